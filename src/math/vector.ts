/** A point or direction: metres, Z up. */
export type Vec3 = [number, number, number];

export const add = (a: Vec3, b: Vec3): Vec3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const sub = (a: Vec3, b: Vec3): Vec3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const scale = (a: Vec3, s: number): Vec3 => [a[0] * s, a[1] * s, a[2] * s];
export const dot = (a: Vec3, b: Vec3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Vec3): number => Math.sqrt(dot(a, a));
export const distance = (a: Vec3, b: Vec3): number => norm(sub(a, b));
export const normalize = (a: Vec3): Vec3 => scale(a, 1 / norm(a));
export const lerp = (a: Vec3, b: Vec3, s: number): Vec3 => addScaled(a, sub(b, a), s);

/** a + s b */
export function addScaled(a: Vec3, b: Vec3, s: number): Vec3 {
  return [a[0] + s * b[0], a[1] + s * b[1], a[2] + s * b[2]];
}

export function cross(a: Vec3, b: Vec3): Vec3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** The component of `a` perpendicular to the unit vector `t`. */
export const reject = (a: Vec3, t: Vec3): Vec3 => addScaled(a, t, -dot(a, t));

/** Some unit vector perpendicular to the unit vector `t`. */
export function perpendicular(t: Vec3): Vec3 {
  return normalize(reject(Math.abs(t[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0], t));
}

/** The `index`-th point of a flat x, y, z array. */
export function pointAt(flat: ArrayLike<number>, index: number): Vec3 {
  return [flat[3 * index], flat[3 * index + 1], flat[3 * index + 2]];
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** The mean of some points; the origin if there are none. */
export const centroid = (points: Vec3[]): Vec3 =>
  scale(points.reduce(add, [0, 0, 0]), 1 / (points.length || 1));
