// Arms among obstacles, holding a cable: every pair of things that must not touch, and its gap.
import { capsuleGap, segmentDistance, type Capsule } from '../math/capsule.js';
import { lerp, type Vec3 } from '../math/vector.js';
import type { Obstacle } from '../model/obstacles.js';
import type { MountedArm } from './mount.js';
import { obstacleGap } from './obstacle-gap.js';
import { capsulesAt, shapeOf } from './shape.js';

/** Part of the edge from `parent` to `vertex`, between two fractions of its length. */
export interface CablePiece {
  parent: number;
  vertex: number;
  from: number;
  to: number;
  radius: number;
}

/** An arm's capsule, and what it keeps clear of: an obstacle, a capsule, or a piece of the cable. */
export type Pair = { arm: number; capsule: number } & (
  | { kind: 'obstacle'; obstacle: number }
  | { kind: 'link'; otherArm: number; otherCapsule: number }
  | { kind: 'cable'; piece: CablePiece }
);

export interface Workcell {
  /** Indexed by grasp. A grasp with no arm has `undefined`. */
  arms: (MountedArm | undefined)[];
  obstacles: Obstacle[];
  pairs: Pair[];
}

/** Where everything is at one time. Without the cable, its pairs are not checked. */
export interface Snapshot {
  capsules: Capsule[][];
  cable?: Vec3[];
}

/** Metres. A base this near an obstacle stands on it. */
const STANDING_GAP = 0.01;

/** The obstacles that an arm stands on. Its first link turns close to them, and is not checked. */
function supportsOf(mounted: MountedArm, obstacles: Obstacle[]): Obstacle[] {
  const { position } = mounted.base;
  const { capsules } = shapeOf(mounted);
  const base = [
    { start: position, end: position, radius: 0 },
    ...capsulesAt(mounted, mounted.arm.home).filter((_, c) => capsules[c].body === 0),
  ];
  return obstacles.filter((obstacle) =>
    base.some((capsule) => obstacleGap(obstacle, capsule) < STANDING_GAP),
  );
}

/** `pieces` gives, for each arm, the cable that it must keep clear of. */
export function createWorkcell(
  arms: Workcell['arms'],
  obstacles: Obstacle[] = [],
  pieces: CablePiece[][] = [],
): Workcell {
  const shapes = arms.map((mounted) => mounted && shapeOf(mounted));
  const pairs: Pair[] = [];
  shapes.forEach((shape, arm) => {
    if (!shape) return;
    const supports = supportsOf(arms[arm] as MountedArm, obstacles);
    shape.capsules.forEach(({ body }, capsule) => {
      obstacles.forEach((solid, obstacle) => {
        const exempt = body === 0 || (body === 1 && supports.includes(solid));
        if (!exempt) pairs.push({ arm, capsule, kind: 'obstacle', obstacle });
      });
      for (const otherCapsule of shape.partners[capsule]) {
        pairs.push({ arm, capsule, kind: 'link', otherArm: arm, otherCapsule });
      }
      shapes.slice(0, arm).forEach((other, otherArm) =>
        other?.capsules.forEach((own, otherCapsule) => {
          if (body + own.body > 0)
            pairs.push({ arm, capsule, kind: 'link', otherArm, otherCapsule });
        }),
      );
      for (const piece of pieces[arm] ?? []) pairs.push({ arm, capsule, kind: 'cable', piece });
    });
  });
  return { arms, obstacles, pairs };
}

export function snapshotOf({ arms }: Workcell, angles: number[][], cable?: Vec3[]): Snapshot {
  return { capsules: arms.map((arm, a) => (arm ? capsulesAt(arm, angles[a]) : [])), cable };
}

export const isWithinArm = (pair: Pair): boolean =>
  pair.kind === 'link' && pair.otherArm === pair.arm;

/** Metres between a pair's surfaces; negative where they overlap. */
export function gapOf({ obstacles }: Workcell, { capsules, cable }: Snapshot, pair: Pair): number {
  const own = capsules[pair.arm][pair.capsule];
  if (pair.kind === 'obstacle') return obstacleGap(obstacles[pair.obstacle], own);
  if (pair.kind === 'link') return capsuleGap(own, capsules[pair.otherArm][pair.otherCapsule]);
  if (!cable) return Infinity;
  const { parent, vertex, from, to, radius } = pair.piece;
  const [a, b] = [lerp(cable[parent], cable[vertex], from), lerp(cable[parent], cable[vertex], to)];
  return segmentDistance(own.start, own.end, a, b) - own.radius - radius;
}

/** The least gap of any of these pairs. */
export function leastGap(workcell: Workcell, snapshot: Snapshot, pairs = workcell.pairs): number {
  return pairs.reduce((least, pair) => Math.min(least, gapOf(workcell, snapshot, pair)), Infinity);
}

/** The names of a pair's two sides. */
export function namesOf({ arms, obstacles }: Workcell, pair: Pair): [string, string] {
  const link = (arm: number, capsule: number): string =>
    shapeOf(arms[arm] as MountedArm).capsules[capsule].link;
  const own = `${link(pair.arm, pair.capsule)} of arms[${pair.arm}]`;
  if (pair.kind === 'obstacle') {
    const { name, type } = obstacles[pair.obstacle];
    return [own, `obstacles[${pair.obstacle}] (${name ?? type})`];
  }
  if (pair.kind === 'cable') {
    return [own, `the cable between vertices ${pair.piece.parent} and ${pair.piece.vertex}`];
  }
  const other = link(pair.otherArm, pair.otherCapsule);
  return [own, isWithinArm(pair) ? `its own ${other}` : `${other} of arms[${pair.otherArm}]`];
}
