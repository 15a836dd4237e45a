// The bundled arms, and an arm's place in the world.
import { readFileSync } from 'node:fs';
import { optional, readObject, readPoint, readQuaternion, refuse } from '../model/fields.js';
import type { Pose } from '../math/rotation.js';
import {
  IDENTITY,
  MAX_CAPSULES,
  readArm,
  readCapsules,
  type Arm,
  type LinkCapsule,
} from './arm.js';
import { InputError } from '../model/errors.js';

export interface MountedArm {
  arm: Arm;
  /** In the world. */
  base: Pose;
  /** The point that grips, in the flange's frame. */
  tool: Pose;
  /** Around a gripper that the arm's own description lacks, in the flange's frame. */
  gripper?: LinkCapsule[];
}

const BUNDLED = ['fr3', 'gen3'];
const loaded = new Map<string, Arm>();

/** `fr3` (Franka Research 3) or `gen3` (Kinova Gen3 with 7 joints). Treat it as read-only. */
export function bundledArm(name: string, field = 'arm'): Arm {
  if (/\.urdf$/i.test(name)) {
    refuse(field, name, "only a task file or a cell file can name a URDF; give loadUrdf's result");
  }
  if (!BUNDLED.includes(name)) {
    refuse(field, name, `give ${BUNDLED.join(', ')} or an arm's JSON, or the path of a .urdf`);
  }
  const file = new URL(`../../arms/${name}.json`, import.meta.url);
  const arm = loaded.get(name) ?? readArm(JSON.parse(readFileSync(file, 'utf8')));
  loaded.set(name, arm);
  return arm;
}

export function mountArm(arm: Arm, base = IDENTITY, tool = arm.tool): MountedArm {
  return { arm, base, tool };
}

function readPose(value: unknown, field: string, defaults: Pose): Pose {
  const json = readObject(value, field, ['position', 'orientation']);
  const orientation = optional(json.orientation, (q) => readQuaternion(q, `${field}.orientation`));
  return {
    position: readPoint(json.position, `${field}.position`),
    orientation: orientation ?? defaults.orientation,
  };
}

/** Reads `{ arm, base, tool?, gripper? }`. The object may also hold `otherFields`, which the caller reads. */
export function readMountedArm(
  value: unknown,
  field: string,
  otherFields: readonly string[] = [],
): MountedArm {
  const json = readObject(value, field, ['arm', 'base', 'tool', 'gripper', ...otherFields]);
  const at = `${field}.arm`;
  const arm = typeof json.arm === 'string' ? bundledArm(json.arm, at) : readArm(json.arm, at);
  const tool = optional(json.tool, (pose) => readPose(pose, `${field}.tool`, arm.tool));
  const gripper = optional(json.gripper, (list) =>
    readCapsules(list, `${field}.gripper`, { link: 'the gripper', body: arm.joints.length }),
  );
  // Without a gripper, one capsule may be added later to reach the tool point.
  if (arm.capsules.length + (gripper?.length ?? 1) > MAX_CAPSULES) {
    throw new InputError(
      `${field} has over ${MAX_CAPSULES} capsules: simplify its collision shapes.`,
    );
  }
  const base = readPose(json.base, `${field}.base`, IDENTITY);
  return { ...mountArm(arm, base, tool), ...(gripper && { gripper }) };
}
