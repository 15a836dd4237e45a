// How grippers move, and the track of held vertices that a rollout follows.
import { optional, readList, readObject, readQuaternion, refuse } from './fields.js';
import type { Grasp } from './harness.js';
import { conjugate, multiply, NO_ROTATION, rotate, type Quaternion } from '../math/rotation.js';
import { readPlace } from './shape.js';
import type { State } from './state.js';
import { pathLength } from './topology.js';
import { add, distance, sub, type Vec3 } from '../math/vector.js';

/**
 * One gripper's pose in each frame, frame 0 being the start. What it holds moves rigidly with it
 * from there. Without `orientation` it only translates, and the cable may slowly roll in it.
 */
export interface GripperMotion {
  position: Vec3[];
  orientation?: Quaternion[];
}

/** The vertices and edges that the grippers hold. */
export interface Hold {
  /** The held vertices, grasp after grasp, and the grasp of each. */
  vertices: number[];
  vertexGrasp: number[];
  /** The edges with both ends in one grasp, and the grasp of each. */
  clamps: number[];
  clampGrasp: number[];
}

/**
 * For each frame after the start, four floats per held vertex (its position, 0) and then four per
 * clamp (its material axis m1 and 1, or zeros when the gripper's orientation is not known).
 */
export type Track = Float32Array | Float64Array;

export function holdOf(parents: number[], grasps: Grasp[]): Hold {
  const hold: Hold = { vertices: [], vertexGrasp: [], clamps: [], clampGrasp: [] };
  grasps.forEach(({ vertices }, g) => {
    for (const vertex of vertices) {
      hold.vertices.push(vertex);
      hold.vertexGrasp.push(g);
      if (!vertices.includes(parents[vertex])) continue;
      hold.clamps.push(vertex);
      hold.clampGrasp.push(g);
    }
  });
  return hold;
}

/** Floats in one frame of a track. */
export const trackWidth = (hold: Hold): number => 4 * (hold.vertices.length + hold.clamps.length);

/** One motion per grasp, all of one length. */
export function readMotions(
  json: unknown,
  grasps: ArrayLike<unknown>,
  field = 'grippers',
): GripperMotion[] {
  let length: number | undefined;
  const readMotion = (item: unknown, at: string): GripperMotion => {
    const fields = readObject(item, at, ['position', 'orientation']);
    const position = readList(fields.position, `${at}.position`, readPlace, {
      length,
      of: 'points, one per frame',
    });
    length = position.length || refuse(`${at}.position`, position, 'give at least the start');
    const orientation = optional(fields.orientation, (list) =>
      readList(list, `${at}.orientation`, readQuaternion, {
        length,
        of: 'quaternions, one per frame',
      }),
    );
    return { position, orientation };
  };
  return readList(json, field, readMotion, {
    length: grasps.length,
    of: 'motions, one per gripper',
  });
}

/** The track that the grippers' motions give to what they hold in `state`. */
export function trackOfMotions(
  hold: Hold,
  state: State,
  motions: GripperMotion[],
  frames = (motions[0]?.position.length ?? 1) - 1,
): Float64Array {
  const track = new Float64Array(frames * trackWidth(hold));
  let at = 0;
  for (let k = 1; k <= frames && motions.length > 0; k++) {
    // Past their motions' end the grippers stand still.
    const now = <T>(poses: T[]): T => poses[Math.min(k, poses.length - 1)];
    const turns = motions.map(({ orientation }) =>
      orientation ? multiply(now(orientation), conjugate(orientation[0])) : NO_ROTATION,
    );
    hold.vertices.forEach((vertex, h) => {
      const g = hold.vertexGrasp[h];
      const offset = sub(state.position[vertex], motions[g].position[0]);
      track.set(add(now(motions[g].position), rotate(turns[g], offset)), at);
      at += 4;
    });
    hold.clamps.forEach((edge, c) => {
      const g = hold.clampGrasp[c];
      if (motions[g].orientation) track.set([...rotate(turns[g], state.axis[edge]), 1], at);
      at += 4;
    });
  }
  return track;
}

/** Two held vertices of different grasps, nearest along the cable, and the cable between them. */
export interface Span {
  /** Indices into `Hold.vertices`. */
  from: number;
  to: number;
  length: number;
}

/** The span between each pair of grasps. */
export function spansOf(parents: number[], length: number[], hold: Hold): Span[] {
  const spans = new Map<string, Span>();
  hold.vertices.forEach((vertex, to) => {
    for (let from = 0; hold.vertexGrasp[from] < hold.vertexGrasp[to]; from++) {
      const pair = `${hold.vertexGrasp[from]} ${hold.vertexGrasp[to]}`;
      const span = { from, to, length: pathLength(parents, length, hold.vertices[from], vertex) };
      if (span.length < (spans.get(pair)?.length ?? Infinity)) spans.set(pair, span);
    }
  });
  return [...spans.values()];
}

/** Whether the track ever takes two grasps as far apart as the cable between them is long. */
export function pullsTaut(spans: Span[], hold: Hold, track: Track): boolean {
  const point = (at: number): Vec3 => [track[at], track[at + 1], track[at + 2]];
  for (let at = 0; spans.length > 0 && at < track.length; at += trackWidth(hold)) {
    for (const { from, to, length } of spans) {
      if (distance(point(at + 4 * from), point(at + 4 * to)) > length * (1 - 1e-4)) return true;
    }
  }
  return false;
}
