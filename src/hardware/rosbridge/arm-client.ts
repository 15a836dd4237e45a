// Moves one arm through rosbridge, and stops it at the first sign of trouble.
import type { RosNames } from '../../arm/arm.js';
import type { MountedArm } from '../../arm/mount.js';
import type { JointTrajectory } from '../../arm/trajectory.js';
import { InputError } from '../../model/errors.js';
import { refuse } from '../../model/fields.js';
import { realClock, type Clock, type Flushable } from '../clock.js';
import { Connection } from './connection.js';
import { GoalWatch } from './goal.js';
import { JointTracker, type MeasuredJoints } from './joint-states.js';
import { Motion } from './motion.js';
import { checkStart, preflight } from './preflight.js';
import { cancelGoal, JOINT_STATE_TYPE, sendGoal, type Message } from './protocol.js';
import { ArmError, LATE_CANCEL, readTolerances, type ArmFault, type Tolerances } from './safety.js';

export interface ArmClientOptions {
  /** ws://HOST:PORT. There is no default. */
  url: string;
  mounted: MountedArm;
  /** By default, those in the arm's JSON. */
  ros?: RosNames;
  tolerances?: Partial<Tolerances>;
  clock?: Clock;
}

/**
 * Only a `ready` arm takes a trajectory. An `unknown` one may be moving; an `unsafe` one has
 * a bridge that cannot cancel.
 */
export type ArmState = 'ready' | 'moving' | 'stale' | 'unknown' | 'unsafe';

// All in seconds.
const WATCH_PERIOD = 0.01;
const CANCEL_PERIOD = 0.05;
const RECONNECT_PERIOD = 0.5;
const CONNECT_WITHIN = 5;

const NOT_READY: Partial<Record<ArmState, string>> = {
  moving: 'another trajectory is running.',
  unknown: 'its state is unknown: wait until it is connected and seen to rest.',
  unsafe: LATE_CANCEL,
};

export class ArmClient implements Flushable {
  readonly mounted: MountedArm;
  readonly #ros: RosNames;
  readonly #tolerances: Tolerances;
  readonly #clock: Clock;
  readonly #connection: Connection;
  readonly #tracker: JointTracker;
  #stopTimers: (() => void)[] = [];
  /** Why the connection ended, or never opened. */
  #lost?: string;
  /** The last goal sent. */
  #motion?: Motion;
  /** Checks of those who wait for joint states. */
  readonly #waiting = new Set<() => void>();

