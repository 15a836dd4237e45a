// A serial arm of revolute joints, and its JSON form. SI units, radians.
import { InputError } from '../model/errors.js';
import {
  optional,
  readList,
  readNumber,
  readNumbers,
  readObject,
  readPoint,
  readQuaternion,
  readString,
  refuse,
} from '../model/fields.js';
import type { Capsule } from '../math/capsule.js';
import { fromRollPitchYaw, NO_ROTATION, type Pose } from '../math/rotation.js';
import type { Vec3 } from '../math/vector.js';

const MAX_JOINTS = 12;
export const MAX_CAPSULES = 96;

/** Speed toward a joint limit is at most sqrt(gain × distance to `low` or `high`) − offset. */
interface Braking {
  offset: number;
  gain: number;
  low: number;
  high: number;
}

export interface Joint {
  name: string;
  /** Turns without end, and is reported between −π and π. Its range is then infinite. */
  continuous: boolean;
  /** The joint's frame in its parent's, at angle zero. It turns about its own Z. */
  origin: Pose;
  lower: number;
  upper: number;
  velocity: number;
  acceleration: number;
  jerk?: number;
  /** The largest torque; infinite if it is not known. */
  effort: number;
  braking?: Braking;
}

export interface Body {
  mass: number;
  /** The centre of mass, in the body's frame. */
  center: Vec3;
  /** About the centre: xx, xy, xz, yy, yz, zz. */
  inertia: number[];
}

/** A capsule around part of a link, in its body's frame. */
export interface LinkCapsule extends Capsule {
  link: string;
  /** 0 is the base, and k moves with `joints[k − 1]`. */
  body: number;
}

/** Where an arm is found in ROS 2. */
export interface RosNames {
  /** The FollowJointTrajectory action. */
  action: string;
  /** The JointState topic. */
  jointStates: string;
}

export interface Arm {
  name: string;
  joints: Joint[];
  /** `links[i]` moves with `joints[i]`, and is given in its frame. */
  links: Body[];
  /** Ordered by body. */
  capsules: LinkCapsule[];
  /** Pairs of links that are not checked against each other. */
  skipCollisions: string[][];
  /** In the last joint's frame. */
  flange: Pose;
  /** In the flange's frame. */
  tool: Pose;
  /** What the flange carries, in a frame at the flange with the axes of `tool`. */
  hand?: Body;
  /** Of all fingers together, taken to lie at `tool`. */
  fingerMass: number;
  /** A posture within the limits. */
  home: number[];
  ros?: RosNames;
  /** Radians: how close to a trajectory's last waypoint the arm's controller is expected to stop. */
  goalTolerance?: number;
}

export const IDENTITY: Pose = { position: [0, 0, 0], orientation: NO_ROTATION };

const POSITIVE = { above: 0 };
/** Metres. Anything longer is surely in another unit. */
const LONGEST_OFFSET = 10;
const JOINT_FIELDS =
  'name type xyz rpy orientation lower upper velocity acceleration jerk effort effortRate'.split(
    ' ',
  );

function readOffset(value: unknown, field: string): Vec3 {
  const offset = readPoint(value, field);
  return Math.hypot(...offset) > LONGEST_OFFSET ? refuse(field, value, 'give metres') : offset;
}

/** A URDF origin: move by `xyz`, then turn by `rpy`, or by the quaternion `orientation`. */
function readOrigin(value: unknown, field: string): Pose {
  const { xyz, rpy, orientation } = readObject(value, field);
  return {
    position: readOffset(xyz, `${field}.xyz`),
    orientation:
      rpy === undefined && orientation !== undefined
        ? readQuaternion(orientation, `${field}.orientation`)
        : fromRollPitchYaw(
            readNumbers(rpy, `${field}.rpy`, 3, {
              min: -6.3,
              max: 6.3,
              of: 'angles in radians, roll, pitch, yaw',
            }),
          ),
  };
}

function readJoint(value: unknown, field: string): Joint {
  const json = readObject(value, field, JOINT_FIELDS);
  const continuous = json.type === 'continuous';
  if (!continuous && json.type !== 'revolute') {
    refuse(`${field}.type`, json.type, 'give "revolute" or "continuous"');
  }
  for (const end of continuous ? ['lower', 'upper'] : []) {
    if (json[end] != null)
      refuse(`${field}.${end}`, json[end], 'give null, or the type "revolute"');
  }
  const limit = (key: string): number => readNumber(json[key], `${field}.${key}`, POSITIVE);
  const lower = continuous ? -Infinity : readNumber(json.lower, `${field}.lower`);
  return {
    name: readString(json.name, `${field}.name`),
    continuous,
    origin: readOrigin(json, field),
    lower,
    upper: continuous ? Infinity : readNumber(json.upper, `${field}.upper`, { above: lower }),
    velocity: limit('velocity'),
    acceleration: limit('acceleration'),
    jerk: optional(json.jerk, () => limit('jerk')),
    effort: optional(json.effort, () => limit('effort')) ?? Infinity,
  };
}

function readJoints(value: unknown, field: string): Joint[] {
  const joints = readList(value, field, readJoint, { min: 1, max: MAX_JOINTS, of: 'joints' });
  joints.forEach(({ name }, i) => {
    if (joints.findIndex((other) => other.name === name) < i) {
      refuse(`${field}[${i}].name`, name, 'give each joint its own name');
    }
  });
  return joints;
}

