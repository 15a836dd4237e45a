// Recordings as JSON holds them: frames × vertices × 3, with null for NaN.
import { readList, readNumber } from '../model/fields.js';
import type { Recording } from '../model/recording.js';
import { pointAt, type Vec3 } from '../model/vector.js';

export type Points = Omit<Recording, 'name'>;

/** Rounds to 0.1 µm, below which a float32's digits are noise. JSON writes NaN as null. */
export function nestPoints({ frames, vertices, positions }: Points): Vec3[][] {
  const rounded = Float64Array.from(positions, (value) => Math.round(value * 1e7) / 1e7);
  return Array.from({ length: frames }, (_, frame) =>
    Array.from({ length: vertices }, (_, i) => pointAt(rounded, frame * vertices + i)),
  );
}

/** A hidden vertex is null, or three nulls. */
export function readPoints(json: unknown, field: string, vertices: number): Recording {
  const values: number[] = [];
  const readCoordinate = (value: unknown, at: string): void =>
    void values.push(value === null ? NaN : readNumber(value, at));
  const readVertex = (point: unknown, at: string): void =>
    void readList(point ?? [null, null, null], at, readCoordinate, { length: 3 });
  const readFrame = (frame: unknown, at: string): void =>
    void readList(frame, at, readVertex, { length: vertices });
  const frames = readList(json, field, readFrame, { min: 2 }).length;
  return { name: field, frames, vertices, positions: Float32Array.from(values) };
}

export const countPoints = (motions: Pick<Points, 'frames' | 'vertices'>[]): number =>
  motions.reduce((sum, { frames, vertices }) => sum + frames * vertices, 0);
