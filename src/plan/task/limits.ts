// What a motion may not do: the JSON form, and the check of a shape against it.
import type { Scene } from '../../engine/reference/rollout.js';
import { optional, readNumber, readObject, refuse } from '../../model/fields.js';
import { topologyOf } from '../../model/model.js';
import { holdOf, spansOf } from '../../model/motion.js';
import { clearanceOf, type Obstacle } from '../../model/obstacles.js';
import { edgeLengths } from '../../model/shape.js';
import { edgeVector, type Joint, type Topology } from '../../model/topology.js';
import { distance, dot, lerp, normalize, type Vec3 } from '../../math/vector.js';
import { readPlace } from '../../model/shape.js';
import { readLength } from './goal.js';

export interface Box {
  min: Vec3;
  max: Vec3;
}

export interface Limits {
  /** m/s, of a grasped vertex. */
  speed: number;
  /** m/s², of a gripper. */
  acceleration: number;
  /** Grasped vertices stay inside it. */
  workspace?: Box;
  /** How far apart two grasps may be, as a share of the cable between them. */
  extension: number;
  /** Metres, away from junctions. */
  bendRadius: number;
  /** Metres between two grippers. */
  separation: number;
  /** Metres between what a gripper holds and any obstacle. */
  clearance: number;
  /** Metres between an arm and any obstacle, other arm, or the cable away from its grasp. */
  armClearance: number;
  /** N and N m, that the cable puts on any gripper. The torque is about the middle of what it holds. */
  force?: number;
  torque?: number;
}

const DEFAULTS: Limits = {
  speed: 0.5,
  acceleration: 2,
  extension: 0.99,
  bendRadius: 0,
  separation: 0.05,
  clearance: 0.01,
  armClearance: 0.005,
};

/** How far short of a limit its penalty begins: in metres, or as a share of the limit. */
export const MARGINS = {
  DISTANCE_MARGIN: 0.008,
  RATE_MARGIN: 0.1,
  BEND_MARGIN: 0.1,
  STRETCH_MARGIN: 0.02,
};

/** An edge this much longer than at rest is taut, wherever the grippers are. */
const TAUT_STRETCH = 0.04;

function readBox(json: unknown, field: string): Box {
  const fields = readObject(json, field, ['min', 'max']);
  const [min, max] = [readPlace(fields.min, `${field}.min`), readPlace(fields.max, `${field}.max`)];
  if (min.some((low, k) => low >= max[k]))
    refuse(`${field}.max`, max, 'give more than min on each axis');
  return { min, max };
}

export function readLimits(json: unknown = {}): Limits {
  const given = readObject(json, 'limits', [
    ...Object.keys(DEFAULTS),
    'workspace',
    'force',
    'torque',
  ]);
  const fields: Record<string, unknown> = { ...DEFAULTS, ...given };
  return {
    speed: readNumber(fields.speed, 'limits.speed', { min: 0.01, max: 10 }),
    acceleration: readNumber(fields.acceleration, 'limits.acceleration', { min: 0.01, max: 100 }),
    workspace: optional(fields.workspace, (box) => readBox(box, 'limits.workspace')),
    extension: readNumber(fields.extension, 'limits.extension', { above: 0, max: 1.2 }),
    bendRadius: readLength(fields.bendRadius, 'limits.bendRadius', { min: 0 }),
    separation: readLength(fields.separation, 'limits.separation', { min: 0 }),
    clearance: readLength(fields.clearance, 'limits.clearance', { min: 0 }),
    armClearance: readNumber(fields.armClearance, 'limits.armClearance', {
      min: 0,
      max: 0.1,
      metres: true,
    }),
    force: optional(fields.force, (newtons) => readNumber(newtons, 'limits.force', { above: 0 })),
    torque: optional(fields.torque, (value) => readNumber(value, 'limits.torque', { above: 0 })),
  };
}

/** The limits, with the parts of one harness that each applies to. */
export interface Bounds extends Limits {
  topology: Topology;
  obstacles: Obstacle[];
  /** Per edge, metres at rest. */
  length: number[];
  held: number[];
  /** For each two grasps, their vertices that are nearest along the cable and how far they may part. */
  spans: { from: number; to: number; reach: number }[];
  /** The ends of each grasp, paired with those of every other. */
  pairs: [number, number][];
  /** The points that keep clear of obstacles, each a share of the way between two held vertices. */
  points: [number, number, number][];
  /** The joints away from junctions. */
  bends: number[];
  /** The greatest length of an edge over its rest length. */
  stretch: number;
}

export function boundsOf(
  limits: Limits,
  { model, grasps, obstacles = [] }: Scene,
  length: number[],
): Bounds {
  const topology = topologyOf(model);
  const hold = holdOf(topology.parents, grasps);
  const ends = grasps.map(({ vertices }) => [
    ...new Set([Math.min(...vertices), Math.max(...vertices)]),
  ]);
  return {
    ...{ ...limits, topology, obstacles, length, held: hold.vertices },
    spans: spansOf(topology.parents, length, hold).map((span) => ({
      from: hold.vertices[span.from],
      to: hold.vertices[span.to],
      reach: limits.extension * span.length,
    })),
    pairs: ends.flatMap((own, g) =>
      ends
        .slice(0, g)
        .flat()
        .flatMap((other) => own.map((end): [number, number] => [other, end])),
    ),
    points: [
      ...hold.vertices.map((i): Bounds['points'][number] => [i, i, 0]),
      ...hold.clamps.flatMap((i) =>
        [0.25, 0.5, 0.75].map((share): Bounds['points'][number] => [topology.parents[i], i, share]),
      ),
    ].filter(([i]) => !grasps.some(({ vertices, fixed }) => fixed && vertices.includes(i))),
    bends: topology.joints.flatMap(({ atJunction }, j) => (atJunction ? [] : [j])),
    stretch: Math.max(1, limits.extension) + TAUT_STRETCH,
  };
}

