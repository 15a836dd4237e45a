// Holds that begin and end: a rollout is cut into intervals, within each of which the grasps stay the same.
import { NO_ROTATION } from '../math/rotation.js';
import { readList, readNumber, readObject, refuse } from './fields.js';
import { readGrasp, type Grasp } from './grasps.js';
import type { GripperMotion } from './motion.js';
import type { Layout } from './vertices.js';

const MAX_HOLDS = 1024;

/** A gripper carries its vertices from where they are at frame `from`. A clip fixes them there. */
export interface TimedHold {
  by: 'gripper' | 'clip';
  /** Which gripper, or which clip. */
  index: number;
  vertices: number[];
  /** Frames, both included. */
  from: number;
  to: number;
}

export interface Interval {
  /** The frames that it starts from and ends at. */
  from: number;
  to: number;
  grasps: Grasp[];
  /** For each grasp, its gripper. That of a clip is undefined. */
  grippers: (number | undefined)[];
}

export function readHolds(json: unknown, layout: Layout, field = 'holds'): TimedHold[] {
  const whole = { integer: true, min: 0 };
  const readHold = (item: unknown, at: string): TimedHold => {
    const { by, ...fields } = readObject(item, at, ['by', 'index', 'vertices', 'from', 'to']);
    if (by !== 'gripper' && by !== 'clip') return refuse(`${at}.by`, by, 'give gripper or clip');
    const from = readNumber(fields.from, `${at}.from`, whole);
    return {
      by,
      index: readNumber(fields.index, `${at}.index`, { ...whole, max: MAX_HOLDS }),
      vertices: readGrasp({ vertices: fields.vertices }, at, layout).vertices,
      from,
      to: readNumber(fields.to, `${at}.to`, { ...whole, min: from }),
    };
  };
  const holds = readList(json, field, readHold, { max: MAX_HOLDS, of: 'holds' });
  holds.forEach(({ by, index, from, to }, k) => {
    const clashes = (other: TimedHold): boolean =>
      other.by === by && other.index === index && other.from < to && from < other.to;
    const other = holds.slice(0, k).findIndex(clashes);
    if (other < 0) return;
    refuse(
      `${field}[${k}].from`,
      from,
      `${by} ${index} is busy with ${field}[${other}], so end that first`,
    );
  });
  return holds;
}

/** The one interval of grasps that never let go. */
export const wholeInterval = (grasps: Grasp[], lastFrame: number): Interval => ({
  ...{ from: 0, to: lastFrame, grasps },
  grippers: [...grasps.keys()],
});

/** If two holds share a vertex, a clip takes priority over a gripper, and otherwise the one listed first. */
export function intervalsOf(holds: TimedHold[], lastFrame: number): Interval[] {
  const changes = holds.flatMap(({ from, to }) => [from, to]).filter((frame) => frame < lastFrame);
  const frames = [...new Set([0, ...changes, lastFrame])].sort((a, b) => a - b);
  const ranked = holds.toSorted((a, b) => Number(b.by === 'clip') - Number(a.by === 'clip'));
  return frames.slice(1).map((to, k) => {
    const interval: Interval = { from: frames[k], to, grasps: [], grippers: [] };
    const taken = new Set<number>();
    for (const hold of ranked) {
      const vertices = hold.vertices.filter((vertex) => !taken.has(vertex));
      if (hold.from > interval.from || hold.to < to || vertices.length === 0) continue;
      for (const vertex of vertices) taken.add(vertex);
      interval.grasps.push({ vertices });
      interval.grippers.push(hold.by === 'gripper' ? hold.index : undefined);
    }
    return interval;
  });
}

/** A clip holds the cable's roll too. A gripper with no motion given does not. */
const CLIP: GripperMotion = { position: [[0, 0, 0]], orientation: [NO_ROTATION] };
const STILL: GripperMotion = { position: [[0, 0, 0]] };

/** A motion for each of the interval's grasps, from its first frame. */
export function motionsIn(
  { from, to, grippers }: Interval,
  motions?: GripperMotion[],
): GripperMotion[] {
  const part = <T>(poses: T[]): T[] => poses.slice(Math.min(from, poses.length - 1), to + 1);
  return grippers.map((g) => {
    if (g === undefined) return CLIP;
    const { position, orientation } = motions?.[g] ?? STILL;
    return { position: part(position), orientation: orientation && part(orientation) };
  });
}

/** How many grippers' motions the holds need. */
export const grippersOf = (holds: TimedHold[]): number =>
  Math.max(0, ...holds.map(({ by, index }) => (by === 'gripper' ? index + 1 : 0)));
