// Recordings as JSON holds them: frames × vertices × 3, with null for NaN.
import { readList, readNumber } from '../../model/fields.js';
import { POSE_WIDTH, type Recording } from '../../model/recording.js';

export type Points = Omit<Recording, 'name'>;

/** Coordinates are written to 0.1 µm, below which a float32's digits are noise. */
const STEPS_PER_METRE = 1e7;

/** From here up, a float32 is a whole number. */
const WHOLE = 2 ** 23;

const rounded = (value: number): number =>
  Math.abs(value) < WHOLE ? Math.round(value * STEPS_PER_METRE) / STEPS_PER_METRE : value;

export function writePoints({ frames, vertices, positions }: Points): string {
  const texts = Array.from({ length: frames }, (_, frame) => {
    const shape = [];
    for (let k = 3 * frame * vertices; shape.length < vertices; k += 3) {
      shape.push([rounded(positions[k]), rounded(positions[k + 1]), rounded(positions[k + 2])]);
    }
    return JSON.stringify(shape);
  });
  return `[${texts.join()}]`;
}

/** grippers × frames × 7 */
export function writePoses(grippers: Float32Array[]): string {
  const framesOf = (poses: Float32Array): number[][] =>
    Array.from({ length: poses.length / POSE_WIDTH }, (_, frame) =>
      Array.from(poses.subarray(POSE_WIDTH * frame, POSE_WIDTH * (frame + 1)), rounded),
    );
  return JSON.stringify(grippers.map(framesOf));
}

/** A hidden vertex is null, or three nulls. */
export function readPoints(json: unknown, field: string, vertices: number): Recording {
  const values: number[] = [];
  const readCoordinate = (value: unknown, at: string): number =>
    value === null ? NaN : readNumber(value, at);
  const readVertex = (point: unknown, at: string): void => {
    // Most points are plain, and need no field names made for them.
    if (Array.isArray(point) && point.length === 3 && point.every(Number.isFinite))
      values.push(...point);
    else if (point === null) values.push(NaN, NaN, NaN);
    else values.push(...readList(point, at, readCoordinate, { length: 3, of: 'numbers, x, y, z' }));
  };
  const readFrame = (frame: unknown, at: string): void =>
    void readList(frame, at, readVertex, { length: vertices, of: 'points, one per marker' });
  const frames = readList(json, field, readFrame, { min: 2, of: 'frames' }).length;
  return { name: field, frames, vertices, positions: new Float32Array(values) };
}

export const countPoints = (trials: Pick<Points, 'frames' | 'vertices'>[]): number =>
  trials.reduce((sum, { frames, vertices }) => sum + frames * vertices, 0);
