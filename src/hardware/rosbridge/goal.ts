// Watches one FollowJointTrajectory goal from its sending to its end. It does no input or output.
import type { Joint } from '../../arm/arm.js';
import { turnsToward } from '../../arm/kinematics.js';
import { durationOf, stateAt, type JointTrajectory } from '../../arm/trajectory.js';
import { show } from '../../model/fields.js';
import { isAtRest, type MeasuredJoints } from './joint-states.js';
import { CODE, fieldsOf, STATUS, type Message } from './protocol.js';
import { ArmError, type Tolerances } from './safety.js';

/** Seconds by which the arm may seem ahead or behind: its start is known only from feedback. */
const TIME_SLACK = 0.1;
/** Seconds. A cancel sent this near the end can fairly lose the race with it. */
const CANCEL_RACE = 0.25;

const succeeded = ({ result, status, values }: Message): boolean =>
  result === true && status === STATUS.succeeded && fieldsOf(values).error_code === CODE.success;

function describeFailure({ result, status, values }: Message): string {
  if (result !== true)
    return `rosbridge failed the goal: ${JSON.stringify(values)?.slice(0, 300)}.`;
  const { error_code: code, error_string: text } = fieldsOf(values);
  const reason = typeof text === 'string' && text ? `: ${JSON.stringify(text.slice(0, 300))}` : '';
  return `the controller ended the goal with status ${show(status)} and code ${show(code)}${reason}.`;
}

export class GoalWatch {
  readonly #joints: Joint[];
  readonly #trajectory: JointTrajectory;
  readonly #tolerances: Tolerances;
  readonly #sentAt: number;
  /** Acceptance is never announced, so the first feedback stands for it. */
  #startedAt?: number;
  #result?: { message: Message; time: number };

  constructor(joints: Joint[], trajectory: JointTrajectory, tolerances: Tolerances, now: number) {
    this.#joints = joints;
    this.#trajectory = trajectory;
    this.#tolerances = tolerances;
    this.#sentAt = now;
  }

  receive(message: Message, now: number): void {
    if (message.op === 'action_feedback') this.#startedAt ??= now;
    if (message.op === 'action_result') this.#result ??= { message, time: now };
  }

  get hasStarted(): boolean {
    return this.#startedAt !== undefined;
  }

  /** The controller itself has said that the goal is over. */
  get hasEnded(): boolean {
    return this.#result?.message.result === true;
  }

  /** When a result is overdue, and the trajectory has run out. */
  get deadline(): number {
    const { goalTime, answerWithin } = this.#tolerances;
    return this.#plannedEnd + goalTime + answerWithin;
  }

  get #plannedEnd(): number {
    return (this.#startedAt ?? this.#sentAt) + durationOf(this.#trajectory);
  }

  /** When to stop waiting for the result of a cancel. A slow bridge gives it at the goal's end. */
  patienceEnds(cancelledAt: number): number {
    if (this.#result) return -Infinity;
    const answerDue = cancelledAt + this.#tolerances.answerWithin;
    return this.hasStarted ? Math.max(this.deadline, answerDue) : answerDue;
  }

  /** Whether the motion ran to its end although a cancel went out in good time. */
  ignoredCancel(cancelledAt: number): boolean {
    if (this.#result?.message.status !== STATUS.succeeded) return false;
    return Math.min(this.#plannedEnd, this.#result.time) - cancelledAt > CANCEL_RACE;
  }

  /** Success was reported, and joints measured since then rest at the last waypoint. */
  hasArrived(measured: MeasuredJoints): boolean {
    if (!this.#result || !succeeded(this.#result.message)) return false;
    return measured.time >= this.#result.time && isAtRest(measured) && !this.#offGoal(measured);
  }

  /** What has gone wrong by `now`, if anything. */
  fault(measured: MeasuredJoints, now: number): ArmError | undefined {
    const { answerWithin, goalTime, path } = this.#tolerances;
    if (this.#result) {
      const { message, time } = this.#result;
      if (!succeeded(message)) return new ArmError('aborted', describeFailure(message));
      if (now - time <= goalTime) return undefined;
      const detail = this.#offGoal(measured) ?? 'the arm is not at rest';
      return new ArmError('final-pose', `success was reported, but ${detail}.`);
    }
    if (this.#startedAt === undefined) {
      if (now - this.#sentAt <= answerWithin) return undefined;
      const advice = "check the action's name, that the controller is active, and rosbridge's log";
      return new ArmError('no-answer', `the goal had no feedback in ${answerWithin} s: ${advice}.`);
    }
    if (now > this.deadline) return new ArmError('no-answer', 'the goal did not end in time.');
    const elapsed = measured.time - this.#startedAt;
    const times = [-1, -0.5, 0, 0.5, 1].map((part) => elapsed + part * TIME_SLACK);
    const stray = this.#stray(measured, times, path);
    return stray ? new ArmError('tracking-error', `${stray}.`) : undefined;
  }

  #offGoal(measured: MeasuredJoints): string | undefined {
    return this.#stray(measured, [durationOf(this.#trajectory)], this.#tolerances.goal);
  }

  /** Names a joint that is outside the range it sweeps over `times` by more than `tolerance`. */
  #stray(measured: MeasuredJoints, times: number[], tolerance: number): string | undefined {
    const postures = times.map((time) => stateAt(this.#trajectory, time).positions);
    for (const [j, joint] of this.#joints.entries()) {
      const wanted = postures.map((posture) => posture[j]);
      const reported = measured.reported[j];
      const angle = reported + turnsToward(joint, reported, wanted[0]);
      const error = Math.max(angle - Math.max(...wanted), Math.min(...wanted) - angle);
      if (error > tolerance) {
        return `${joint.name} is ${error.toFixed(3)} rad off the trajectory (tolerance ${tolerance})`;
      }
    }
    return undefined;
  }
}
