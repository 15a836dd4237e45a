// Pickles: the two layouts in which the DEFT and DEFORM data sets are published, or an .npy's.
import { InputError } from '../../model/errors.js';
import { refuse } from '../../model/fields.js';
import { distance, type Vec3 } from '../../math/vector.js';
import { takeOfArray } from './arrays.js';
import type { Take } from './take.js';
import { unpickleArray } from './unpickle.js';

const MAX_MARKERS = 1024;
/** In one frame, a marker moves less than this fraction of its distance from any other marker. */
const STILLNESS = 0.35;

/**
 * How many markers a flat run of points holds. A point is close to the one a whole frame later, so
 * the count is the first divisor of the run's length at which the distance between points drops.
 */
function countMarkers(point: (index: number) => Vec3, length: number): number | undefined {
  const typicalDistance = (lag: number): number => {
    const distances: number[] = [];
    for (let i = 0; i + lag < Math.min(length, 4000 + lag); i++) {
      distances.push(distance(point(i), point(i + lag)));
    }
    const seen = distances.filter(Number.isFinite);
    return seen.reduce((sum, value) => sum + value, 0) / seen.length;
  };
  let nearest = typicalDistance(1);
  for (let count = 2; count <= Math.min(length / 2, MAX_MARKERS); count++) {
    if (length % count !== 0) continue;
    const apart = typicalDistance(count);
    if (apart < STILLNESS * nearest) return count;
    nearest = Math.min(nearest, apart);
  }
  return undefined;
}

/** DEFT: a row per axis, frame after frame, with Y up. The file does not give the marker count. */
function fromRows(data: Float32Array, expected: number | undefined): Take {
  const length = data.length / 3;
  const point = (i: number): Vec3 => [-data[2 * length + i], -data[i], data[length + i]];
  const markers = countMarkers(point, length) ?? expected;
  if (markers === undefined) {
    throw new InputError(
      `it is ambiguous how its ${length} points divide into frames: give the number of markers ` +
        'with --vertices.',
    );
  }
  if (length % markers !== 0) {
    refuse('vertices', markers, `give a count that divides the file's ${length} points`);
  }
  const positions = new Float32Array(data.length);
  for (let i = 0; i < length; i++) positions.set(point(i), 3 * i);
  return { frames: length / markers, markers, positions, up: 'z' };
}

/** DEFORM: frame, axis, marker, with Z up. */
function fromFrames(data: Float32Array, frames: number, markers: number): Take {
  const positions = data.map((_, i) => {
    const [point, axis] = [Math.floor(i / 3), i % 3];
    return data[(3 * Math.floor(point / markers) + axis) * markers + (point % markers)];
  });
  const either = 'a shape of frames × 3 × 3 was taken as frame, axis, marker';
  return { frames, markers, positions, warnings: markers === 3 ? [either] : [] };
}

/** `expected` is the marker count to use if the motion does not reveal it. */
export function decodePickle(bytes: Uint8Array, expected?: number): Take {
  const array = unpickleArray(bytes);
  const { shape, data } = array;
  const [frames, axes, length] = shape.length === 2 ? [1, ...shape] : shape;
  if (shape.length > 3 || axes !== 3) return takeOfArray(array);
  return frames === 1 ? fromRows(data, expected) : fromFrames(data, frames, length);
}
