// Chooses where to stand an arm so that it can move a grasp freely.
import { InputError } from '../model/errors.js';
import { mean } from '../math/numbers.js';
import { fromRotationVector, multiply, shortestTurn, rotate } from '../math/rotation.js';
import { addScaled, norm, normalize, sub, type Vec3 } from '../math/vector.js';
import type { Arm } from './arm.js';
import { approach, postureScore } from './inverse-kinematics.js';
import { toolPose } from './kinematics.js';
import { mountArm, type MountedArm } from './mount.js';

export interface Placement {
  mounted: MountedArm;
  angles: number[];
  /** Metres that the tool can move in its most restricted direction, at a fixed orientation. */
  travel: number;
}

/** Metres. */
const WANTED_TRAVEL = 0.35;
const TRAVEL_STEPS = 7;
/** Toward the faces and corners of a cube. */
const DIRECTIONS = [-1, 0, 1]
  .flatMap((x) => [-1, 0, 1].flatMap((y) => [-1, 0, 1].map((z): Vec3 => [x, y, z])))
  .filter((direction) => direction.filter(Boolean).length % 2 === 1)
  .map(normalize);

const placedAtOrigin = new WeakMap<Arm, Placement>();

/** How far the tool gets along each direction, keeping its orientation. */
function travels(mounted: MountedArm, start: number[]): number[] {
  const { position, orientation } = toolPose(mounted, start);
  const stride = WANTED_TRAVEL / TRAVEL_STEPS;
  return DIRECTIONS.map((direction) => {
    let angles = start;
    for (let step = 0; step < TRAVEL_STEPS; step++) {
      const target = { position: addScaled(position, direction, (step + 1) * stride), orientation };
      const attempt = approach(mounted, target, angles);
      if (!attempt.reached) return step * stride;
      angles = attempt.angles;
    }
    return WANTED_TRAVEL;
  });
}

/** Of a grid of tool poses ahead of the arm (pointing forward, tilted or down), the one with most travel. */
function roomiestPosture(arm: Arm): Placement {
  const mounted = mountArm(arm);
  const offsets = [...arm.joints.map(({ origin }) => origin), arm.flange, arm.tool];
  const length = offsets.reduce((sum, { position }) => sum + norm(position), 0);
  const atHome = toolPose(mounted, arm.home).orientation;
  let best: Placement | undefined;
  let bestScore = -Infinity;
  for (const pitch of [0, Math.PI / 4, Math.PI / 2]) {
    // Tilt the tool from its home orientation, which keeps the wrist's roll.
    const pointing: Vec3 = [Math.cos(pitch), 0, -Math.sin(pitch)];
    const orientation = multiply(shortestTurn(rotate(atHome, [0, 0, 1]), pointing), atHome);
    for (const ahead of [0.36, 0.43, 0.5]) {
      for (const height of [0.2, 0.35]) {
        const position: Vec3 = [ahead * length, 0, height * length];
        const { angles, reached } = approach(mounted, { position, orientation }, arm.home);
        if (!reached) continue;
        const distances = travels(mounted, angles);
        const travel = Math.min(...distances);
        const score = travel + mean(distances) + 0.02 * postureScore(mounted, angles);
        if (score > bestScore) [best, bestScore] = [{ mounted, angles, travel }, score];
      }
    }
  }
  if (best) return best;
  throw new InputError(`${arm.name} has no posture with its tool ahead of it: give its base.`);
}

/** Stands `arm` upright with its tool at `grasp`, facing along the horizontal part of `facing`. */
export function placeArm(arm: Arm, grasp: Vec3, facing: Vec3 = [1, 0, 0]): Placement {
  const { mounted, angles, travel } = placedAtOrigin.get(arm) ?? roomiestPosture(arm);
  placedAtOrigin.set(arm, { mounted, angles, travel });
  const orientation = fromRotationVector([0, 0, Math.atan2(facing[1], facing[0])]);
  const position = sub(grasp, rotate(orientation, toolPose(mounted, angles).position));
  return { mounted: mountArm(arm, { position, orientation }), angles: [...angles], travel };
}
