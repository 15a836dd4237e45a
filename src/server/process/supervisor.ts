// Runs operations in a child process, and starts another when that one crashes, hangs or loses its
// device. On a software adapter the GPU blocks its process, so the server must never hold it.
// Any call in a lost child may have been the cause, so each is then retried alone.
import { fork, type ChildProcess } from 'node:child_process';
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import PQueue from 'p-queue';
import type { FromChild, Operations, ToChild } from './protocol.js';
import { HttpError, shuttingDown } from '../http/errors.js';
import { assemble, packetsOf } from './transfer.js';

const ATTEMPTS = 3;

/** Compiling a kernel can block the child for a minute, and far longer on a busy machine. */
const SILENCE_SECONDS = 600;

/** How long a child has to wind up before it is killed. */
const CLOSING_SECONDS = 5;

export interface ChildOptions {
  /** The child's command-line arguments. */
  args?: string[];
  /** A child that is silent for this long has hung. */
  silenceSeconds?: number;
}

export interface CallOptions {
  /** Rejects the call at once, and aborts the operation's own signal. */
  signal?: AbortSignal;
  onMessage?: (message: unknown) => void;
}

export interface Session<Result> {
  result: Promise<Result>;
  /** Reaches the operation's `onMessage`. */
  send(message: unknown): void;
}

interface Call {
  order: ToChild;
  attemptsLeft: number;
  /** Whether it has been sent to the current child. */
  sent: boolean;
  /** Whether it was in a child that was lost. */
  suspect: boolean;
  onMessage?: (message: unknown) => void;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** A module beside `base` (an `import.meta.url`), whether this is the source or the build. */
export const moduleBeside = (base: string, name: string): URL =>
  new URL(name + extname(base), base);

export type Input<T extends Operations, K extends keyof T> = Parameters<T[K]>[0];
export type Result<T extends Operations, K extends keyof T> = Awaited<ReturnType<T[K]>>;

export class Supervisor<T extends Operations> {
  /** How many children have been lost. */
  restarts = 0;
  #child?: ChildProcess;
  #calls = new Map<number, Call>();
  #outbox = new PQueue({ concurrency: 1 });
  #nextId = 0;
  #closed = false;

  /** `module` calls `serveOperations`. Its process starts with the first call. */
  constructor(
    private readonly module: URL,
    private readonly options: ChildOptions = {},
  ) {}

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  get inFlight(): number {
    return this.#calls.size;
  }

  /** For work that is safe to repeat: if the child is lost, the next one runs it again. */
  call<K extends keyof T & string>(
    operation: K,
    input: Input<T, K>,
    options: CallOptions = {},
  ): Promise<Result<T, K>> {
    return this.#begin<Result<T, K>>(operation, input, options, ATTEMPTS).result;
  }

  /** For work that must never run twice, such as moving an arm: if the child is lost, it fails. */
  open<K extends keyof T & string>(
    operation: K,
    input: Input<T, K>,
    options: CallOptions = {},
  ): Session<Result<T, K>> {
    return this.#begin(operation, input, options, 1);
  }

