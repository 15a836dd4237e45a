// The grippers that can be named in a cell file, and the ROS 2 goals that their drivers take.
import { optional, readNumber, readObject, readString, refuse } from '../../model/fields.js';
import { fieldsOf, STATUS, type Message } from './protocol.js';

export interface GripperSettings {
  type: keyof typeof DEFAULTS;
  /** The action; for a Franka hand, the namespace of its `grasp` and `move` actions. */
  action: string;
  /** Metres between the open fingers. */
  opening: number;
  /** Newtons of grip. */
  force: number;
}

export interface GripperGoal {
  action: string;
  type: string;
  args: Message;
  /** Whether a result that the driver sent means that the job is done. */
  succeeded(result: Message): boolean;
}

const ROBOTIQ = { action: '/robotiq_gripper_controller/gripper_cmd', opening: 0.085 };
/** Each `opening` is also the widest. A Robotiq's controller takes another action type from Jazzy on. */
const DEFAULTS = {
  franka: { action: '/franka_gripper', opening: 0.08 },
  robotiq: ROBOTIQ,
  'robotiq-parallel': ROBOTIQ,
};
const DEFAULT_FORCE = 20;

export const GRIPPER_ACTION_TYPES = {
  grasp: 'franka_msgs/action/Grasp',
  move: 'franka_msgs/action/Move',
  robotiq: 'control_msgs/action/GripperCommand',
  'robotiq-parallel': 'control_msgs/action/ParallelGripperCommand',
};

/** m/s. */
const FRANKA_SPEED = 0.05;
/** Fingers hold the cable if they stop above this share of its diameter, and at most so many metres over. */
const GRASP = { share: 0.1, over: 0.01 };
const ROBOTIQ_JOINT = 'robotiq_85_left_knuckle_joint';
/** Radians of that joint per metre that the fingers close: 0.8 when shut, and close to linear. */
export const ROBOTIQ_TURN = 0.8 / ROBOTIQ.opening;
/** Metres short of its opening at which a Robotiq that reports a stall still counts as open. */
const NEARLY_OPEN = 0.005;

export const widestOpening = ({ type }: Pick<GripperSettings, 'type'>): number =>
  DEFAULTS[type].opening;

/** A type's name, or `{ type, action?, opening?, force? }`. */
export function readGripperSettings(value: unknown, field: string): GripperSettings {
  const json = typeof value === 'string' ? { type: value } : value;
  const given = readObject(json, field, ['type', 'action', 'opening', 'force']);
  const types = Object.keys(DEFAULTS) as GripperSettings['type'][];
  const type =
    types.find((name) => name === given.type) ??
    refuse(`${field}.type`, given.type, `give ${types.join(', ')}`);
  const { action, opening } = DEFAULTS[type];
  return {
    type,
    action: optional(given.action, (name) => readString(name, `${field}.action`)) ?? action,
    opening: readNumber(given.opening ?? opening, `${field}.opening`, {
      above: 0,
      max: opening,
      metres: true,
    }),
    force: readNumber(given.force ?? DEFAULT_FORCE, `${field}.force`, { above: 0, max: 250 }),
  };
}

function frankaGoal(
  { action }: GripperSettings,
  name: 'grasp' | 'move',
  args: Message,
): GripperGoal {
  return {
    action: `${action}/${name}`,
    type: GRIPPER_ACTION_TYPES[name],
    args: { ...args, speed: FRANKA_SPEED },
    succeeded: ({ status, values }) =>
      status === STATUS.succeeded && fieldsOf(values).success === true,
  };
}

/** A stall is reported as a success or as an abort, depending on the controller's `allow_stalling`. */
function robotiqGoal(
  { type, action, force }: GripperSettings,
  width: number,
  stallCounts: (width: number) => boolean,
): GripperGoal {
  const position = ROBOTIQ_TURN * (ROBOTIQ.opening - width);
  const parallel = type === 'robotiq-parallel';
  const command = parallel
    ? { name: [ROBOTIQ_JOINT], position: [position] }
    : { position, max_effort: force };
  return {
    action,
    type: GRIPPER_ACTION_TYPES[parallel ? 'robotiq-parallel' : 'robotiq'],
    args: { command },
    succeeded({ status, values }) {
      const { reached_goal: reached, stalled, state } = fieldsOf(values);
      const [angle] = [fieldsOf(parallel ? state : values).position].flat();
      if (status === STATUS.cancelled) return false;
      return (
        reached === true ||
        (stalled === true && stallCounts(ROBOTIQ.opening - Number(angle) / ROBOTIQ_TURN))
      );
    },
  };
}

/** Closes on a cable of `diameter` metres, and keeps squeezing. */
export function graspGoal(settings: GripperSettings, diameter: number): GripperGoal {
  const { share, over } = GRASP;
  if (settings.type !== 'franka')
    return robotiqGoal(settings, 0, (width) => width <= diameter + over);
  const epsilon = { inner: (1 - share) * diameter, outer: over };
  return frankaGoal(settings, 'grasp', { width: diameter, epsilon, force: settings.force });
}

export function releaseGoal(settings: GripperSettings): GripperGoal {
  const { type, opening } = settings;
  if (type === 'franka') return frankaGoal(settings, 'move', { width: opening });
  return robotiqGoal(settings, opening, (width) => width >= opening - NEARLY_OPEN);
}
