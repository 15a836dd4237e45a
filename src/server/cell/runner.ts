// Runs one task at a time in the cell, and keeps its state for all who ask.
import { EventEmitter } from 'node:events';
import type { CellFile } from '../../hardware/cell/cell-file.js';
import type { RunResult, RunState } from '../../hardware/cell/report.js';
import type { CellOperations, RunOrder, RunReport } from './child.js';
import { failureOf, HttpError, type Failure } from '../http/errors.js';
import { moduleBeside, Supervisor } from '../process/supervisor.js';

export interface CellOptions {
  cell: CellFile | 'sim';
  /** Lets a request move real arms. */
  execute?: boolean;
  /** The folder for the runs' logs. */
  logs: string;
}

/** The cable and the arms are as the current run, or the last one, saw them. */
interface CellState extends Partial<Omit<RunReport, 'phase'>> {
  simulated: boolean;
  /** Whether a run may move the arms. */
  canExecute: boolean;
  phase: 'idle' | 'starting' | 'stopping' | RunState['phase'];
  /** The model's name, if the task gave one. */
  model?: string;
  dryRun?: boolean;
  result?: RunResult;
  /** In place of a result, if the run itself broke down. */
  failure?: Failure;
}

type Request = Pick<RunOrder, 'task' | 'stopped'> & {
  name?: string;
  options: Partial<RunOrder['options']>;
};

function jsonOf({ rest, ...fields }: CellState): Buffer {
  const text = JSON.stringify(fields);
  if (!rest) return Buffer.from(text);
  return Buffer.concat([Buffer.from(`${text.slice(0, -1)},`), rest.subarray(1)]);
}

export class CellRunner extends EventEmitter<{ change: [] }> {
  /** The state as clients see it. */
  json: Buffer;
  #state: CellState;
  readonly #idle: CellState;
  readonly #child = new Supervisor<CellOperations>(moduleBeside(import.meta.url, './child'));
  #run?: { stop(): void; ended: Promise<void> };

  constructor(private readonly options: CellOptions) {
    super();
    this.setMaxListeners(0);
    const simulated = options.cell === 'sim';
    this.#idle = { simulated, canExecute: simulated || options.execute === true, phase: 'idle' };
    this.#state = this.#idle;
    this.json = jsonOf(this.#idle);
  }

  /** Returns at once. Nothing is queued, and nothing is run again if the process is lost. */
  start({ task, name, options, stopped }: Request): void {
    const { cell, logs } = this.options;
    const { simulated, canExecute } = this.#idle;
    if (options.execute && !canExecute) {
      throw new HttpError(403, 'This server only makes dry runs: start it with --execute.');
    }
    if (this.#run) throw new HttpError(409, 'A task is running: wait for it, or stop it.');
    const onMessage = (message: unknown): void => {
      const seen = message as RunReport;
      this.#update({ ...seen, phase: this.#state.phase === 'stopping' ? 'stopping' : seen.phase });
    };
    const order = { cell, task, stopped, options: { ...options, logs, name, realTime: true } };
    const session = this.#child.open('run', order, { onMessage });
    const end = (ending: Partial<CellState>): void => {
      this.#run = undefined;
      this.#update({
        ...ending,
        phase: 'idle',
        arms: this.#state.arms?.map((arm) => ({ ...arm, state: 'unknown' })),
      });
    };
    const ended = session.result.then(
      (result) => end({ result }),
      (error: unknown) => end({ failure: failureOf(error) }),
    );
    this.#run = { stop: () => session.send('stop'), ended };
    this.#state = this.#idle;
    const dryRun = !simulated && !options.execute;
    this.#update({ phase: stopped ? 'stopping' : 'starting', model: name, dryRun });
  }

  /** Cancels every arm, and resolves when the run has ended. */
  async stop(): Promise<void> {
    const run = this.#run;
    if (!run) return;
    run.stop();
    this.#update({ phase: 'stopping' });
    await run.ended;
  }

  /** The process has a few seconds to see its arms stop. */
  close(): Promise<void> {
    return this.#child.close();
  }

  #update(changes: Partial<CellState>): void {
    this.#state = { ...this.#state, ...changes };
    this.json = jsonOf(this.#state);
    this.emit('change');
  }
}