  constructor({ url, mounted, ros = mounted.arm.ros, tolerances, clock }: ArmClientOptions) {
    this.mounted = mounted;
    this.#ros = ros ?? refuse('ros2', ros, "give the arm's action and jointStates");
    this.#tolerances = readTolerances(tolerances);
    this.#clock = clock ?? realClock;
    this.#tracker = new JointTracker(mounted.arm.joints);
    this.#connection = new Connection(url, {
      opened: () => this.#opened(),
      received: (message) => this.#received(message),
      closed: (reason) => this.#closed(reason),
    });
  }

  get state(): ArmState {
    const motion = this.#motion;
    if (motion?.cancelledLate) return 'unsafe';
    if (!this.#connection.isOpen) return 'unknown';
    if (motion && motion.phase !== 'over')
      return motion.phase === 'in doubt' ? 'unknown' : 'moving';
    return this.joints ? 'ready' : 'stale';
  }

  /** The measured joints, unless they are stale. */
  get joints(): MeasuredJoints | undefined {
    const { latest } = this.#tracker;
    const fresh = latest && this.#clock.now() - latest.time <= this.#tolerances.staleAfter;
    return fresh ? latest : undefined;
  }

  /** Resolves at the first joint state. From then on it reconnects by itself, until closed. */
  async connect(): Promise<void> {
    if (this.#stopTimers.length > 0) throw this.#error('refused', 'it is connected already.');
    this.#lost = undefined;
    this.#connection.open();
    this.#stopTimers = [
      this.#clock.every(WATCH_PERIOD, () => this.#watch()),
      this.#clock.every(CANCEL_PERIOD, () => this.#motion?.repeatCancel()),
      this.#clock.every(RECONNECT_PERIOD, () => this.#connection.open()),
    ];
    try {
      await this.freshJoints(CONNECT_WITHIN);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** The measured joints. After blocking work they are stale, so this waits `within` seconds. */
  freshJoints(within = this.#tolerances.answerWithin): Promise<MeasuredJoints> {
    const deadline = this.#clock.now() + within;
    return new Promise((resolve, reject) => {
      const check = (): void => {
        const { joints } = this;
        const lost = this.#stopTimers.length === 0 ? 'the client is not connected' : this.#lost;
        // Joints about to go stale would stop a motion as it starts.
        const age = this.#clock.now() - (joints?.time ?? -Infinity);
        if (joints && age <= this.#tolerances.staleAfter / 2) resolve(joints);
        else if (lost) reject(this.#error('connection-lost', `cannot reach rosbridge: ${lost}.`));
        else if (this.#clock.now() > deadline) reject(this.#error('stale-joints', this.#staleness));
        else return;
        this.#waiting.delete(check);
      };
      this.#waiting.add(check);
      check();
    });
  }

  /**
   * Moves the arm, and resolves once it rests at the last waypoint; else rejects with an ArmError.
   * Aborting `stop` cancels the motion, and a fault during the motion aborts `stop` at once.
   */
  execute(trajectory: JointTrajectory, stop?: AbortController): Promise<void> {
    return ArmClient.executeTogether([{ client: this, trajectory }], stop);
  }

  /**
   * As `execute`. Nothing is sent unless all pass their checks, and one's fault stops all.
   * Checking takes time, so `onSending` tells when the motion begins.
   */
  static async executeTogether(
    moves: { client: ArmClient; trajectory: JointTrajectory }[],
    stop = new AbortController(),
    onSending?: () => void,
  ): Promise<void> {
    const clients = moves.map(({ client }) => client);
    if (new Set(clients).size < clients.length) {
      throw new ArmError('refused', 'an arm is listed twice: give each one trajectory.');
    }
    const refresh = (): Promise<unknown> => Promise.all(clients.map((arm) => arm.freshJoints()));
    await refresh();
    const checked = moves.map(({ client, trajectory }) => client.#preflight(trajectory));
    // Checking takes time, so look at the joints once more.
    await refresh();
    clients.forEach((client, i) => client.#confirmStart(checked[i]));
    if (stop.signal.aborted) throw new ArmError('stopped', 'stopped before anything was sent.');

    onSending?.();
    const outcomes = await Promise.all(clients.map((client, i) => client.#send(checked[i], stop)));
    const errors = outcomes.flatMap((error, i) =>
      error ? [clients[i].#error(error.fault, error.message)] : [],
    );
    if (errors.length === 0) return;
    const { fault } = errors.find((error) => error.fault !== 'stopped') ?? errors[0];
    throw new ArmError(fault, errors.map(({ message }) => message).join('\n'));
  }

  flush(): Promise<boolean> {
    return this.#connection.flush();
  }

  /** Cancels any motion, without waiting to see it stop, and disconnects. */
  async close(): Promise<void> {
    for (const stopTimer of this.#stopTimers.splice(0)) stopTimer();
    this.#motion?.abandon(new ArmError('stopped', 'the client was closed.'));
    await this.#connection.close();
    this.#watch();
  }

  #error(fault: ArmFault, message: string): ArmError {
    return new ArmError(fault, `${this.mounted.arm.name} (${this.#ros.action}): ${message}`);
  }

  get #staleness(): string {
    return `no fresh joint states on ${this.#ros.jointStates}: ${this.#tracker.problem}.`;
  }

  /** Runs a check on the joints of a ready arm, and turns any objection into a refusal. */
  #whenReady<T>(check: (measured: MeasuredJoints) => T): T {
    const { state, joints } = this;
    if (state !== 'ready' || !joints) {
      throw this.#error('refused', NOT_READY[state] ?? this.#staleness);
    }
    try {
      return check(joints);
    } catch (error) {
      throw error instanceof InputError ? this.#error('refused', error.message) : error;
    }
  }

  #preflight(trajectory: JointTrajectory): JointTrajectory {
    const { start } = this.#tolerances;
    return this.#whenReady((measured) => preflight(this.mounted, trajectory, measured, start));
  }

  #confirmStart(trajectory: JointTrajectory): void {
    const { joints } = this.mounted.arm;
    this.#whenReady((measured) => checkStart(joints, trajectory, measured, this.#tolerances.start));
  }

  #send(trajectory: JointTrajectory, stop: AbortController): Promise<ArmError | undefined> {
    const { joints } = this.mounted.arm;
    const { action } = this.#ros;
    const watch = new GoalWatch(joints, trajectory, this.#tolerances, this.#clock.now());
    const send = (message: Message): void => this.#connection.send(message);
    const motion = new Motion({ action, send, clock: this.#clock }, watch, stop);
    const names = joints.map(({ name }) => name);
    this.#motion = motion;
    send(sendGoal(motion.id, action, names, trajectory, this.#tolerances));
    return motion.outcome;
  }

  #watch(): void {
    this.#motion?.update(this.joints ?? this.#staleness);
    for (const check of this.#waiting) check();
  }

  #opened(): void {
    this.#lost = undefined;
    this.#motion?.repeatCancel();
    this.#connection.send({
      op: 'subscribe',
      topic: this.#ros.jointStates,
      type: JOINT_STATE_TYPE,
      throttle_rate: 10,
      queue_length: 1,
    });
  }

  #received(message: Message): void {
    const motion = this.#motion;
    if (message.op === 'publish' && message.topic === this.#ros.jointStates) {
      this.#tracker.update(message.msg, this.#clock.now());
    } else if (motion && message.id === motion.id && motion.phase !== 'over') {
      motion.receive(message);
    } else if (message.op === 'action_feedback' && typeof message.id === 'string') {
      // A goal that was given up for lost has started after all.
      this.#connection.send(cancelGoal(message.id, this.#ros.action));
    }
    this.#watch();
  }

  #closed(reason: string): void {
    this.#lost = reason;
    this.#tracker.restart();
    this.#motion?.abandon(new ArmError('connection-lost', 'the connection to rosbridge was lost.'));
    this.#watch();
  }
}
