// Checks that the adapter in use computes what the reference does, forward and backward.
import { differentiateJob } from '../autodiff/differentiate.js';
import { openGpu } from '../engine/device/gpu.js';
import { LOSS, RECORD } from '../engine/dispatch/job.js';
import { runJob } from '../engine/dispatch/run.js';
import { referenceRollout } from '../engine/reference/rollout.js';
import { sum } from '../math/numbers.js';
import { add, distance, type Vec3 } from '../math/vector.js';
import { createModel } from '../model/create.js';
import { withIntegrator, type Integrator, type Model } from '../model/model.js';
import { restShapeOf } from '../model/shape.js';
import { workloadOf } from './workload.js';

interface Check {
  integrator: Integrator;
  vertices: number;
  /** Metres: the largest difference from the reference. */
  error: number;
  /** The relative error of the stiffness's gradient, against a central difference on the reference. */
  gradientError: number;
}

export interface AdapterReport {
  adapter: string;
  software: boolean;
  /** The largest `error` of the checks. */
  error: number;
  checks: Check[];
  ok: boolean;
}

const FRAMES = 20;
/** Enough for more than one workgroup. The last one is checked. */
const ROLLOUTS = 40;
/** Both are at least ten times what float32 rounding gives. */
const TOLERANCE = { error: 1e-4, gradientError: 1e-2 };

/** A trunk of 1.5 m with three branches, clamped at one end. It has 20 × `fineness` edges. */
function harnessOf(fineness: number): Model {
  const branches = [3, 6, 9].map((place, k) => ({
    ...{ from: place * fineness, vertices: 3 * fineness, length: 0.3 },
    direction: [0.3, k - 1, -1] as Vec3,
  }));
  return createModel({
    name: 'doctor',
    branches: [{ vertices: 11 * fineness + 1, length: 1.5 }, ...branches],
    grasps: [{ vertices: [0, 1] }],
    material: { diameter: 0.01, linearDensity: 0.15, EI: 0.02 },
  });
}

async function check(integrator: Integrator, fineness: number): Promise<Check> {
  const model = withIntegrator(harnessOf(fineness), integrator);
  const shape = restShapeOf(model);
  const job = workloadOf(model, { frames: FRAMES, shape })(ROLLOUTS);
  const { state, track } = job.rollouts[ROLLOUTS - 1];
  const stiffened = (factor: number): Vec3[] => {
    const material = { ...model.material, EI: model.material.EI.map((EI) => factor * EI) };
    const scene = { ...job, model: { ...model, material } };
    return referenceRollout(scene, state, { frames: FRAMES, track }).positions.slice(1).flat();
  };

  const expected = stiffened(1);
  const { outputs } = (await runJob({ ...job, observer: RECORD }))[ROLLOUTS - 1];
  const error = Math.max(...expected.flat().map((value, k) => Math.abs(value - outputs[k])));

  const wanted = expected.map((point) => add(point, [0, 0, 0.01]));
  const targets = Float32Array.from(wanted.flatMap((point) => [...point, 1]));
  const rollouts = job.rollouts.map((rollout) => ({ ...rollout, targets }));
  const { byMaterial } = (await differentiateJob({ ...job, rollouts, observer: LOSS }))[
    ROLLOUTS - 1
  ];
  const slope = sum(byMaterial.EI.map((by, k) => by * model.material.EI[k]));
  const lossAt = (factor: number): number =>
    sum(stiffened(factor).map((point, k) => distance(point, wanted[k]) ** 2));
  const gradientError = Math.abs((2e-6 * slope) / (lossAt(1 + 1e-6) - lossAt(1 - 1e-6)) - 1);
  return { integrator, vertices: shape.length, error, gradientError };
}

export async function checkAdapter(): Promise<AdapterReport> {
  const { name, software } = await openGpu();
  const checks = [await check('implicit', 6)];
  // On a software adapter these kernels take a minute to compile, and the tests run them.
  if (!software) checks.push(await check('explicit', 1));
  return {
    ...{ adapter: name, software, checks },
    error: Math.max(...checks.map(({ error }) => error)),
    ok: checks.every(
      ({ error, gradientError }) =>
        error < TOLERANCE.error && gradientError < TOLERANCE.gradientError,
    ),
  };
}
