// The grasps that a call runs with, where training has found pinches that do not pivot.
import { warnOnce } from './fields.js';
import { readGrasps, type FirmPinch, type Grasp } from './grasps.js';
import type { Model } from './model.js';

const firmPinchOf = ({ firmPinches }: Model, { vertices }: Grasp): FirmPinch | undefined =>
  firmPinches?.find(({ vertex }) => vertices.every((i) => i === vertex));

/** The harness's own grasps, with each firm pinch as its clamp unless another grasp holds part of that. */
export function defaultGrasps(model: Model): Grasp[] {
  const { grasps } = model.harness;
  const held = new Set(grasps.flatMap(({ vertices }) => vertices));
  return grasps.map((grasp) => {
    const firm = firmPinchOf(model, grasp);
    if (!firm || firm.clamp.some((i) => i !== firm.vertex && held.has(i))) return grasp;
    for (const i of firm.clamp) held.add(i);
    return { ...grasp, vertices: firm.clamp };
  });
}

/** The grasps that a caller gives, or else the default ones. A pinch that the caller gives always pivots. */
export function graspsOf(model: Model, given?: unknown): Grasp[] {
  if (given === undefined || given === null) return readGrasps(defaultGrasps(model), model);
  const grasps = readGrasps(given, model);
  for (const { vertex, clamp } of grasps.flatMap((grasp) => firmPinchOf(model, grasp) ?? [])) {
    warnOnce(
      `A grasp of vertex ${vertex} alone lets the cable pivot, but ${model.harness.name} was fitted with a gripper there that does not. For that gripper, grasp vertices ${clamp.join(', ')}.`,
    );
  }
  return grasps;
}
