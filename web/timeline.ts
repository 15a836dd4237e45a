import { FRAME_TIME } from '../src/model/recording.js';
import { element, on } from './dom.js';

/** Plays and scrubs a run of frames. */
export class Timeline {
  #scrub = element<HTMLInputElement>('scrub');
  #show?: (frame: number) => void;
  #animation?: number;

  constructor() {
    on('play', 'click', () => (this.#animation === undefined ? this.play() : this.#pause()));
    on('scrub', 'input', () => {
      this.#pause();
      this.#seek(this.#scrub.valueAsNumber);
    });
  }

  open(frames: number, show: (frame: number) => void): void {
    this.#show = show;
    this.#scrub.max = String(frames - 1);
    element('timeline').hidden = false;
    this.#seek(0);
    this.play();
  }

  close(): void {
    this.#pause();
    this.#show = undefined;
    element('timeline').hidden = true;
  }

  /** In real time, skipping frames if drawing is slow. From the end, it starts again. */
  play(): void {
    this.#pause();
    const last = Number(this.#scrub.max);
    const first = this.#scrub.valueAsNumber % last;
    const began = performance.now();
    const advance = (): void => {
      const frame = first + Math.round((performance.now() - began) / (1000 * FRAME_TIME));
      this.#seek(Math.min(frame, last));
      if (frame < last) this.#animation = requestAnimationFrame(advance);
      else this.#pause();
    };
    element('play').ariaLabel = 'Pause';
    advance();
  }

  #pause(): void {
    if (this.#animation !== undefined) cancelAnimationFrame(this.#animation);
    this.#animation = undefined;
    element('play').ariaLabel = 'Play';
  }

  #seek(frame: number): void {
    const seconds = (frames: number): string => (frames * FRAME_TIME).toFixed(2);
    this.#scrub.valueAsNumber = frame;
    element('clock').textContent = `${seconds(frame)} / ${seconds(Number(this.#scrub.max))} s`;
    this.#show?.(frame);
  }
}
