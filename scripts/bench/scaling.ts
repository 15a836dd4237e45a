// How the cost grows with the batch, the branches and the vertices.
import { bestSeconds, throughputOf } from '../../src/bench/measure.js';
import { workloadOf } from '../../src/bench/workload.js';
import { runJob } from '../../src/engine/dispatch/run.js';
import type { Vec3 } from '../../src/math/vector.js';
import { createModel } from '../../src/model/create.js';
import { withoutResidual, type Model } from '../../src/model/model.js';
import { restShapeOf } from '../../src/model/shape.js';
import { framesOf, LAB_BATCH, labCable } from './subjects.js';

/** A made-up harness of 2 cm edges, held at one end, with children of three vertices each. */
function syntheticModel(vertices: number, children: number): Model {
  const trunk = vertices - 3 * children;
  const branches = Array.from({ length: children }, (_, k) => ({
    from: 2 + Math.floor(((k + 0.5) * (trunk - 3)) / children),
    vertices: 3,
    length: 0.06,
    direction: [Math.cos(k), Math.sin(k), -1] as Vec3,
  }));
  return createModel({
    name: 'synthetic',
    branches: [{ vertices: trunk, length: 0.02 * (trunk - 1), direction: [0, 0, -1] }, ...branches],
    grasps: [{ vertices: [0, 1] }],
  });
}

export async function batches(): Promise<object> {
  const { model, shape } = await labCable();
  const workload = workloadOf(withoutResidual(model), { shape });
  const rows = [];
  for (const batch of [1, 16, 256, 4096, 65_536])
    rows.push(await throughputOf(workload(batch), batch > LAB_BATCH ? 1 : 3));
  return { batches: rows };
}

interface Size {
  vertices: number;
  children: number;
}

/** The same number of vertices in every batch, so that each takes about as long. */
async function costsOf(sizes: Size[]): Promise<(Size & { nanosecondsPerVertexFrame: number })[]> {
  const jobs = sizes.map(({ vertices, children }) => {
    const model = syntheticModel(vertices, children);
    return workloadOf(model, { shape: restShapeOf(model) })(16 * Math.ceil(2000 / vertices));
  });
  const seconds = await bestSeconds(
    jobs.map((job) => () => runJob(job)),
    5,
  );
  return sizes.map((size, k) => ({
    ...size,
    nanosecondsPerVertexFrame: (1e9 * seconds[k]) / (framesOf(jobs[k]) * size.vertices),
  }));
}

export async function children(): Promise<object> {
  return {
    children: await costsOf([1, 4, 16].map((count) => ({ vertices: 100, children: count }))),
  };
}

export async function sizes(): Promise<object> {
  const rows = await costsOf([20, 100, 500, 2000].map((vertices) => ({ vertices, children: 2 })));
  const costs = rows.map((row) => row.nanosecondsPerVertexFrame);
  return { sizes: rows, vertexCost2000Over100: costs[3] / costs[1] };
}
