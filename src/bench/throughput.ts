// A model's speed on this machine.
import { withoutResidual, type Model } from '../model/model.js';
import { openGpu } from '../engine/device/gpu.js';
import { referenceRollout } from '../engine/reference/rollout.js';
import { bestSeconds, firstResultSeconds, throughputOf, type Throughput } from './measure.js';
import { workloadOf } from './workload.js';

export interface Speed extends Throughput {
  /** To the first result. Drivers keep compiled kernels, so a second run is far quicker. */
  compileSeconds: number;
  /** For one rollout of one simulated second. */
  latencySeconds: number;
  /** The float64 reference, on one core. */
  referenceFramesPerSecond: number;
}

export interface Benchmark {
  adapter: string;
  model: string;
  physics: Speed;
  /** With the residual, if the model has one. */
  full?: Speed;
}

export async function benchmark(model: Model, batch: number): Promise<Benchmark> {
  return {
    adapter: (await openGpu()).name,
    model: model.harness.name,
    physics: await speedOf(withoutResidual(model), batch),
    full: model.residual && (await speedOf(model, batch)),
  };
}

async function speedOf(model: Model, batch: number): Promise<Speed> {
  const workload = workloadOf(model);
  const single = workload(1);
  const {
    frames,
    rollouts: [{ state, track }],
  } = single;
  const compileSeconds = await firstResultSeconds(single);
  const latencySeconds = frames / (await throughputOf(single, 10)).framesPerSecond;
  const [reference] = await bestSeconds(
    [() => referenceRollout(single, state, { frames, track })],
    5,
  );
  return {
    ...(await throughputOf(workload(batch))),
    compileSeconds,
    latencySeconds,
    referenceFramesPerSecond: frames / reference,
  };
}
