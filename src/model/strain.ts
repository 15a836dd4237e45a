// The geometry of a joint: material frames, and the strain between two of them.
import { edgeVector, type Topology } from './topology.js';
import { add, addScaled, cross, dot, normalize, reject, scale, type Vec3 } from '../math/vector.js';

export type Vec4 = [number, number, number, number];

/** An edge's material axes and its tangent, right-handed. */
export interface Frame {
  m1: Vec3;
  m2: Vec3;
  t: Vec3;
}

export interface Strain {
  /** ω: the curvature binormal along m1 and m2 of edge a, then of edge b. */
  curvature: Vec4;
  /** φ: radians about b's tangent from a's axes, parallel-transported, to b's. */
  twist: number;
}

/** The least value of χ = 1 + cos(bend), which keeps a folded joint finite. */
export const FOLD_LIMIT = 0.05;

/** The frame along the unit tangent `t` whose first axis is nearest `axis`. */
export function frameAlong(t: Vec3, axis: Vec3): Frame {
  const m1 = normalize(reject(axis, t));
  return { m1, m2: cross(t, m1), t };
}

/** The frame, reversed if the joint's `sense` is −1. */
export function oriented(frame: Frame, sense: number): Frame {
  return sense > 0 ? frame : { m1: frame.m1, m2: scale(frame.m2, -1), t: scale(frame.t, -1) };
}

/** Parallel transport: turns a frame onto a new tangent by the shortest rotation. */
export function transport({ m1, t }: Frame, next: Vec3): Frame {
  const chi = Math.max(1 + dot(t, next), FOLD_LIMIT);
  return frameAlong(next, addScaled(m1, add(t, next), -dot(m1, next) / chi));
}

export function rolled({ m1, m2, t }: Frame, angle: number): Frame {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return { m1: addScaled(scale(m1, cos), m2, sin), m2: addScaled(scale(m2, cos), m1, -sin), t };
}

export const toLocal = ({ m1, m2, t }: Frame, v: Vec3): Vec3 => [dot(m1, v), dot(m2, v), dot(t, v)];

export const toWorld = ({ m1, m2, t }: Frame, v: Vec3): Vec3 =>
  addScaled(addScaled(scale(m1, v[0]), m2, v[1]), t, v[2]);

export function strainBetween(a: Frame, b: Frame): Strain {
  const chi = Math.max(1 + dot(a.t, b.t), FOLD_LIMIT);
  const binormal = scale(cross(a.t, b.t), 2 / chi);
  return {
    curvature: [dot(binormal, a.m1), dot(binormal, a.m2), dot(binormal, b.m1), dot(binormal, b.m2)],
    twist: Math.atan2(dot(a.m2, b.m1) - dot(a.m1, b.m2), dot(a.m1, b.m1) + dot(a.m2, b.m2)),
  };
}

/** The frame that follows `a` through a joint with these two curvatures and no twist. */
export function bentFrom(a: Frame, first: number, second: number): Frame {
  const quarter = (first ** 2 + second ** 2) / 4;
  return transport(a, scale(toWorld(a, [second, -first, 1 - quarter]), 1 / (1 + quarter)));
}

/** Frames along a shape with no twist at any lead joint, edge 1's first axis being nearest `axis`. */
export function untwistedFrames(topology: Topology, shape: Vec3[], axis: Vec3): Frame[] {
  const { parents, joints, leadJoint } = topology;
  const tangent = (edge: number): Vec3 => normalize(edgeVector(parents, shape, edge));
  const first = frameAlong(tangent(1), axis);
  const frames = [first, first];
  for (let b = 2; b < parents.length; b++) {
    const { a, sense } = joints[leadJoint[b]];
    frames.push(transport(oriented(frames[a], sense), tangent(b)));
  }
  return frames;
}
