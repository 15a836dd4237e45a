import {
  add,
  addScaled,
  cross,
  dot,
  norm,
  normalize,
  perpendicular,
  scale,
  type Vec3,
} from './vector.js';

/** A unit quaternion: x, y, z, w. */
export type Quaternion = [number, number, number, number];

/** A rigid placement: rotate by `orientation`, then move by `position`. */
export interface Pose {
  position: Vec3;
  orientation: Quaternion;
}

export const NO_ROTATION: Quaternion = [0, 0, 0, 1];

const axisPart = (q: Quaternion): Vec3 => [q[0], q[1], q[2]];

export const conjugate = (q: Quaternion): Quaternion => [-q[0], -q[1], -q[2], q[3]];

/** The rotation `b` followed by `a`. */
export function multiply(a: Quaternion, b: Quaternion): Quaternion {
  const [u, v] = [axisPart(a), axisPart(b)];
  const axis = addScaled(addScaled(cross(u, v), v, a[3]), u, b[3]);
  return [...axis, a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]];
}

export function rotate(q: Quaternion, v: Vec3): Vec3 {
  const twice = scale(cross(axisPart(q), v), 2);
  return add(addScaled(v, twice, q[3]), cross(axisPart(q), twice));
}

/** The rotation about `vector` by its length, in radians. */
export function fromRotationVector(vector: Vec3): Quaternion {
  const angle = norm(vector);
  return [...scale(vector, angle < 1e-8 ? 0.5 : Math.sin(angle / 2) / angle), Math.cos(angle / 2)];
}

/** The shortest rotation vector that gives `q`. */
export function toRotationVector(q: Quaternion): Vec3 {
  const sine = norm(axisPart(q));
  const length = sine < 1e-8 ? 2 : (2 * Math.atan2(sine, Math.abs(q[3]))) / sine;
  return scale(axisPart(q), q[3] < 0 ? -length : length);
}

/** The least rotation that takes one unit vector to another. */
export function shortestTurn(from: Vec3, to: Vec3): Quaternion {
  const normal = cross(from, to);
  const axis = norm(normal) > 1e-9 ? normalize(normal) : perpendicular(from);
  return fromRotationVector(scale(axis, Math.atan2(norm(normal), dot(from, to))));
}

/** The rotation vector that takes one direction to another, and then rolls about it. */
export function turnBetween(from: Vec3, to: Vec3, roll = 0): Vec3 {
  return toRotationVector(multiply(fromRotationVector(scale(to, roll)), shortestTurn(from, to)));
}

export const transform = (pose: Pose, point: Vec3): Vec3 =>
  add(pose.position, rotate(pose.orientation, point));

/** The pose `inner`, which is given in the frame `outer`, expressed in the frame that `outer` is given in. */
export function compose(outer: Pose, inner: Pose): Pose {
  return {
    position: transform(outer, inner.position),
    orientation: multiply(outer.orientation, inner.orientation),
  };
}

export function invert(pose: Pose): Pose {
  const orientation = conjugate(pose.orientation);
  return { position: scale(rotate(orientation, pose.position), -1), orientation };
}

/** Roll, pitch and yaw about the fixed X, Y and Z axes, as in URDF. */
export function fromRollPitchYaw([roll, pitch, yaw]: number[]): Quaternion {
  const turns: Vec3[] = [
    [0, 0, yaw],
    [0, pitch, 0],
    [roll, 0, 0],
  ];
  return turns.map(fromRotationVector).reduce(multiply);
}

/** The rotation that takes X, Y and Z to these right-handed unit axes. */
export function fromAxes(x: Vec3, y: Vec3, z: Vec3): Quaternion {
  // Each row is a multiple of the quaternion. The one with the largest factor has the least rounding error.
  const rows = [
    [1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2], y[2] - z[1]],
    [x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1], z[0] - x[2]],
    [z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2], x[1] - y[0]],
    [y[2] - z[1], z[0] - x[2], x[1] - y[0], 1 + x[0] + y[1] + z[2]],
  ];
  const best = rows.reduce((most, row, k) => (row[k] > rows[most][most] ? k : most), 0);
  const size = Math.hypot(...rows[best]);
  return rows[best].map((part) => part / size) as Quaternion;
}
