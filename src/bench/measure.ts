// Timing. Machines are noisy, so each figure is the best of a few repeats.
import type { Job, Outcome } from '../engine/dispatch/job.js';
import { runJob } from '../engine/dispatch/run.js';

export async function secondsOf(work: () => unknown): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** The least time of each piece of work. They are interleaved, so that noise affects all alike. */
export async function bestSeconds(works: (() => unknown)[], repeats = 3): Promise<number[]> {
  const best = works.map(() => Infinity);
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [k, work] of works.entries()) best[k] = Math.min(best[k], await secondsOf(work));
  }
  return best;
}

export interface Throughput {
  batch: number;
  framesPerSecond: number;
  substeps: number;
  /** Rollouts that blew up. They would make the figure meaningless. */
  diverged: number;
}

export async function throughputOf(job: Job, repeats?: number): Promise<Throughput> {
  let outcomes: Outcome[] = [];
  const [seconds] = await bestSeconds([async () => (outcomes = await runJob(job))], repeats);
  return {
    batch: outcomes.length,
    framesPerSecond: (outcomes.length * job.frames) / seconds,
    substeps: outcomes[0].substeps,
    diverged: outcomes.filter(({ divergedAt }) => divergedAt).length,
  };
}

/** Seconds to the first result, compiling included. */
export const firstResultSeconds = (job: Job): Promise<number> =>
  secondsOf(() => runJob({ ...job, frames: 1 }));