  /** Ends the child as if it had crashed: the only way to stop work that never yields. */
  kill(reason: string): void {
    if (this.#child) this.#replace(this.#child, reason);
  }

  /** Fails the calls in flight, and waits for the child to end. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const call of this.#calls.values()) call.reject(shuttingDown());
    const child = this.#child;
    this.#child = undefined;
    if (!child) return;
    const ended = new Promise((resolve) => child.once('exit', resolve));
    const deadline = setTimeout(() => child.kill('SIGKILL'), 1000 * CLOSING_SECONDS);
    if (child.connected) child.disconnect();
    await ended;
    clearTimeout(deadline);
  }

  #begin<R>(operation: string, input: unknown, options: CallOptions, attempts: number): Session<R> {
    const { signal, onMessage } = options;
    const id = this.#nextId++;
    const cancel = (): void => {
      this.#send({ type: 'cancel', id });
      this.#calls.get(id)?.reject(signal?.reason);
    };
    const forget = (): void => {
      const wasSuspect = this.#calls.get(id)?.suspect;
      this.#calls.delete(id);
      signal?.removeEventListener('abort', cancel);
      if (wasSuspect) this.#sendWaiting();
    };
    const result = new Promise<R>((resolve, reject) => {
      if (this.#closed) throw shuttingDown();
      signal?.throwIfAborted();
      const call: Call = {
        order: { type: 'call', id, operation, input },
        attemptsLeft: attempts,
        sent: false,
        suspect: false,
        onMessage,
        resolve: (value) => (forget(), resolve(value as R)),
        reject: (error) => (forget(), reject(error)),
      };
      this.#calls.set(id, call);
      signal?.addEventListener('abort', cancel);
      // A call from `open` is sent at once, since the messages that follow it would otherwise be lost.
      if (attempts === 1) this.#attempt(call);
      else this.#sendWaiting();
    });
    return { result, send: (message) => this.#send({ type: 'message', id, message }) };
  }

  /** Suspects go first, one at a time. Once none is left, all the other calls go together. */
  #sendWaiting(): void {
    if (this.#closed) return;
    const calls = [...this.#calls.values()];
    const suspect = calls.find(({ suspect }) => suspect);
    for (const call of suspect ? [suspect] : calls) if (!call.sent) this.#attempt(call);
  }

  #attempt(call: Call): void {
    this.#child ??= this.#start();
    call.attemptsLeft--;
    call.sent = true;
    this.#send(call.order);
  }

  /** In order, and one packet in each turn of the event loop. */
  #send(order: ToChild): void {
    const child = this.#child;
    const write = async (): Promise<void> => {
      for (const packet of packetsOf(order)) {
        if (!child?.connected) return;
        // A failed write means that the child is dying, which its exit reports.
        child.send(packet, () => {});
        await setImmediate();
      }
    };
    this.#outbox.add(write).catch((error: unknown) => this.#calls.get(order.id)?.reject(error));
  }

  #start(): ChildProcess {
    const { args = [], silenceSeconds = SILENCE_SECONDS } = this.options;
    const fromSource = extname(this.module.pathname) === '.ts';
    const loader = (): string => pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
    const child = fork(fileURLToPath(this.module), args, {
      execArgv: fromSource ? ['--import', loader()] : [],
      serialization: 'advanced',
      // Whatever a driver prints goes to standard error.
      stdio: ['ignore', 2, 2, 'ipc'],
    });
    const lose = (reason: string): void => {
      clearTimeout(silence);
      if (this.#child === child) this.#replace(child, reason);
    };
    const silence = setTimeout(
      () => lose(`it was silent for ${silenceSeconds} s`),
      1000 * silenceSeconds,
    );
    child.on('exit', (code, signal) => lose(`it ended with ${signal ?? `status ${code}`}`));
    child.on('error', (error) => lose(error.message));
    const hear = (report: FromChild): void => {
      if (this.#child !== child) return;
      silence.refresh();
      if (report.type === 'heartbeat') return;
      if (report.type === 'deviceLost') return lose(report.reason);
      const call = this.#calls.get(report.id);
      if (report.type === 'message') call?.onMessage?.(report.message);
      else if (report.type === 'result') call?.resolve(report.result);
      else call?.reject(new HttpError(report.failure.status, report.failure.message));
    };
    child.on('message', assemble(hear));
    return child;
  }

  #replace(child: ChildProcess, reason: string): void {
    this.#child = undefined;
    this.restarts++;
    child.kill('SIGKILL');
    console.error(`The engine stopped: ${reason}.`);
    const lost = [...this.#calls.values()].filter(({ sent }) => sent);
    for (const call of lost) {
      call.sent = false;
      call.suspect = call.attemptsLeft > 0;
    }
    for (const call of lost.filter(({ suspect }) => !suspect)) {
      call.reject(new HttpError(503, `The engine stopped during this work: ${reason}.`));
    }
    this.#sendWaiting();
  }
}
