// The inertia and the collision capsules of an arm's rigid bodies, from the URDF links that make them up.
import { moveCapsule, type Capsule } from '../../math/capsule.js';
import { range } from '../../math/linear-algebra.js';
import { sum } from '../../math/numbers.js';
import { compose, rotate, transform } from '../../math/rotation.js';
import { add, clamp, dot, norm, scale, sub, type Vec3 } from '../../math/vector.js';
import { InputError } from '../../model/errors.js';
import { show } from '../../model/fields.js';
import { moves, poseOf, type Attachment } from './chain.js';
import { coverWithCapsules, type Patch } from './cover.js';
import type { Urdf, UrdfJoint } from './urdf.js';

const AXES: Vec3[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
/** The row and column of xx, xy, xz, yy, yz and zz. */
const ENTRIES = [0, 1, 2].flatMap((i) => [0, 1, 2].slice(i).map((j) => [i, j]));

/** The mass, centre and inertia of several links as one body. Side joints are taken at zero. */
export function combinedInertia(attachments: Attachment[]): {
  mass: number;
  com: Vec3;
  inertia: number[];
} {
  const parts = attachments.flatMap((attachment) => {
    const { inertial } = attachment.link;
    if (!inertial) return [];
    const frame = poseOf(attachment, ({ lower = 0, upper = 0 }) => clamp(0, lower, upper));
    return [{ ...inertial, origin: compose(frame, inertial.origin) }];
  });
  const mass = sum(parts.map((part) => part.mass));
  const moments = parts.map((part) => scale(part.origin.position, part.mass / (mass || 1)));
  const com = moments.reduce(add, [0, 0, 0]);
  const inertias = parts.map(({ origin, mass, inertia: [xx, xy, xz, yy, yz, zz] }) => {
    // Turn the tensor to the body's axes, and move it to the common centre (parallel axis theorem).
    const columns = AXES.map((axis) => rotate(origin.orientation, axis));
    const rows = range(3).map((i) => columns.map((column) => column[i]) as Vec3);
    const times = (v: Vec3): Vec3 => [
      dot([xx, xy, xz], v),
      dot([xy, yy, yz], v),
      dot([xz, yz, zz], v),
    ];
    const lever = sub(origin.position, com);
    return ENTRIES.map(
      ([i, j]) =>
        dot(rows[i], times(rows[j])) +
        mass * ((i === j ? dot(lever, lever) : 0) - lever[i] * lever[j]),
    );
  });
  return { mass, com, inertia: ENTRIES.map((_, k) => sum(inertias.map((own) => own[k]))) };
}

/** Postures of a side branch at which its links are placed: at most in all, and for one joint. */
const POSTURES = { all: 256, each: 33 };

function travelOf({ name, type, lower = 0, upper = 0 }: UrdfJoint): [number, number] {
  if (type === 'continuous') return [-Math.PI, Math.PI];
  if (type === 'revolute' || type === 'prismatic') return [lower, upper];
  throw new InputError(
    `joint ${show(name)} is ${type}, so its link may be anywhere: make it fixed.`,
  );
}

/**
 * Capsules in the body's frame that cover a link. A link on a side branch is covered wherever its
 * joints can put it: at a grid of postures, widened by the most that it can move between them.
 */
export function coverLink(urdf: Urdf, attachment: Attachment, surface: Patch[]): Capsule[] {
  const capsules = coverWithCapsules(surface);
  const { path } = attachment;
  if (!path.some(moves))
    return capsules.map((own) =>
      moveCapsule(
        poseOf(attachment, () => 0),
        own,
      ),
    );

  const joints = [...urdf.jointTo.values()];
  const leaderOf = (joint: UrdfJoint): UrdfJoint =>
    joints.find((other) => other.name === joint.mimic?.joint && moves(other) && !other.mimic) ??
    joint;
  const leaders = [...new Set(path.filter(moves).map(leaderOf))];
  const steps = Math.min(POSTURES.each, Math.floor(POSTURES.all ** (1 / leaders.length)));
  /** A joint's position, when it, or the joint that it mimics, is at this fraction of its range. */
  const positionAt = (joint: UrdfJoint, share: number): number => {
    const [low, high] = travelOf(leaderOf(joint));
    const { multiplier = 1, offset = 0 } = (leaderOf(joint) !== joint && joint.mimic) || {};
    return offset + multiplier * (low + share * (high - low));
  };

  // From the link inward: each joint's lever arm bounds how far the capsules move between grid postures.
  let lever = Math.max(0, ...capsules.flatMap(({ start, end }) => [norm(start), norm(end)]));
  let slip = 0;
  for (const joint of path.toReversed()) {
    const [low, high] = [0, 1].map((share) => (moves(joint) ? positionAt(joint, share) : 0));
    const slides = joint.type === 'prismatic';
    slip += (Math.abs(high - low) / (2 * steps)) * (slides ? 1 : lever);
    lever += norm(joint.origin.position) + (slides ? Math.max(Math.abs(low), Math.abs(high)) : 0);
  }
  const swept = range(steps ** leaders.length).flatMap((k) => {
    const stepOf = (joint: UrdfJoint): number =>
      Math.floor(k / steps ** leaders.indexOf(leaderOf(joint))) % steps;
    const pose = poseOf(attachment, (joint) => positionAt(joint, (stepOf(joint) + 0.5) / steps));
    return capsules.map(({ start, end, radius }) => ({
      corners: [transform(pose, start), transform(pose, end)],
      radius: radius + slip,
    }));
  });
  return coverWithCapsules(swept);
}
