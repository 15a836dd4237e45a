// Follows an arm's joints in a stream of sensor_msgs/JointState messages.
import type { Joint } from '../../arm/arm.js';
import { turnsToward } from '../../arm/kinematics.js';
import { fieldsOf, fromRosTime } from './protocol.js';

export interface MeasuredJoints {
  /** When they arrived, on the client's clock. */
  time: number;
  /** In the arm's order. Continuous joints count their turns, so they never jump. */
  positions: number[];
  /** As the driver gave them, with continuous joints wrapped. */
  reported: number[];
  /** Infinite while unknown. */
  velocities: number[];
}

/** rad/s. Above the noise of a joint that stands still. */
const REST_SPEED = 0.05;

export const isAtRest = ({ velocities }: MeasuredJoints): boolean =>
  velocities.every((velocity) => Math.abs(velocity) < REST_SPEED);

function pick(list: unknown, indices: number[]): number[] | undefined {
  const values = Array.isArray(list) ? indices.map((index) => list[index]) : [NaN];
  return values.every(Number.isFinite) ? values : undefined;
}

export class JointTracker {
  latest?: MeasuredJoints;
  /** Why there is nothing newer than `latest`. */
  problem = 'no message came';
  readonly #joints: Joint[];
  #stamp = -Infinity;

  constructor(joints: Joint[]) {
    this.#joints = joints;
  }

  /** After a lost connection: what was measured is void, and the driver may have restarted. */
  restart(): void {
    if (this.latest) this.latest = { ...this.latest, time: -Infinity };
    this.#stamp = -Infinity;
  }

  /** Takes in a message, unless it lacks a joint or is no newer than the last. */
  update(message: unknown, time: number): void {
    const { header, name, position, velocity } = fieldsOf(message);
    const names: unknown[] = Array.isArray(name) ? name : [];
    const indices = this.#joints.map((joint) => names.indexOf(joint.name));
    const reported = pick(position, indices);
    const stamp = fromRosTime(fieldsOf(header).stamp);
    if (indices.includes(-1)) {
      this.problem = `the messages lack ${this.#joints[indices.indexOf(-1)].name}`;
    } else if (!reported) {
      this.problem = 'the messages hold positions that are not numbers';
    } else if (!Number.isFinite(stamp)) {
      this.problem = 'the messages have no ROS 2 stamp';
    } else if (stamp <= this.#stamp) {
      this.problem = "the messages' stamps do not advance";
    } else {
      const before = this.latest?.positions ?? reported;
      const positions = reported.map(
        (angle, j) => angle + turnsToward(this.#joints[j], angle, before[j]),
      );
      const elapsed = stamp - this.#stamp;
      const velocities =
        pick(velocity, indices) ??
        positions.map((angle, j) =>
          elapsed < Infinity ? (angle - before[j]) / elapsed : Infinity,
        );
      this.latest = { time, positions, reported, velocities };
      this.#stamp = stamp;
      this.problem = 'no message came';
    }
  }
}
