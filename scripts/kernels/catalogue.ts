// The kernels that a real GPU gets, as text, for every kind of job.
import { workloadOf } from '../../src/bench/workload.js';
import { LOSS, RECORD, type Job } from '../../src/engine/dispatch/job.js';
import { schemeOf } from '../../src/engine/dispatch/run.js';
import { assemblyOf } from '../../src/engine/kernel/kernel.js';
import type { Pass } from '../../src/engine/kernel/variants.js';
import { loadModel } from '../../src/io/json/models.js';
import { bundledArm } from '../../src/arm/mount.js';
import { placeArm } from '../../src/arm/placement.js';
import { hangingShape } from '../../src/engine/start/hanging.js';
import { INTEGRATORS, withIntegrator, withoutResidual, type Model } from '../../src/model/model.js';
import { jobFor } from '../../src/plan/cost/kernel.js';
import { stillMotion } from '../../src/plan/motion/motion.js';
import { NOT_THROUGH } from '../../src/plan/task/goal.js';
import { poseProblem } from '../../src/plan/task/problem.js';
import { readTask } from '../../src/plan/task/task.js';
import type { Vec3 } from '../../src/math/vector.js';
import { obstaclesAround } from '../bench/obstacles.js';

/** A plan over a table, with two arms and a limit on the force. */
function planning(model: Model, shape: Vec3[], { rollouts }: Job): Job {
  const ends = [shape[0], shape[12]];
  const arms = ['fr3', 'gen3'].map((arm, g) => {
    const { mounted, angles } = placeArm(bundledArm(arm), ends[g], [g ? -1 : 1, 0, 0]);
    return { arm, base: mounted.base, angles };
  });
  const obstacles = [{ type: 'plane', point: [0, 0, -1], normal: [0, 0, 1] }];
  const json = { start: shape, goal: { shape }, arms, obstacles, limits: { force: 20 } };
  const task = readTask(json, model);
  const situation = { state: rollouts[0].state, passage: NOT_THROUGH };
  const problem = poseProblem(model, task, task.goals[0], situation);
  return { ...jobFor(problem, stillMotion(problem.grippers)), rollouts };
}

/** By name, such as `implicit-residual-forward`. */
export async function hardwareKernels(): Promise<Map<string, string>> {
  const lab = await loadModel('bdlo1');
  const shape = hangingShape(lab);
  const obstacles = obstaclesAround(shape);
  const kernels = new Map<string, string>();
  for (const integrator of INTEGRATORS) {
    const full = withIntegrator(lab, integrator);
    const physics = workloadOf(withoutResidual(full), { shape })(1);
    const residual = { ...physics, model: full, weightGradients: true };
    const jobs: Record<string, Job> = {
      physics,
      residual,
      table: { ...physics, obstacles: obstacles.slice(0, 1) },
      'residual-obstacles': { ...residual, obstacles },
      ...(integrator === 'implicit' && {
        everything: { ...residual, obstacles, selfContact: true },
      }),
      planning: planning(physics.model, shape, physics),
    };
    for (const [name, kind] of Object.entries(jobs)) {
      for (const pass of ['forward', 'taped', 'backward'] satisfies Pass[]) {
        const job = { observer: pass === 'forward' ? RECORD : LOSS, ...kind, looped: true };
        const scheme = schemeOf(job);
        const [variant] = scheme.variants(
          { software: false, slowBuffers: false },
          pass !== 'forward',
        );
        const { code } = assemblyOf({ job, scheme, loopLimit: false }, variant, pass);
        kernels.set(`${integrator}-${name}-${pass}`, code);
      }
    }
  }
  return kernels;
}
