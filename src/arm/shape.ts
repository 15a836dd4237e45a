// A mounted arm's collision shape: its capsules, and which of them must keep clear of each other.
import { capsuleGap, moveCapsule, type Capsule } from '../math/capsule.js';
import { range } from '../math/linear-algebra.js';
import { createRandom } from '../math/random.js';
import { transform, type Pose } from '../math/rotation.js';
import { norm } from '../math/vector.js';
import type { Arm, LinkCapsule } from './arm.js';
import { jointFrames, randomPosture } from './kinematics.js';
import type { MountedArm } from './mount.js';

export interface ArmShape {
  /** Ordered by body, with the gripper's. */
  capsules: LinkCapsule[];
  /** Per capsule, the earlier ones that it is checked against. */
  partners: number[][];
  /** Per capsule and joint that moves it: the longest lever arm of any point of its axis, in metres. */
  levers: number[][];
}

/** Metres: a tool point further than this from every capsule gets a rod of this radius. */
const ROD_RADIUS = 0.02;
/** Capsules are wider than their links. A pair that overlaps in this share of postures is not checked. */
const OVERLAP = { share: 0.4, postures: 100 };

const shapes = new WeakMap<Arm, Map<string, ArmShape>>();

/** The mount's own gripper, or else a rod from the flange to the tool point if no capsule is near that. */
function gripperOf({ arm, tool, gripper }: MountedArm): LinkCapsule[] {
  const body = arm.joints.length;
  if (gripper) return gripper.map((own) => ({ ...own, ...moveCapsule(arm.flange, own) }));
  const end = transform(arm.flange, tool.position);
  const reached = arm.capsules.some(
    (own) => own.body === body && capsuleGap(own, { start: end, end, radius: ROD_RADIUS }) <= 0,
  );
  if (reached || arm.capsules.length === 0) return [];
  return [{ link: 'the gripper', body, start: arm.flange.position, end, radius: ROD_RADIUS }];
}

function place(mounted: MountedArm, capsules: LinkCapsule[], angles: number[]): Capsule[] {
  const frames = [mounted.base, ...jointFrames(mounted, angles)];
  return capsules.map((capsule) => moveCapsule(frames[capsule.body], capsule));
}

/** Leaves out neighbouring bodies, the pairs that the arm lists, and those that mostly overlap. */
function partnersOf(mounted: MountedArm, capsules: LinkCapsule[]): number[][] {
  const random = createRandom(0);
  const postures = range(OVERLAP.postures).map(() =>
    place(mounted, capsules, randomPosture(mounted.arm, random)),
  );
  const listed = (a: LinkCapsule, b: LinkCapsule): boolean =>
    mounted.arm.skipCollisions.some((pair) => pair.includes(a.link) && pair.includes(b.link));
  const overlaps = (c: number, d: number): number =>
    postures.filter((placed) => capsuleGap(placed[c], placed[d]) < 0).length / postures.length;
  return capsules.map((own, c) =>
    range(c).filter(
      (d) =>
        capsules[d].body < own.body - 1 &&
        !listed(own, capsules[d]) &&
        overlaps(c, d) < OVERLAP.share,
    ),
  );
}

function leversOf({ joints }: Arm, { body, start, end }: LinkCapsule): number[] {
  const levers = range(body);
  let reach = Math.max(norm(start), norm(end));
  for (let j = body - 1; j >= 0; j--) {
    levers[j] = reach;
    reach += norm(joints[j].origin.position);
  }
  return levers;
}

/** It does not depend on the base, so it is worked out once for an arm, its tool and its gripper. */
export function shapeOf(mounted: MountedArm): ArmShape {
  const { arm, tool, gripper } = mounted;
  const known = shapes.get(arm) ?? new Map<string, ArmShape>();
  const key = JSON.stringify([tool.position, gripper]);
  let shape = known.get(key);
  if (!shape) {
    const capsules = [...arm.capsules, ...gripperOf(mounted)];
    const levers = capsules.map((capsule) => leversOf(arm, capsule));
    shape = { capsules, partners: partnersOf(mounted, capsules), levers };
    shapes.set(arm, known.set(key, shape));
  }
  return shape;
}

/** The arm's capsules in the world. */
export const capsulesAt = (mounted: MountedArm, angles: number[]): Capsule[] =>
  place(mounted, shapeOf(mounted).capsules, angles);

/** What it takes to draw an arm at any angles, as plain JSON. */
export interface ArmOutline {
  base: Pose;
  /** Each joint's frame in that of the body before it, at angle zero. It turns about its own Z. */
  origins: Pose[];
  capsules: LinkCapsule[];
}

export function armOutline(mounted: MountedArm): ArmOutline {
  const { base, arm } = mounted;
  return {
    base,
    origins: arm.joints.map(({ origin }) => origin),
    capsules: shapeOf(mounted).capsules,
  };
}
