// Time for the hardware layer: the real one, or one that a simulation advances.

export interface Clock {
  /** Seconds from an arbitrary start. Never goes back. */
  now(): number;
  /** Calls `tick` every `period` seconds, until the returned function is called. */
  every(period: number, tick: () => void): () => void;
}

export const realClock: Clock = {
  now: () => performance.now() / 1000,
  every(period, tick) {
    const timer = setInterval(tick, period * 1000);
    return () => clearInterval(timer);
  },
};

/** Whole nanoseconds add up without rounding, so ticks that should coincide do. */
const nanoseconds = (seconds: number): number => Math.round(seconds * 1e9);

interface Timer {
  due: number;
  period: number;
  tick: () => void;
}

/** Stands still until stepped, so a run repeats exactly however busy the machine is. */
export class VirtualClock implements Clock {
  #time = 0;
  readonly #timers = new Set<Timer>();

  now(): number {
    return this.#time / 1e9;
  }

  every(period: number, tick: () => void): () => void {
    const timer = { due: this.#time + nanoseconds(period), period: nanoseconds(period), tick };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Advances by `seconds`, running the ticks that fall due: by time, then oldest timer first. */
  step(seconds: number): void {
    const end = this.#time + nanoseconds(seconds);
    for (;;) {
      const [next] = [...this.#timers].sort((a, b) => a.due - b.due);
      if (!next || next.due > end) break;
      this.#time = next.due;
      next.due += next.period;
      next.tick();
    }
    this.#time = end;
  }
}

/** One end of a socket. */
export interface Flushable {
  /** Waits for a round trip. True if anything was sent or received since the last one. */
  flush(): Promise<boolean>;
}

/** Waits until all that was sent either way has been handled, and so have the replies to it. */
export async function settle(ends: readonly Flushable[]): Promise<void> {
  let busy = true;
  while (busy) {
    busy = (await Promise.all(ends.map((end) => end.flush()))).includes(true);
  }
}
