// Goals: their JSON form, and whether they are met.
import { InputError } from '../../model/errors.js';
import {
  optional,
  readBoolean,
  readDirection,
  readList,
  readNumber,
  readObject,
  refuse,
} from '../../model/fields.js';
import { readPlace } from '../../model/shape.js';
import { distance, dot, lerp, sub, type Vec3 } from '../../math/vector.js';
import { centimetres } from '../../model/units.js';
import { countVertices, readVertex, readVertexKey, type Layout } from '../../model/vertices.js';

export interface Hole {
  center: Vec3;
  /** The direction of travel. */
  normal: Vec3;
  radius: number;
  /** Its rim is a ring that the cable can touch. */
  solid?: boolean;
}

export interface Insertion {
  hole: Hole;
  tip: number;
  /** Metres beyond the hole's plane. */
  depth: number;
}

/** A shape, an insertion, or both. */
export interface Goal {
  /** Per vertex; undefined where any position will do. */
  shape?: (Vec3 | undefined)[];
  /** Metres. */
  tolerance: number;
  insertion?: Insertion;
}

const DEFAULT_TOLERANCE = 0.05;
const DEFAULT_DEPTH = 0.03;

/** A length of the cable's own scale. */
export function readLength(json: unknown, field: string, range: { min?: 0; above?: 0 }): number {
  const length = readNumber(json, field, range);
  return length <= 2 ? length : refuse(field, length, 'that looks like millimetres; give metres');
}

function readHole(json: unknown, field: string): Hole {
  const fields = readObject(json, field, ['center', 'normal', 'radius', 'solid']);
  if (fields.normal === undefined) {
    refuse(`${field}.normal`, undefined, 'give the direction in which the tip passes through');
  }
  return {
    center: readPlace(fields.center, `${field}.center`),
    normal: readDirection(fields.normal, `${field}.normal`),
    radius: readLength(fields.radius, `${field}.radius`, { above: 0 }),
    solid: optional(fields.solid, (solid) => readBoolean(solid, `${field}.solid`)),
  };
}

/** A list with a point or null for every vertex, or an object with a point for some of them. */
function readTargets(json: unknown, layout: Layout, field: string): (Vec3 | undefined)[] {
  const length = countVertices(layout.harness.branches);
  const readTarget = (point: unknown, at: string): Vec3 | undefined =>
    point === null || point === undefined ? undefined : readPlace(point, at);
  if (typeof json !== 'object' || json === null || Array.isArray(json)) {
    return readList(json, field, readTarget, {
      length,
      of: 'points, one per vertex, with null where any position will do',
    });
  }
  const targets = Array<Vec3 | undefined>(length).fill(undefined);
  for (const [key, point] of Object.entries(json)) {
    const vertex = readVertexKey(key, `A key of ${field}`, layout);
    if (targets[vertex])
      refuse(`A key of ${field}`, key, `vertex ${vertex} has a position already; keep one`);
    targets[vertex] = readTarget(point, `${field}.${key}`);
  }
  return targets;
}

export function readGoal(json: unknown, layout: Layout, field: string): Goal {
  const fields = readObject(json, field, ['shape', 'tolerance', 'hole', 'tip', 'depth']);
  const { tolerance = DEFAULT_TOLERANCE, hole, tip, depth = DEFAULT_DEPTH } = fields;
  const shape = optional(fields.shape, (given) => readTargets(given, layout, `${field}.shape`));
  if (shape && !shape.some(Boolean)) {
    throw new InputError(`${field}.shape is null at every vertex: give at least one a position.`);
  }
  const inserts = [hole, tip, fields.depth].some((value) => value !== undefined);
  if (!shape && !inserts) refuse(field, json, 'give a shape, or a hole and a tip');
  const goal = { shape, tolerance: readLength(tolerance, `${field}.tolerance`, { above: 0 }) };
  if (!inserts) return goal;
  const insertion = {
    hole: readHole(hole, `${field}.hole`),
    tip: readVertex(tip, `${field}.tip`, layout),
    depth: readLength(depth, `${field}.depth`, { min: 0 }),
  };
  return { ...goal, insertion };
}

/** What a tip has done so far. */
export interface Passage {
  /** It crossed the hole's disc along the normal, and is still beyond it. */
  through: boolean;
  /** Metres from the centre at which it crossed. */
  offCenter: number;
  /** It was through once, and came back. */
  returned: boolean;
}

export const NOT_THROUGH: Passage = { through: false, offCenter: 0, returned: false };

/** Metres that a point is past the hole's plane. */
export const alongHole = ({ center, normal }: Hole, point: Vec3): number =>
  dot(sub(point, center), normal);

/** The passage once the cable has gone from one shape to the next. */
export function followTip(goal: Goal, passage: Passage, before: Vec3[], after: Vec3[]): Passage {
  if (!goal.insertion) return passage;
  const { hole, tip } = goal.insertion;
  const [from, to] = [alongHole(hole, before[tip]), alongHole(hole, after[tip])];
  if (to < 0) return passage.through ? { ...NOT_THROUGH, returned: true } : passage;
  if (from >= 0) return passage;
  const offCenter = distance(lerp(before[tip], after[tip], from / (from - to)), hole.center);
  return offCenter < hole.radius ? { ...passage, through: true, offCenter } : passage;
}

/** Where a motion left the cable, in metres. The kernel and the reference both report this. */
export interface Ending {
  /** The largest distance of a listed vertex from its place. */
  shapeError: number;
  passage: Passage;
  /** The tip, past the hole's plane and from the hole's centre. */
  along: number;
  fromHole: number;
}

export interface Measure {
  success: boolean;
  /** Metres: the shape's error, or how far the tip has still to go if that is more. */
  error: number;
  /** The share of what the goal allows that is used up: it is met at 1 or less. */
  score: number;
  reason?: string;
}

/** Metres past its depth that the planner sends a tip. */
export const DEPTH_MARGIN = 0.015;

export function measureEnding({ tolerance, insertion }: Goal, ending: Ending): Measure {
  const { shapeError, passage, along, fromHole } = ending;
  let [error, score] = [shapeError, shapeError / tolerance];
  let reason: string | undefined;
  if (score > 1) {
    reason = `a vertex ends ${centimetres(error)} from its place, and ${centimetres(tolerance)} is allowed`;
  }
  if (insertion && passage.through && !passage.returned) {
    const short = insertion.depth - along;
    error = Math.max(error, short);
    score = Math.max(score, passage.offCenter / insertion.hole.radius, 1 + short / DEPTH_MARGIN);
    if (short > 0) reason = `the tip ends ${centimetres(short)} short of its depth`;
  } else if (insertion) {
    error = Math.max(error, fromHole + insertion.depth);
    score = Infinity;
    reason = passage.returned
      ? 'the tip comes back out of the hole'
      : `the tip does not pass through the hole, and ends ${centimetres(fromHole)} from it`;
  }
  return { success: reason === undefined, error, score, reason };
}

export function measureGoal(goal: Goal, shape: Vec3[], passage: Passage): Measure {
  const misses = (goal.shape ?? []).map((place, i) => (place ? distance(place, shape[i]) : 0));
  const { hole, tip = 0 } = goal.insertion ?? {};
  return measureEnding(goal, {
    shapeError: Math.max(0, ...misses),
    passage,
    along: hole ? alongHole(hole, shape[tip]) : 0,
    fromHole: hole ? distance(hole.center, shape[tip]) : 0,
  });
}
