// The parts of rosbridge and FollowJointTrajectory that both ends share.
import type { JointTrajectory } from '../../arm/trajectory.js';

export type Message = Record<string, unknown>;

export const ACTION_TYPE = 'control_msgs/action/FollowJointTrajectory';
export const JOINT_STATE_TYPE = 'sensor_msgs/msg/JointState';

/** action_msgs/GoalStatus. */
export const STATUS = { succeeded: 4, cancelled: 5, aborted: 6 } as const;
/** The result's `error_code`. */
export const CODE = { success: 0, invalidGoal: -1, pathTolerance: -4, goalTolerance: -5 } as const;

/** Bytes in one message, whole or joined from fragments. */
export const MAX_MESSAGE_SIZE = 1 << 24;

/** The service behind every ROS 2 action. An empty request cancels all of its goals. */
export const cancelService = (action: string): string => `${action}/_action/cancel_goal`;

/** The fields of a value from the network: none, unless it is an object. */
export const fieldsOf = (value: unknown): Message =>
  typeof value === 'object' && value !== null ? (value as Message) : {};

export function parseMessage(text: string): Message {
  try {
    return fieldsOf(JSON.parse(text));
  } catch {
    return {};
  }
}

export function toRosTime(seconds: number): { sec: number; nanosec: number } {
  const total = Math.round(seconds * 1e9);
  return { sec: Math.floor(total / 1e9), nanosec: total % 1e9 };
}

/** Seconds, or NaN if `value` is no ROS 2 time. */
export function fromRosTime(value: unknown): number {
  const { sec, nanosec } = fieldsOf(value);
  return typeof sec === 'number' && typeof nanosec === 'number' ? sec + nanosec / 1e9 : NaN;
}

export const cancelGoal = (id: string, action: string): Message => ({
  op: 'cancel_action_goal',
  id,
  action,
});

export const cancelAllGoals = (id: string, action: string): Message => ({
  op: 'call_service',
  id,
  service: cancelService(action),
  args: {},
});

/** The trajectory has no header, so it starts at once. */
export function sendGoal(
  id: string,
  action: string,
  names: string[],
  { times, positions, velocities, accelerations }: JointTrajectory,
  tolerances: { path: number; goal: number; goalTime: number },
): Message {
  const points = times.map((time, i) => ({
    positions: positions[i],
    velocities: velocities[i],
    accelerations: accelerations[i],
    time_from_start: toRosTime(time),
  }));
  const args = {
    trajectory: { joint_names: names, points },
    path_tolerance: names.map((name) => ({ name, position: tolerances.path })),
    goal_tolerance: names.map((name) => ({ name, position: tolerances.goal })),
    goal_time_tolerance: toRosTime(tolerances.goalTime),
  };
  return { op: 'send_action_goal', id, action, action_type: ACTION_TYPE, args, feedback: true };
}
