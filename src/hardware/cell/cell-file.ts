// A cell: its arms, where they stand, how to reach them, and its motion capture.
import { readRosNames, type RosNames } from '../../arm/arm.js';
import { readMountedArm, type MountedArm } from '../../arm/mount.js';
import { readJsonFile } from '../../io/files.js';
import { withUrdfArms } from '../../io/robots/robot.js';
import { InputError, within } from '../../model/errors.js';
import { optional, readList, readNumber, readObject, refuse } from '../../model/fields.js';
import type { Model } from '../../model/model.js';
import { markersOf } from '../../model/markers.js';
import type { Route } from '../../plan/task/clips.js';
import type { Task } from '../../plan/task/task.js';
import { readCaptureSettings, type CaptureSettings } from '../capture/settings.js';
import { readBridgeUrl } from '../rosbridge/connection.js';
import { readGripperSettings, type GripperSettings } from '../rosbridge/gripper-settings.js';
import { readTolerances, type Tolerances } from '../rosbridge/safety.js';

export interface CellArm {
  mounted: MountedArm;
  url: string;
  ros: RosNames;
  tolerances: Tolerances;
  gripper?: GripperSettings;
}

/** How the cable is watched. */
export interface Tracking {
  /** Seconds from an exposure to its frame's arrival. */
  latency: number;
  /** Seconds that the cable may go unseen. */
  staleAfter: number;
  /** Metres from a tool to the middle of its grasp, at the start. */
  grasp: number;
  /** Metres from a held marker to its planned place. */
  slip: number;
  /** Seconds from seeing a fault to the arms' halt. */
  stopping: number;
}

export interface CellFile {
  arms: CellArm[];
  capture: CaptureSettings;
  tracking: Tracking;
}

export const DEFAULT_TRACKING: Tracking = {
  latency: 0.02,
  staleAfter: 0.25,
  grasp: 0.05,
  slip: 0.08,
  stopping: 0.08,
};

const VERSION = 1;
const MAX_ARMS = 12;

/** A `gripper` is a list of capsules as in a task, a type, or settings that may include `capsules`. */
function splitGripper(json: unknown): { capsules?: unknown; settings?: unknown } {
  if (Array.isArray(json)) return { capsules: json };
  if (typeof json !== 'object' || json === null) return { settings: json };
  const { capsules, ...settings } = json as Record<string, unknown>;
  return { capsules, settings };
}

function readCellArm(json: unknown, field: string): CellArm {
  const fields = readObject(json, field);
  const { url, ros2, tolerances } = fields;
  const { capsules, settings: gripper } = splitGripper(fields.gripper);
  const mounted = readMountedArm({ ...fields, gripper: capsules }, field, [
    'url',
    'ros2',
    'tolerances',
  ]);
  return {
    mounted,
    url: readBridgeUrl(url, `${field}.url`),
    ros:
      optional(ros2, (names) => readRosNames(names, `${field}.ros2`)) ??
      mounted.arm.ros ??
      refuse(`${field}.ros2`, ros2, "give the arm's action and jointStates"),
    tolerances: readTolerances(mounted.arm, tolerances, `${field}.tolerances`),
    gripper: optional(gripper, (json) => readGripperSettings(json, `${field}.gripper`)),
  };
}

function readTracking(json: unknown = {}): Tracking {
  const given = readObject(json, 'tracking', Object.keys(DEFAULT_TRACKING));
  const { latency, staleAfter, grasp, slip, stopping } = { ...DEFAULT_TRACKING, ...given };
  return {
    latency: readNumber(latency, 'tracking.latency', { min: 0, max: 0.5 }),
    staleAfter: readNumber(staleAfter, 'tracking.staleAfter', { above: 0, max: 10 }),
    grasp: readNumber(grasp, 'tracking.grasp', { above: 0, max: 0.5, metres: true }),
    slip: readNumber(slip, 'tracking.slip', { above: 0, max: 0.5, metres: true }),
    stopping: readNumber(stopping, 'tracking.stopping', { min: 0, max: 1 }),
  };
}

/** Equal for two entries that command the same controller. */
const controllerOf = ({ url, ros }: CellArm): string => `${new URL(url).href} ${ros.action}`;

export function readCellFile(json: unknown): CellFile {
  const known = ['version', 'description', 'arms', 'capture', 'tracking'];
  const { version = VERSION, ...fields } = readObject(json, 'the cell', known);
  if (version !== VERSION) refuse('version', version, `this release reads version ${VERSION}`);
  const arms = readList(fields.arms, 'arms', readCellArm, { min: 1, max: MAX_ARMS, of: 'arms' });
  arms.map(controllerOf).forEach((controller, a, all) => {
    if (all.indexOf(controller) === a) return;
    throw new InputError(
      `arms[${all.indexOf(controller)}] and arms[${a}] both command ${controller}: give each its own url or ros2.`,
    );
  });
  const capture = readCaptureSettings(fields.capture, 'capture');
  return { arms, capture, tracking: readTracking(fields.tracking) };
}

/** What `--cell` names: a file, or the simulated cell. */
export async function loadCell(name: string): Promise<CellFile | 'sim'> {
  if (name.toLowerCase() === 'sim') return 'sim';
  const json = await withUrdfArms(await readJsonFile(name), name);
  return within(name, () => readCellFile(json));
}

function checkCanRoute(arms: CellArm[], { grippers }: Route): void {
  if (arms.length !== grippers) {
    throw new InputError(
      `The task has ${grippers} grippers, but the cell's arms number ${arms.length}: give it one gripper for each arm.`,
    );
  }
  const bare = arms.findIndex(({ gripper }) => !gripper);
  if (bare < 0) return;
  refuse(
    `arms[${bare}].gripper`,
    undefined,
    'routing opens and closes it, so give its type in the cell file',
  );
}

/** Refuses a task that the cell could not do, wherever its cable is. */
export function checkCellFits({ arms, capture }: CellFile, model: Model, task: Task): void {
  const { harness } = model;
  const { length } = markersOf(harness);
  if (capture.markers && capture.markers.length !== length) {
    const unit = harness.markers ? 'markers' : 'vertices';
    const fix = `${harness.name} has ${length} ${unit}, so name one marker for each`;
    refuse('capture.markers', capture.markers, fix);
  }
  // Only the simulated cell has no arms. Its grippers float.
  if (task.route) return arms.length > 0 ? checkCanRoute(arms, task.route) : undefined;
  const moving = task.grasps.filter(({ fixed }) => !fixed).length;
  if (arms.length >= moving && arms.length <= task.grasps.length) return;
  throw new InputError(
    `The task has ${task.grasps.length} grasps, ${moving} not fixed, but the cell's arms number ${arms.length}: ` +
      'give each arm a grasp, and mark any other grasp as fixed.',
  );
}
