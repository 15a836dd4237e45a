import { mean } from '../../math/numbers.js';
import { InputError } from '../../model/errors.js';
import { FRAME_TIME, POSE_WIDTH } from '../../model/recording.js';

/** A sample within this many seconds of a frame is that frame. */
const SAME_TIME = 2e-5;
/** An interval of this many times the usual one means that a sample was lost. */
const GAP_STEPS = 1.75;
/** The most numbers in one recording: 256 MiB. */
const MAX_NUMBERS = 2 ** 26;

export function medianStep(times: readonly number[]): number {
  const steps = Float64Array.from(times.slice(1), (time, i) => time - times[i]).sort();
  return steps[(steps.length - 1) >> 1];
}

/** The mean step where no sample was lost. Unlike the median, it is not biased by rounded times. */
export function meanStep(times: readonly number[]): number {
  const longest = GAP_STEPS * medianStep(times);
  const steps = times.slice(1).map((time, i) => time - times[i]);
  return mean(steps.filter((step) => step <= longest));
}

/**
 * Samples at rising `times` become frames at 100 Hz, from the first sample on. Each frame blends
 * the two samples around it, so it is NaN if either is hidden or if samples were lost between them.
 */
export function resample(
  samples: Float32Array,
  times: readonly number[],
): { frames: number; positions: Float32Array } {
  const width = samples.length / times.length;
  const duration = times[times.length - 1] - times[0];
  const frames = Math.floor((duration + SAME_TIME) / FRAME_TIME) + 1;
  if (!(frames * width <= MAX_NUMBERS && frames <= 1000 * times.length)) {
    throw new InputError(
      `its ${times.length} frames span ${duration.toPrecision(4)} s, which is too long at ` +
        '100 Hz: check its times and frame numbers, or split it.',
    );
  }
  const longest = GAP_STEPS * medianStep(times);
  const positions = new Float32Array(frames * width).fill(NaN);
  for (let frame = 0, i = 0; frame < frames; frame++) {
    const time = frame * FRAME_TIME;
    while (i + 1 < times.length && times[i + 1] - times[0] <= time + SAME_TIME) i++;
    const [past, step] = [time - (times[i] - times[0]), times[i + 1] - times[i]];
    if (past <= SAME_TIME) {
      positions.set(samples.subarray(i * width, (i + 1) * width), frame * width);
    } else if (step <= longest) {
      for (let k = 0; k < width; k++) {
        const [before, after] = [samples[i * width + k], samples[(i + 1) * width + k]];
        positions[frame * width + k] = before + ((after - before) * past) / step;
      }
    }
  }
  return { frames, positions };
}

/** As `resample`, for one body's poses. Quaternions are blended the short way round. */
export function resamplePoses(samples: Float32Array, times: readonly number[]): Float32Array {
  const quaternions = (poses: Float32Array): Float32Array[] =>
    Array.from({ length: poses.length / POSE_WIDTH }, (_, i) =>
      poses.subarray(POSE_WIDTH * i + 3, POSE_WIDTH * (i + 1)),
    );
  const aligned = samples.slice();
  quaternions(aligned).forEach((q, i, all) => {
    const agreement = i > 0 ? q.reduce((sum, value, k) => sum + value * all[i - 1][k], 0) : 0;
    if (agreement < 0) q.set(q.map((value) => 0 - value));
  });
  const { positions: poses } = resample(aligned, times);
  for (const q of quaternions(poses)) {
    const length = Math.hypot(...q);
    // A quaternion that is already of unit length stays exactly as it is.
    if (Math.abs(length - 1) > 1e-6) q.set(q.map((value) => value / length));
  }
  return poses;
}
