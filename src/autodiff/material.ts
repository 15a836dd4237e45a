// The adjoint of coefficientsOf: from the gradients of the step's coefficients to those of the material.
import { mapMaterial, type Material } from '../model/material.js';
import { inner } from '../math/linear-algebra.js';
import { sum } from '../math/numbers.js';
import type { Topology } from '../model/topology.js';
import { ownersOf, restJoint, type Coefficients } from '../engine/physics/coefficients.js';

/** The result's `length` is the gradient with respect to the state's rest lengths. */
export function materialGradient(
  topology: Topology,
  {
    material,
    rest,
    bendingEdges,
  }: { material: Material; rest: RestSlope[][]; bendingEdges: number[][] },
  used: Coefficients,
  by: Coefficients,
): Material {
  const gradient = mapMaterial(material, () => 0);
  const { mass, EI } = material;
  const length = used.restLength;

  mass.forEach((kilograms, i) => {
    gradient.mass[i] = by.mass[i];
    gradient.drag[i] = by.drag[i];
    gradient.length[i] += by.restLength[i];
    gradient.radius[i] = by.radius[i];

    const [byStiffness, byLength, ...byRest] = by.traits[i];
    const { edge, joint } = ownersOf(topology, i);
    gradient.length[edge] += byLength / length[edge];
    gradient.restCurvature.splice(2 * i, 2, ...byRest);
    if (EI.length === 0) return;
    gradient.mass[i] -= byStiffness / kilograms;
    for (const k of [0, 1])
      gradient.EI[2 * joint + k] += byStiffness / (EI[2 * joint] + EI[2 * joint + 1]);
  });

  topology.joints.forEach(({ vertex }, j) => {
    const span = sum(bendingEdges[j].map((edge) => length[edge]));
    const [stiffness, byStiffness] = [used.stiffness[j], by.stiffness[j]];
    for (const k of [0, 1]) {
      const meanByAxis = (2 * stiffness[k] - stiffness[3]) / (stiffness[0] + stiffness[1]);
      gradient.EI[2 * j + k] += (byStiffness[k] + byStiffness[3] * meanByAxis) / span;
    }
    gradient.GJ[j] = (2 * byStiffness[2]) / span;
    const bySpan = -inner(stiffness, byStiffness) / span;
    for (const edge of bendingEdges[j]) gradient.length[edge] += bySpan;
    gradient.innerFriction[j] = by.innerFriction[j];
    gradient.frictionRange[j] = -by.inverseRange[j] * used.inverseRange[j] ** 2;
    gradient.junctionTolerance[vertex] += by.angleRange[j][1] - by.angleRange[j][0];

    const byRest = [
      ...by.restCurvature[j],
      by.restTwist[j],
      by.angleRange[j][0] + by.angleRange[j][1],
    ];
    for (const { index, slopes } of rest[j]) {
      gradient.restCurvature[index] += inner(slopes, byRest);
    }
  });
  return { ...gradient, setGain: by.setGain, setFade: by.setFade, rollYield: by.rollYield };
}

/** How a joint's rest values change with one rest curvature. */
export interface RestSlope {
  index: number;
  slopes: number[];
}

/**
 * Each joint's rest values are a closed form of at most four rest curvatures, evaluated once per
 * material, so their derivatives are taken by central differences in float64.
 */
export function restSlopes(topology: Topology, restCurvature: number[]): RestSlope[][] {
  const STEP = 1e-6;
  const shifted = [...restCurvature];
  const valuesAt = (j: number, index: number, step: number): number[] => {
    shifted[index] += step;
    const { curvature, twist, opening } = restJoint(topology, shifted, j);
    shifted[index] = restCurvature[index];
    return [...curvature, twist, opening];
  };
  return topology.joints.map(({ a, b }, j) =>
    (topology.leadJoint[b] === j ? [b] : [a, b])
      .flatMap((edge) => [2 * edge, 2 * edge + 1])
      .map((index) => {
        const [above, below] = [valuesAt(j, index, STEP), valuesAt(j, index, -STEP)];
        // The sine removes a twist's jump of 2π, and leaves a small difference as it is.
        const change = (k: number): number => Math.sin(above[k] - below[k]);
        return { index, slopes: above.map((_, k) => change(k) / (2 * STEP)) };
      }),
  );
}
