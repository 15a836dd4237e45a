// A routing goal: clips, their JSON form, and when one closes.
import { InputError } from '../../model/errors.js';
import { readDirection, readList, readNumber, readObject, refuse } from '../../model/fields.js';
import type { Fixing, Harness } from '../../model/harness.js';
import { readPlace } from '../../model/shape.js';
import { readVertex, type Layout } from '../../model/vertices.js';
import { clamp, distance, dot, norm, normalize, sub, type Vec3 } from '../../math/vector.js';
import { readLength } from './goal.js';

export interface Clip {
  vertex: number;
  center: Vec3;
  /** The way that the cable runs there, from the vertex's parent. */
  axis: Vec3;
  /** That of the harness's fixing, if it is one. */
  name?: string;
}

export interface Route {
  /** How many there are. */
  grippers: number;
  clips: Clip[];
  /** Metres. */
  tolerance: number;
}

/** An edge's two vertices, the parent first. */
export type Edge = [number, number];

/** m/s. Grippers and clips close only on cable that is slower. */
export const CLOSING_SPEED = 0.02;
/** Radians between a clip's edge and its axis. */
export const CLOSING_ANGLE = (20 * Math.PI) / 180;

const DEFAULT_TOLERANCE = 0.01;
const MAX_CLIPS = 64;
const MAX_GRIPPERS = 4;

/** The edge that a clip holds. Vertex 0 has no parent, so its clip holds the first edge. */
export const edgeOf = (parents: number[], { vertex }: Pick<Clip, 'vertex'>): Edge =>
  vertex === 0 ? [0, 1] : [parents[vertex], vertex];

export const nameOfClip = ({ clips }: Route, index: number): string =>
  `clip ${index} (${clips[index].name ?? `vertex ${clips[index].vertex}`})`;

/** Metres from a clip's vertex to its centre, and radians from its edge to its axis. */
export function missOf(
  clip: Clip,
  parents: number[],
  shape: Vec3[],
): { metres: number; radians: number } {
  const [from, to] = edgeOf(parents, clip);
  const cosine = dot(normalize(sub(shape[to], shape[from])), clip.axis);
  return {
    metres: distance(shape[clip.vertex], clip.center),
    radians: Math.acos(clamp(cosine, -1, 1)),
  };
}

/** Whether a clip closes on this cable. `share` narrows each of the three conditions. */
export function clipCloses(
  { tolerance }: Pick<Route, 'tolerance'>,
  clip: Clip,
  parents: number[],
  { position, velocity }: { position: Vec3[]; velocity: Vec3[] },
  share = 1,
): boolean {
  const { metres, radians } = missOf(clip, parents, position);
  return (
    metres <= share * tolerance &&
    radians <= share * CLOSING_ANGLE &&
    norm(velocity[clip.vertex]) < share * CLOSING_SPEED
  );
}

/** Whether a task's JSON asks for routing. */
export const isRouting = ({ grippers, goal }: Record<string, unknown>): boolean =>
  grippers !== undefined || [goal].flat().some((own) => Object(own).clips !== undefined);

type Fixed = Layout & { harness: Pick<Harness, 'fixings'> };

/** Reads a task's `grippers` and `goal`. */
export function readRoute(fields: Record<string, unknown>, layout: Fixed): Route {
  const { grasps, arms, grippers = Array.isArray(arms) ? arms.length : undefined } = fields;
  if (grasps !== undefined) {
    refuse('grasps', grasps, 'in routing the planner chooses the grasps, so give grippers alone');
  }
  if (Object(fields.goal).clips === undefined) {
    refuse('goal', fields.goal, 'a task with grippers has one goal, which lists clips');
  }
  const { clips, tolerance = DEFAULT_TOLERANCE } = readObject(fields.goal, 'goal', [
    'clips',
    'tolerance',
  ]);
  return {
    grippers: readNumber(grippers, 'grippers', { integer: true, min: 1, max: MAX_GRIPPERS }),
    clips: readClips(clips, layout),
    tolerance: readLength(tolerance, 'goal.tolerance', { above: 0 }),
  };
}

const clipOf = ({ name, vertex, position, axis }: Fixing): Clip => ({
  ...{ name, vertex },
  center: position,
  axis: normalize(axis),
});

/** Where several fixings fall on one vertex, the first stands for them all. */
function clipsOfFixings(fixings: Fixing[] = []): Clip[] {
  const distinct = [...new Map(fixings.toReversed().map((own) => [own.vertex, own])).values()];
  if (distinct.length === 0 || distinct.length > MAX_CLIPS) {
    const fix = `the harness has ${distinct.length}, and a task takes 1 to ${MAX_CLIPS}, so list the clips`;
    refuse('goal.clips', 'fixings', fix);
  }
  return fixings.filter((own) => distinct.includes(own)).map(clipOf);
}

function readClips(json: unknown, layout: Fixed): Clip[] {
  if (json === 'fixings') return clipsOfFixings(layout.harness.fixings);
  const readOne = (item: unknown, at: string): Clip => readClip(item, at, layout);
  const clips = readList(json, 'goal.clips', readOne, {
    min: 1,
    max: MAX_CLIPS,
    of: 'clips, or "fixings"',
  });
  clips.forEach(({ vertex }, k) => {
    const first = clips.findIndex((other) => other.vertex === vertex);
    if (first === k) return;
    throw new InputError(
      `goal.clips[${first}] and goal.clips[${k}] both hold vertex ${vertex}: keep one, or move one to another vertex.`,
    );
  });
  return clips;
}

function readClip(json: unknown, field: string, layout: Fixed): Clip {
  if (typeof json === 'string') {
    return clipOf(
      layout.harness.fixings?.find(({ name }) => name === json) ??
        refuse(field, json, 'no fixing has that name; give a vertex, a center and an axis'),
    );
  }
  const fields = readObject(json, field, ['vertex', 'center', 'axis']);
  return {
    vertex: readVertex(fields.vertex, `${field}.vertex`, layout),
    center: readPlace(fields.center, `${field}.center`),
    axis: readDirection(fields.axis, `${field}.axis`),
  };
}
