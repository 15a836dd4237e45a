// Brings a fitted model to today's version, so that a fit can go on from it.
import { bendingEdgesOf } from '../../engine/physics/coefficients.js';
import { sum } from '../../math/numbers.js';
import { topologyOf, withIntegrator, type Integrator, type Model } from '../../model/model.js';
import { holdOf } from '../../model/motion.js';

/**
 * The model in version 2, under this integrator. Version 1 counts a clamp in the length of the joint
 * beside it. Its fit, with these grasps, made up for that, so such a joint is softened to bend as it did.
 */
export function upgraded(
  model: Model,
  integrator: Integrator,
  grasps = model.harness.grasps,
): Model {
  const next: Model = { ...withIntegrator(model, integrator), version: 2, integrator };
  if (model.version !== 1) return next;
  const hold = holdOf(topologyOf(model).parents, grasps);
  const [before, after] = [model, next].map((each) =>
    bendingEdgesOf(each, hold).map((edges) => sum(edges.map((i) => model.material.length[i]))),
  );
  const scaled = (value: number, j: number): number => value * (after[j] / before[j]);
  const { EI, GJ } = model.material;
  const stiffness = { EI: EI.map((value, k) => scaled(value, k >> 1)), GJ: GJ.map(scaled) };
  return { ...next, material: { ...model.material, ...stiffness } };
}
