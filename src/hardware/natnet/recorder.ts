// Turns a stream of frames into clips at 100 Hz.
import { resample } from '../../io/resample.js';
import { FRAME_TIME, type Recording } from '../../model/recording.js';
import { addScaled, sub, type Vec3 } from '../../model/vector.js';
import type { CaptureFrame } from './capture-frame.js';
import { matchMarkers, shiftWithNeighbours } from './match.js';

export type Clip = Omit<Recording, 'name'>;

/** Gives each frame's markers in vertex order. */
export type Tracker = (frame: CaptureFrame) => (Vec3 | undefined)[];

/** A pause of this many seconds, or a clock that runs backward, ends a clip. */
const MAX_PAUSE = 0.5;
const HIDDEN: Vec3 = [NaN, NaN, NaN];

export function trackByName(names: string[]): Tracker {
  return (frame) => matchMarkers([], frame, names);
}

/** Follows points from `start`, each at its last velocity. A hidden one moves with its neighbours. */
export function trackFrom(start: Vec3[]): Tracker {
  let last = start;
  let steps: (Vec3 | undefined)[] = [];
  let seen: (Vec3 | undefined)[] = [];
  return (frame) => {
    const coasted = last.map((point, i) => steps[i] && addScaled(point, steps[i], 1));
    const expected = shiftWithNeighbours(last, coasted).map((point, i) => coasted[i] ?? point);
    const matches = matchMarkers(expected, frame);
    steps = matches.map((point, i) => point && seen[i] && sub(point, seen[i]));
    last = shiftWithNeighbours(last, matches).map((point, i) => matches[i] ?? point);
    seen = matches;
    return matches;
  };
}

/** Collects frames, and hands over each clip as it is completed. */
export class Recorder {
  private stamps: Pick<CaptureFrame, 'number' | 'arrival' | 'time'>[] = [];
  private samples: number[] = [];

  constructor(
    private readonly track: Tracker,
    private readonly clipSeconds: number,
    private readonly onClip: (clip: Clip) => void,
  ) {}

  add(frame: CaptureFrame): void {
    const { number, arrival, time } = frame;
    const since = (earlier = frame as (typeof this.stamps)[number]): number =>
      (time ?? arrival) - (earlier.time ?? earlier.arrival);
    const last = this.stamps.at(-1);
    if (last && !(number > last.number && since(last) >= 0 && since(last) < MAX_PAUSE))
      this.flush();
    this.stamps.push({ number, arrival, time });
    for (const point of this.track(frame)) this.samples.push(...(point ?? HIDDEN));
    if (since(this.stamps[0]) >= this.clipSeconds - FRAME_TIME - 1e-6) this.flush();
  }

  /** Ends the clip in hand. Less than two frames is no motion, and is let go. */
  flush(): void {
    const [stamps, samples] = [this.stamps.splice(0), Float32Array.from(this.samples.splice(0))];
    if (stamps.length < 2) return;
    // Cameras keep a steady rate, whereas arrivals jitter and old timestamps are coarse. So frame
    // numbers give the times, and the clock only the rate.
    const [first, last] = [stamps[0], stamps[stamps.length - 1]];
    const span = (last.time ?? last.arrival) - (first.time ?? first.arrival);
    const period = span / (last.number - first.number);
    const times = stamps.map(({ number }) => (number - first.number) * period);
    const clip = { ...resample(samples, times), vertices: samples.length / stamps.length / 3 };
    if (clip.frames >= 2) this.onClip(clip);
  }
}
