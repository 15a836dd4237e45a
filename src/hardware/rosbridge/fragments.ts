import { MAX_MESSAGE_SIZE, parseMessage, type Message } from './protocol.js';

const MAX_FRAGMENTS = 10_000;
/** Unfinished messages kept at once. The oldest makes way. */
const MAX_UNFINISHED = 4;

interface Unfinished {
  total: number;
  size: number;
  parts: Map<number, string>;
}

const isIndex = (value: unknown, end: number): value is number =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < end;

/** Joins `fragment` messages, which may come in any order, in bounded memory. */
export class FragmentJoiner {
  readonly #unfinished = new Map<unknown, Unfinished>();

  /** The whole message, if this fragment completes one. Malformed fragments are dropped. */
  add({ id, num, total, data }: Message): Message | undefined {
    if (typeof data !== 'string' || !isIndex(total, MAX_FRAGMENTS + 1) || !isIndex(num, total)) {
      return undefined;
    }
    const known = this.#unfinished.get(id);
    const message: Unfinished =
      known?.total === total ? known : { total, size: 0, parts: new Map() };
    message.parts.set(num, data);
    message.size += data.length;
    this.#unfinished.delete(id);
    if (message.size > MAX_MESSAGE_SIZE) return undefined;
    if (message.parts.size === total) {
      return parseMessage(Array.from({ length: total }, (_, i) => message.parts.get(i)).join(''));
    }
    this.#unfinished.set(id, message);
    const [oldest] = this.#unfinished.keys();
    if (this.#unfinished.size > MAX_UNFINISHED) this.#unfinished.delete(oldest);
    return undefined;
  }
}
