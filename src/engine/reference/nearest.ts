// The u in [0, 1] for which start + u edge is nearest to an obstacle.
import {
  addScaled,
  clamp,
  cross,
  dot,
  normalize,
  reject,
  sub,
  type Vec3,
} from '../../model/vector.js';
import type { Body } from '../scene.js';

const saturate = (value: number): number => clamp(value, 0, 1);

/** `guess` decides where the edge is parallel to the line. */
function nearestToLine(start: Vec3, edge: Vec3, [through, along]: Vec3[], guess: number): number {
  const across = reject(edge, along);
  const pull = 1e-6 * dot(edge, edge);
  return saturate((dot(sub(through, start), across) + pull * guess) / (dot(across, across) + pull));
}

export function nearestToCapsule({ center, axes, extent }: Body, start: Vec3, edge: Vec3): number {
  const u = nearestToLine(start, edge, [center, axes[2]], 0.5);
  const along = clamp(dot(sub(addScaled(start, edge, u), center), axes[2]), -extent[2], extent[2]);
  return saturate(dot(sub(addScaled(center, axes[2], along), start), edge) / dot(edge, edge));
}

/** From where the edge crosses the ring's plane, three steps to the bar's nearest tangent. */
export function nearestToRing({ center, axes, extent }: Body, start: Vec3, edge: Vec3): number {
  let u = saturate(dot(sub(center, start), axes[2]) / (dot(edge, axes[2]) || 1e-9));
  for (let step = 0; step < 3; step++) {
    const offset = sub(addScaled(start, edge, u), center);
    const spoke = normalize(addScaled(reject(offset, axes[2]), axes[0], 1e-9));
    u = nearestToLine(start, edge, [addScaled(center, spoke, extent[0]), cross(axes[2], spoke)], u);
  }
  return u;
}

/**
 * The squared distance's slope in u is piecewise linear, with a kink at the plane of each face.
 * Its zero lies between the last kink below it and the first above.
 */
export function nearestToBox({ center, axes, extent }: Body, start: Vec3, edge: Vec3): number {
  const origin = axes.map((axis) => dot(sub(start, center), axis));
  const way = axes.map((axis) => dot(edge, axis));
  const slope = (u: number): number =>
    way.reduce(
      (sum, step, k) =>
        sum + step * (origin[k] + u * step - clamp(origin[k] + u * step, -extent[k], extent[k])),
      0,
    );
  const kinks = [-1, 1].flatMap((side) =>
    way.map((step, k) => saturate((side * extent[k] - origin[k]) / (step || 1e-9))),
  );
  const low = Math.max(0, ...kinks.filter((u) => slope(u) < 0));
  const high = Math.min(1, ...kinks.filter((u) => slope(u) >= 0));
  return low + (high - low) * saturate(-slope(low) / (slope(high) - slope(low) + 1e-20));
}