function readBraking(value: unknown, field: string, count: number): Braking[] {
  const json = readObject(value, field);
  const offset = readNumbers(json.offset, `${field}.offset`, count, { min: 0 });
  const gain = readNumbers(json.gain, `${field}.gain`, count, POSITIVE);
  const low = readNumbers(json.qLow, `${field}.qLow`, count);
  const high = readNumbers(json.qHigh, `${field}.qHigh`, count);
  return offset.map((_, i) => ({ offset: offset[i], gain: gain[i], low: low[i], high: high[i] }));
}

function readBody(value: unknown, field: string): Body {
  const json = readObject(value, field);
  return {
    mass: readNumber(json.mass, `${field}.mass`, { min: 0 }),
    center: readPoint(json.com, `${field}.com`),
    inertia: readNumbers(json.inertia, `${field}.inertia`, 6, {
      of: 'numbers, xx, xy, xz, yy, yz, zz',
    }),
  };
}

/** A list of `{ link?, start, end?, radius }`. Without an end, each is a sphere. */
export function readCapsules(
  value: unknown,
  field: string,
  { link, body }: Pick<LinkCapsule, 'link' | 'body'>,
): LinkCapsule[] {
  const read = (item: unknown, at: string): LinkCapsule => {
    const json = readObject(item, at, ['link', 'start', 'end', 'radius']);
    return {
      link: readString(json.link ?? link, `${at}.link`),
      body,
      start: readOffset(json.start, `${at}.start`),
      end: readOffset(json.end ?? json.start, `${at}.end`),
      radius: readNumber(json.radius, `${at}.radius`, {
        min: 0,
        max: LONGEST_OFFSET / 2,
        metres: true,
      }),
    };
  };
  return readList(value, field, read, { max: MAX_CAPSULES, of: 'capsules' });
}

function readLinkCapsules(value: unknown, field: string, body: number): LinkCapsule[] {
  const { name, capsules = [] } = readObject(value, field);
  const link = typeof name === 'string' && name ? name : `link ${body}`;
  return readCapsules(capsules, `${field}.capsules`, { link, body });
}

const readLinkPairs = (value: unknown, field: string): string[][] =>
  readList(value, field, (pair, at) =>
    readList(pair, at, readString, { length: 2, of: 'link names' }),
  );

function readTool(value: unknown, field: string): Pose {
  const { parent = 'flange' } = readObject(value, field);
  if (parent !== 'flange') refuse(`${field}.parent`, parent, 'give the tool from the "flange"');
  return readOrigin(value, field);
}

export function readRosNames(value: unknown, field: string): RosNames {
  const json = readObject(value, field);
  return {
    action: readString(json.action, `${field}.action`),
    jointStates: readString(json.jointStates, `${field}.jointStates`),
  };
}

/** One angle for each joint, within its range. */
export function readAngles(value: unknown, field: string, joints: Joint[]): number[] {
  const read = (item: unknown, at: string, i: number): number =>
    readNumber(item, at, { min: joints[i].lower, max: joints[i].upper });
  return readList(value, field, read, {
    length: joints.length,
    of: 'angles in radians, one per joint',
  });
}

/** The first of the named poses, or else the middle of every range. */
function readHome(value: unknown, field: string, joints: Joint[]): number[] {
  const [first] = Object.entries(readObject(value ?? {}, field));
  if (first) return readAngles(first[1], `${field}.${first[0]}`, joints);
  return joints.map((joint) => (joint.continuous ? 0 : (joint.lower + joint.upper) / 2));
}

/** Unknown fields are allowed as notes, unless one looks like a misspelt optional field. */
function refuseMisspelt(json: Record<string, unknown>, field: string): void {
  const plain = (key: string): string => key.toLowerCase().replace(/[_-]|s$/g, '');
  for (const key of Object.keys(json)) {
    const meant = ['tool', 'hand', 'velocityNearLimits', 'skipCollisions'].find(
      (to) => plain(to) === plain(key),
    );
    if (meant && meant !== key) throw new InputError(`${field} has "${key}": write "${meant}".`);
  }
}

/** Reads an arm from parsed JSON. */
export function readArm(value: unknown, field = 'arm'): Arm {
  const json = readObject(value, field);
  refuseMisspelt(json, field);
  const part = <T>(key: string, read: (value: unknown, field: string) => T): T | undefined =>
    optional(json[key], (item) => read(item, `${field}.${key}`));
  const joints = readJoints(json.joints, `${field}.joints`);
  const braking = part('velocityNearLimits', (item, at) => readBraking(item, at, joints.length));
  const finger = part('hand', readObject)?.fingerMassEach ?? 0;
  return {
    name: readString(json.name, `${field}.name`),
    joints: joints.map((joint, i) => ({ ...joint, braking: braking?.[i] })),
    // The first link is the base, which never moves.
    links: readList(json.links, `${field}.links`, readBody, {
      length: joints.length + 1,
      of: 'links, the base and then one per joint',
    }).slice(1),
    capsules: readList(json.links, `${field}.links`, readLinkCapsules).flat(),
    skipCollisions: part('skipCollisions', readLinkPairs) ?? [],
    flange: readOrigin(json.flange, `${field}.flange`),
    tool: part('tool', readTool) ?? IDENTITY,
    hand: part('hand', readBody),
    fingerMass: 2 * readNumber(finger, `${field}.hand.fingerMassEach`, { min: 0 }),
    home: readHome(json.poses, `${field}.poses`, joints),
    ros: part('ros2', readRosNames),
    goalTolerance: part('goalTolerance', (item, at) => readNumber(item, at, POSITIVE)),
  };
}
