// What gradients and contact cost, in plain forward passes.
import { runBackward } from '../../src/autodiff/backward.js';
import { bestSeconds } from '../../src/bench/measure.js';
import { workloadOf } from '../../src/bench/workload.js';
import { LOSS } from '../../src/engine/dispatch/job.js';
import { runJob } from '../../src/engine/dispatch/run.js';
import { withoutResidual } from '../../src/model/model.js';
import { obstaclesAround } from './obstacles.js';
import { door, DOOR_BATCH, labCable, type Subject } from './subjects.js';

async function gradientOverForward({ model, shape }: Subject, batch: number): Promise<number> {
  const plain = workloadOf(model, { shape })(batch);
  const targets = Float32Array.from(
    Array(plain.frames)
      .fill(shape.map((point) => [...point, 1]))
      .flat(2),
  );
  const job = {
    ...plain,
    weightGradients: model.residual !== undefined,
    observer: LOSS,
    rollouts: plain.rollouts.map((rollout) => ({ ...rollout, targets })),
  };
  const [forward, both] = await bestSeconds([() => runJob(job), () => runBackward(job)], 5);
  return both / forward;
}

export async function backward(): Promise<object> {
  const lab = await labCable();
  return {
    gradientOverForward: {
      physics: await gradientOverForward({ ...lab, model: withoutResidual(lab.model) }, 256),
      full: await gradientOverForward(lab, 256),
      door121: await gradientOverForward(await door(121), 64),
    },
  };
}

export async function contact(): Promise<object> {
  const { model, shape } = await door(121);
  const all = obstaclesAround(shape);
  const jobs = [[], all.slice(0, 1), all].map((obstacles) =>
    workloadOf(model, { shape, obstacles })(DOOR_BATCH),
  );
  jobs.push({ ...jobs[1], selfContact: true });
  const [none, table, eight, self] = await bestSeconds(
    jobs.map((job) => () => runJob(job)),
    5,
  );
  return {
    contactOverNone: { table: table / none, eightObstacles: eight / none },
    selfContactOverTable: self / table,
  };
}
