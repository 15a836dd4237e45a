// Reduces a URDF's tree to a serial arm: the revolute joints from its root to a tip, and the rigid
// bodies between them. Each joint's frame is turned so that the joint's axis is its Z.
import {
  compose,
  fromRotationVector,
  invert,
  NO_ROTATION,
  shortestTurn,
  type Pose,
} from '../../math/rotation.js';
import { scale } from '../../math/vector.js';
import { InputError } from '../../model/errors.js';
import { refuse, show } from '../../model/fields.js';
import { pathTo, type Urdf, type UrdfJoint, type UrdfLink } from './urdf.js';

/** A link, and how it hangs on one of the arm's bodies. */
export interface Attachment {
  link: UrdfLink;
  /** 0 is the base, and k moves with the k-th joint of the chain. */
  body: number;
  /** The joints from the body to the link. Any that move belong to a side branch, such as a finger. */
  path: UrdfJoint[];
  /** Where the path starts, in the body's frame. */
  from: Pose;
}

export interface Chain {
  /** `origin` is in the frame of the body before. */
  joints: { joint: UrdfJoint; origin: Pose }[];
  /** The tip, in the last body's frame. */
  flange: Pose;
  attachments: Attachment[];
}

const UNMOVED: Pose = { position: [0, 0, 0], orientation: NO_ROTATION };
/** What ROS-Industrial and MoveIt call the flange, best first. */
const FLANGE_NAMES = [/(^|_)tool0$/, /(^|_)flange$/, /(^|_)(ee|end_?effector)_link$/i];

export const moves = ({ type }: UrdfJoint): boolean => type !== 'fixed';
const turns = ({ type, mimic }: UrdfJoint): boolean =>
  (type === 'revolute' || type === 'continuous') && !mimic;

/** An attached link's frame in its body's, with each side joint at the position given. */
export function poseOf({ from, path }: Attachment, positionOf: (joint: UrdfJoint) => number): Pose {
  return path.reduce((pose, joint) => {
    const motion = scale(joint.axis, moves(joint) ? positionOf(joint) : 0);
    const moved =
      joint.type === 'prismatic'
        ? { ...UNMOVED, position: motion }
        : { ...UNMOVED, orientation: fromRotationVector(motion) };
    return compose(compose(pose, joint.origin), moved);
  }, from);
}

/** The tip where none is named: the SRDF's, one with a flange's usual name, or the only end. */
export function findTip(urdf: Urdf, srdfTips: string[]): string {
  const names = [...urdf.links.keys()].filter((name) => pathTo(urdf, name).some(moves));
  const parents = new Set([...urdf.jointTo.values()].map(({ parent }) => parent));
  const ends = names.filter((name) => !parents.has(name));
  const choices = [
    names.filter((name) => srdfTips.includes(name)),
    ...FLANGE_NAMES.map((pattern) => names.filter((name) => pattern.test(name))),
    ends,
  ];
  const found = choices.find((choice) => choice.length === 1)?.[0];
  if (found !== undefined) return found;
  const likely = [...new Set([...wristOf(urdf, ends), ...ends])].slice(0, 8);
  return refuse(
    'tip',
    undefined,
    `name the link that is the flange, such as one of ${likely.map((name) => show(name)).join(', ')}`,
  );
}

/** The links that turn with the last joint that all of `ends` share, such as a hand under its fingers. */
function wristOf(urdf: Urdf, ends: string[]): string[] {
  const [first = [], ...others] = ends.map((end) => pathTo(urdf, end));
  const shared = first.filter((joint) => others.every((path) => path.includes(joint)));
  return shared.slice(Math.max(shared.findLastIndex(moves), 0)).map(({ child }) => child);
}

function checkMovable(joint: UrdfJoint, tip: string): void {
  if (turns(joint)) return;
  const kind = joint.mimic ? `mimics ${show(joint.mimic.joint)}` : `is ${joint.type}`;
  throw new InputError(
    `joint ${show(joint.name)}, on the way to ${show(tip)}, ${kind}, and only revolute and continuous ` +
      'joints can be moved: make it fixed where it stands, or choose a tip before it.',
  );
}

export function chainTo(urdf: Urdf, tip: string): Chain {
  if (!urdf.links.has(tip)) {
    refuse(
      'tip',
      tip,
      `name one of the URDF's links: ${[...urdf.links.keys()].slice(-40).join(', ')}`,
    );
  }
  const moving = pathTo(urdf, tip).filter(moves);
  if (moving.length === 0) refuse('tip', tip, 'no joint moves that link; name the flange');
  moving.forEach((joint) => checkMovable(joint, tip));
  const alignments = moving.map(({ axis }) => ({
    ...UNMOVED,
    orientation: shortestTurn([0, 0, 1], axis),
  }));
  const attach = (name: string): Attachment => {
    const path = pathTo(urdf, name);
    const last = path.findLastIndex((joint) => moving.includes(joint));
    const body = moving.indexOf(path[last]) + 1;
    const from = body > 0 ? invert(alignments[body - 1]) : UNMOVED;
    return { link: urdf.links.get(name) as UrdfLink, body, path: path.slice(last + 1), from };
  };
  const frameOf = (name: string): Pose => poseOf(attach(name), () => 0);
  return {
    joints: moving.map((joint, j) => ({
      joint,
      origin: [frameOf(joint.parent), joint.origin, alignments[j]].reduce(compose),
    })),
    flange: frameOf(tip),
    // What moves on the base is another arm, a head or a wheel, and no part of this arm.
    attachments: [...urdf.links.keys()]
      .map(attach)
      .filter(({ body, path }) => body > 0 || !path.some(moves)),
  };
}
