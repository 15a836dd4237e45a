// The task's limits, as they apply while grippers hold a cable that is partly in its clips.
import { mean, sum } from '../../math/numbers.js';
import { distance, lerp, type Vec3 } from '../../math/vector.js';
import { pathLength } from '../../model/topology.js';
import type { Material } from '../../model/material.js';
import { GRAVITY } from '../../model/units.js';
import { nameOfClip, type Edge } from '../task/clips.js';
import { boundsOf, findBreach, findOverload, PLAY, type Bounds } from '../task/limits.js';
import type { Errand } from './grippers.js';
import { graspsOf, type Setting, type Situation } from './setting.js';
import { findObstacleNear } from './site.js';

/** The cable between two edges: the nearest vertex of each, and its length in metres. */
export interface Span {
  from: number;
  to: number;
  length: number;
}

export function spanBetween(parents: number[], length: number[], a: Edge, b: Edge): Span {
  const spans = a.flatMap((from) =>
    b.map((to) => ({ from, to, length: pathLength(parents, length, from, to) })),
  );
  return spans.reduce((least, span) => (span.length < least.length ? span : least));
}

/** How far a gripper's vertex `to` may be from the vertex `from` of a clip or another gripper. */
export interface Tether extends Span {
  reach: number;
  gripper: number;
  clip?: number;
}

export interface Rules {
  errands: Errand[];
  tethers: Tether[];
  /** All the limits but those on extension and clearance. */
  bounds: Bounds;
}

/** The share of a span's length from which `simulate` calls it taut, with room for rounding. */
const TAUT = 1 - 3e-4;

/** With `lenient`, a gripper may close on cable that lies straighter than the limit, but not pull it straighter. */
export function rulesOf(
  { scene, parents, edges, limits }: Setting,
  { state, closed }: Pick<Situation, 'state' | 'closed'>,
  errands: Errand[],
  lenient = false,
): Rules {
  const tethers = errands.flatMap(({ gripper, vertices }, k) => {
    const others = [
      ...closed.map((clip) => ({ clip, edge: edges[clip] })),
      ...errands.slice(0, k).map((other) => ({ clip: undefined, edge: other.vertices })),
    ];
    return others.map(({ clip, edge }): Tether => {
      const span = spanBetween(parents, state.length, edge, vertices);
      const now = distance(state.position[span.from], state.position[span.to]);
      const admitted = lenient ? Math.min(now + PLAY, TAUT * span.length) : 0;
      return { ...span, gripper, clip, reach: Math.max(limits.extension * span.length, admitted) };
    });
  });
  const grasps = graspsOf(errands.map(({ vertices }) => vertices));
  const bounds = boundsOf(limits, { ...scene, grasps, obstacles: [] }, state.length);
  return { errands, tethers, bounds: { ...bounds, spans: [] } };
}

/** The same, for a shape of which only the held vertices are known. */
export const forHeldOnly = (rules: Rules): Rules => ({
  ...rules,
  bounds: { ...rules.bounds, bendRadius: 0, stretch: Infinity },
});

/** How a shape breaks the rules, if it does. */
export function findBrokenRule(
  { scene, route, limits }: Setting,
  { errands, tethers, bounds }: Rules,
  shape: Vec3[],
): string | undefined {
  const taut = tethers.find(({ from, to, reach }) => distance(shape[from], shape[to]) > reach);
  if (taut) {
    return taut.clip === undefined
      ? 'the cable is taut between two grippers'
      : `the cable is taut against ${nameOfClip(route, taut.clip)}`;
  }
  for (const { gripper, vertices, sites } of errands) {
    for (const share of [0, 0.25, 0.5, 0.75, 1]) {
      const point = lerp(shape[vertices[0]], shape[vertices[1]], share);
      const near = findObstacleNear(scene.obstacles, point, { clearance: limits.clearance, sites });
      if (near) return `gripper ${gripper} comes too near ${near}`;
    }
  }
  return findBreach(bounds, shape)?.breach;
}

/** N, on any gripper in any frame. `forces` is frames × grippers × 6. */
export const greatestPull = (forces: number[][][]): number =>
  forces.flat().reduce((most, [x, y, z]) => Math.max(most, Math.hypot(x, y, z)), 0);

/** Times the harness's weight. */
const SLACK_PULL = 4;

/** N: the most that a cable's weight and bending explain. */
export const slackPullOf = ({ mass, EI, length }: Material): number =>
  SLACK_PULL * GRAVITY * sum(mass) + Math.max(...EI) / mean(length.slice(1)) ** 2;

/**
 * Says which force or torque limit is broken, if any. With no limit on force, a pull well over what weight
 * and bending explain means that the cable is caught on something.
 */
export function findStrain({ scene, limits }: Setting, forces: number[][][]): string | undefined {
  const caught = greatestPull(forces) > slackPullOf(scene.model.material);
  if (caught && limits.force === undefined) return 'the cable catches, and is pulled taut';
  return findOverload(limits, forces);
}
