// Takes the capture's noise out of clips. Noise shakes the clamps and the start's velocities, and a
// fit would answer that with a cable that is too stiff. Each marker's path is replaced by local
// quadratic fits (Savitzky–Golay), over the width that best predicts samples left out of them.
import { range } from '../../math/linear-algebra.js';
import { mean, median, spread } from '../../math/numbers.js';
import { invert, transform, type Pose } from '../../math/rotation.js';
import { addScaled, distance, norm, type Vec3 } from '../../math/vector.js';
import { poseAt, type Recording } from '../../model/recording.js';
import { copyOf, isSeen, markerAt, setMarker } from './glitches.js';

/** Metres on each coordinate. Less noise than this is left in. */
const LEAST_NOISE = 0.0002;
/** Frames on either side of a sample. */
const HALF_WIDTHS = [3, 5, 8, 12, 20, 40, 100];
/** Of a path's samples, how many judge its noise and its width. */
const SAMPLES = 100;
/** The median size of white noise's third difference, over its standard deviation on a coordinate. */
const THIRD_DIFFERENCE = 1.538 * Math.sqrt(20);

type Path = Vec3[];

/** Metres: the standard deviation of a typical marker's white noise. */
export function noiseOf(recording: Recording): number {
  const sizes = spread(range(recording.frames - 3), SAMPLES).flatMap((frame) =>
    range(recording.vertices).map((marker) =>
      norm(
        [1, -3, 3, -1].reduce<Vec3>(
          (total, weight, k) => addScaled(total, markerAt(recording, frame + k, marker), weight),
          [0, 0, 0],
        ),
      ),
    ),
  );
  return median(sizes.filter(Number.isFinite)) / THIRD_DIFFERENCE;
}

/** The recording itself, unless it is noisy. Hidden samples stay hidden. */
export function smoothed<R extends Recording>(recording: R): R {
  if (!(noiseOf(recording) > LEAST_NOISE)) return recording;
  const frames = range(recording.frames);
  const carriers = (recording.grippers ?? [])
    .map((poses) => frames.map((frame) => poseAt(poses, frame)))
    .filter((poses): poses is Pose[] => poses.every(Boolean));
  const copy = copyOf(recording);
  for (const marker of range(recording.vertices)) {
    const path = frames.map((frame) => markerAt(recording, frame, marker));
    // A marker in a gripper hardly moves in that gripper's axes, so there it can be fitted widely.
    const { poses, local, halfWidth } = [undefined, ...carriers]
      .map((poses) => {
        const local = poses ? path.map((point, k) => transform(invert(poses[k]), point)) : path;
        return { poses, local, ...bestWidth(local) };
      })
      .reduce((best, next) => (next.miss < best.miss ? next : best));
    for (const frame of frames.filter((k) => isSeen(path[k]))) {
      const point = fitAt(local, frame, halfWidth) ?? local[frame];
      setMarker(copy, frame, marker, poses ? transform(poses[frame], point) : point);
    }
  }
  return { ...recording, positions: copy.positions };
}

/** By leave-one-out cross-validation. `miss` is its mean squared distance. */
function bestWidth(path: Path): { halfWidth: number; miss: number } {
  const seen = spread(
    range(path.length).filter((frame) => isSeen(path[frame])),
    SAMPLES,
  );
  let best = { halfWidth: 0, miss: Infinity };
  for (const halfWidth of HALF_WIDTHS) {
    const miss = mean(
      seen.flatMap((frame) => {
        const fitted = fitAt(path, frame, halfWidth, { leaveOut: true });
        return fitted ? [distance(fitted, path[frame]) ** 2] : [];
      }),
    );
    if (miss < best.miss) best = { halfWidth, miss };
    else if (miss > 2 * best.miss) break;
  }
  return best;
}

/** The value at `frame` of the parabola that best fits the samples around it, if there are enough. */
function fitAt(
  path: Path,
  frame: number,
  halfWidth: number,
  { leaveOut = false } = {},
): Vec3 | undefined {
  // Near an end the window keeps its width.
  const first = Math.max(0, Math.min(frame - halfWidth, path.length - 1 - 2 * halfWidth));
  const times: number[] = [];
  for (let k = first; k <= Math.min(first + 2 * halfWidth, path.length - 1); k++) {
    if (isSeen(path[k]) && !(leaveOut && k === frame)) times.push(k - frame);
  }
  if (times.length < 5) return undefined;
  let [s1, s2, s3, s4] = [0, 0, 0, 0];
  for (const t of times) {
    s1 += t;
    s2 += t * t;
    s3 += t * t * t;
    s4 += t * t * t * t;
  }
  // The first row of the normal matrix's inverse, by cofactors.
  const [a, b, c] = [s2 * s4 - s3 * s3, s2 * s3 - s1 * s4, s1 * s3 - s2 * s2];
  const determinant = a * times.length + b * s1 + c * s2;
  return times.reduce<Vec3>(
    (total, t) => addScaled(total, path[frame + t], (a + b * t + c * t * t) / determinant),
    [0, 0, 0],
  );
}