/** The radius of the circle that touches both of a joint's edges. */
function bendRadiusAt({ topology, length }: Bounds, shape: Vec3[], { a, b, sense }: Joint): number {
  const [before, after] = [a, b].map((edge) =>
    normalize(edgeVector(topology.parents, shape, edge)),
  );
  const cosine = Math.min(sense * dot(before, after), 1);
  return ((length[a] + length[b]) / 4) * Math.sqrt((1 + cosine) / (1 - cosine));
}

const tightestBend = (bounds: Bounds, shape: Vec3[]): number =>
  Math.min(...bounds.bends.map((j) => bendRadiusAt(bounds, shape, bounds.topology.joints[j])));

const leastSeparation = ({ pairs }: Bounds, shape: Vec3[]): number =>
  Math.min(...pairs.map(([a, b]) => distance(shape[a], shape[b])));

/** For each obstacle, its least distance from a gripper that can move. */
const clearancesOf = ({ obstacles, points }: Bounds, shape: Vec3[]): number[] =>
  obstacles.map((obstacle) =>
    Math.min(
      ...points.map(
        ([a, b, share]) => clearanceOf(obstacle, lerp(shape[a], shape[b], share)).distance,
      ),
    ),
  );

/**
 * Metres of margin when a bound is relaxed to the start's value, so that rounding does not break
 * it.
 */
export const PLAY = 1e-4;

/** The bounds, with each one that `shape` already breaks relaxed to its value in `shape`. */
export function admitting(bounds: Bounds, shape: Vec3[]): Bounds {
  const { workspace, spans, held } = bounds;
  const along = (k: number): number[] => held.map((i) => shape[i][k]);
  return {
    ...bounds,
    workspace: workspace && {
      min: workspace.min.map((low, k) => Math.min(low, Math.min(...along(k)) - PLAY)) as Vec3,
      max: workspace.max.map((high, k) => Math.max(high, Math.max(...along(k)) + PLAY)) as Vec3,
    },
    spans: spans.map((span) => ({
      ...span,
      reach: Math.max(span.reach, distance(shape[span.from], shape[span.to]) + PLAY),
    })),
    separation: Math.min(bounds.separation, leastSeparation(bounds, shape) - PLAY),
    clearance: Math.min(bounds.clearance, Math.min(...clearancesOf(bounds, shape)) - PLAY),
    bendRadius: Math.min(bounds.bendRadius, tightestBend(bounds, shape)),
  };
}

/** The first limit that a shape breaks, and how. */
export function findBreach(
  bounds: Bounds,
  shape: Vec3[],
): { limit: keyof Limits; breach: string } | undefined {
  const { workspace, held, spans, topology, length } = bounds;
  const outside = held.find(
    (i) => workspace && shape[i].some((x, k) => x < workspace.min[k] || x > workspace.max[k]),
  );
  if (outside !== undefined) {
    return { limit: 'workspace', breach: `grasped vertex ${outside} is outside the workspace` };
  }
  if (leastSeparation(bounds, shape) < bounds.separation) {
    return { limit: 'separation', breach: `two grippers are within ${bounds.separation} m` };
  }
  const near = clearancesOf(bounds, shape).findIndex((gap) => gap < bounds.clearance);
  if (near >= 0) {
    return {
      limit: 'clearance',
      breach: `a gripper is too near ${bounds.obstacles[near].name ?? `obstacles[${near}]`}`,
    };
  }
  if (bounds.bendRadius > 0 && tightestBend(bounds, shape) < bounds.bendRadius) {
    return { limit: 'bendRadius', breach: `the cable bends tighter than ${bounds.bendRadius} m` };
  }
  const taut =
    spans.some(({ from, to, reach }) => distance(shape[from], shape[to]) > reach) ||
    edgeLengths(topology.parents, shape).some((now, i) => now > bounds.stretch * length[i]);
  return taut ? { limit: 'extension', breach: 'the cable is taut' } : undefined;
}

/** Describes the first load on a gripper that is over its limit. `forces` is frames × grasps × 6. */
export function findOverload({ force, torque }: Limits, forces: number[][][]): string | undefined {
  const limits = [
    { name: 'force', limit: force, unit: 'N', first: 0 },
    { name: 'torque', limit: torque, unit: 'N m', first: 3 },
  ];
  for (const { name, limit = Infinity, unit, first } of limits) {
    for (const [g, wrench] of forces.flatMap((frame) => [...frame.entries()])) {
      const size = Math.hypot(...wrench.slice(first, first + 3));
      if (size <= limit || Number.isNaN(size)) continue;
      return `the ${name} on gripper ${g} is ${size.toPrecision(3)} ${unit}, over its limit of ${limit}`;
    }
  }
  return undefined;
}
