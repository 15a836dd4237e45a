// One WebSocket to rosbridge. It queues nothing: what cannot be sent now is never sent.
import { WebSocket } from 'ws';
import { refuse } from '../../model/fields.js';
import type { Flushable } from '../clock.js';
import { FragmentJoiner } from './fragments.js';
import { MAX_MESSAGE_SIZE, parseMessage, type Message } from './protocol.js';

// Milliseconds of real time: these only free a socket whose peer has gone silent.
const HANDSHAKE_TIMEOUT = 10_000;
const CLOSE_TIMEOUT = 2000;

export interface ConnectionEvents {
  opened(): void;
  received(message: Message): void;
  /** An open connection ended, or an attempt to open one failed. */
  closed(reason: string): void;
}

export function readBridgeUrl(value: unknown, field: string): string {
  if (typeof value === 'string' && /^wss?:\/\/[^#]+$/i.test(value) && URL.canParse(value)) {
    return value;
  }
  return refuse(field, value, "give rosbridge's address as ws://HOST:PORT; there is no default");
}

export class Connection implements Flushable {
  readonly #url: string;
  readonly #events: ConnectionEvents;
  #socket?: WebSocket;
  #traffic = false;
  /** Those who wait for the socket's next sign of life: its opening, a pong or its end. */
  readonly #waiting: (() => void)[] = [];

  constructor(url: string, events: ConnectionEvents) {
    this.#url = readBridgeUrl(url, 'url');
    this.#events = events;
  }

  get isOpen(): boolean {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  /** Starts to connect, unless it has or is doing so. */
  open(): void {
    if (this.#socket) return;
    const socket = new WebSocket(this.#url, {
      maxPayload: MAX_MESSAGE_SIZE,
      perMessageDeflate: false,
      handshakeTimeout: HANDSHAKE_TIMEOUT,
    });
    const fragments = new FragmentJoiner();
    let reason = 'the connection closed';
    this.#socket = socket;
    socket.on('error', (error: NodeJS.ErrnoException) => (reason = error.code ?? error.message));
    socket.on('pong', () => this.#wake());
    socket.on('open', () => {
      this.#traffic = true;
      this.#events.opened();
      this.#wake();
    });
    socket.on('message', (data) => {
      this.#traffic = true;
      const message = parseMessage(data.toString());
      const whole = message.op === 'fragment' ? fragments.add(message) : message;
      if (whole) this.#events.received(whole);
    });
    socket.on('close', () => {
      this.#traffic = true;
      this.#socket = undefined;
      this.#events.closed(reason);
      this.#wake();
    });
  }

  /** Sends now, or drops the message if the connection is not open. */
  send(message: Message): void {
    if (!this.isOpen) return;
    this.#traffic = true;
    this.#socket?.send(JSON.stringify(message));
  }

  /** A pong follows all that the server sent before it, and all that it made of what we sent. */
  async flush(): Promise<boolean> {
    if (this.isOpen) this.#socket?.ping();
    await this.#nextSign();
    const traffic = this.#traffic;
    this.#traffic = false;
    return traffic;
  }

  /** Ends the connection, after what was already sent; or ends the attempt at one. */
  async close(): Promise<void> {
    const socket = this.#socket;
    const impatience = setTimeout(() => socket?.terminate(), CLOSE_TIMEOUT);
    socket?.close();
    while (socket && this.#socket === socket) await this.#nextSign();
    clearTimeout(impatience);
  }

  async #nextSign(): Promise<void> {
    if (this.#socket) await new Promise<void>((resolve) => this.#waiting.push(resolve));
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
