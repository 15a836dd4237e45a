// Finds a motion for one goal: guess, sample, refine by gradients if that falls short, and judge.
// If the goal is still not met, it tries again from other guesses, more slowly and more widely.
import { findCollision } from '../../arm/collision.js';
import { defaultBatch, LEAST_BATCH } from '../../engine/dispatch/batch-size.js';
import { createRandom, type Random } from '../../math/random.js';
import { clamp } from '../../math/vector.js';
import type { Candidate } from '../cost/evaluate.js';
import { measureGoal } from '../task/goal.js';
import { COST_FLOOR } from '../cost/kernel.js';
import { byCost, byMerit, Budget, meets, WELL_MET, type Effort } from './budget.js';
import { stillMotion, trajectoryOf, type Motion } from '../motion/motion.js';
import type { Problem } from '../task/problem.js';
import { createRefiner } from './refine.js';
import type { Replay } from './replay.js';
import { framesFor, hastened, TIME_FACTOR, rankGuesses } from './guessing.js';
import type { Remainder } from '../guess/path.js';
import { SAMPLERS } from './samplers.js';
import { survey, SURVEY_BATCHES, SURVEY_CANDIDATES } from './survey.js';
import { hangsFar } from '../guess/far-poses.js';
import { outOfReach } from '../task/reach.js';
import { spaceAround, type Space } from '../motion/space.js';

/** The score at which a search asks for no gradients. */
const SAFELY_MET = 0.9;

/** Per attempt: its time over the least that the limits allow, and its stride over its guess's miss. */
const ATTEMPTS = [
  { timeFactor: TIME_FACTOR, strideFactor: 0.5 },
  { timeFactor: 2.2, strideFactor: 1 },
  { timeFactor: 3, strideFactor: 2 },
];
/** Metres: the range of misses that a stride follows, and the least for arms that must dodge. */
const MISS = { least: 0.004, most: 0.1, dodging: 0.02 };

/** A stage has stalled when this many batches together have cut its cost by less than this share. */
const STALL = { batches: 7, gain: 0.1 };
/** The most batches in a stage, when gradients may take over or have. */
const STAGE_BATCHES = { sample: 25, refine: 35 };

export async function search(
  problem: Problem,
  effort: Effort,
  warmStart?: Remainder,
): Promise<Replay> {
  const budget = new Budget(problem, effort);
  const { grippers, goal, state, passage } = problem;
  let standing: Replay | undefined;
  const stand = (): Replay => (standing ??= budget.replay(stillMotion(grippers)));
  if (grippers.every(({ grasp }) => grasp.fixed) || collidesAtStart(problem)) return stand();
  /**
   * Variants are simulated only in batches, so with variants the candidate's own score must meet
   * the goal too.
   */
  const robust = effort.materials.length > 1;
  if (!warmStart && measureGoal(goal, state.position, passage).success && stand().success) {
    if (!robust || meets((await budget.evaluate([stand().motion], 'guess'))[0], 1)) return stand();
  }

  const random = createRandom(effort.options.seed + effort.goal);
  let guesses = await rankGuesses(budget, random, warmStart);
  const hopeless = outOfReach(problem);
  const mayLookFar = !warmStart && !hopeless && hangsFar(problem);
  const results: Replay[] = [];
  let nominal: { result: Replay; found: Candidate } | undefined;
  for (const [k, attempt] of ATTEMPTS.entries()) {
    const found = await improve(budget, guesses[Math.min(k, guesses.length - 1)], attempt, random);
    const result = budget.replay(found.motion);
    if (result.success && (!robust || meets(found, 1))) return result;
    if (result.success && (!nominal || found.score < nominal.found.score))
      nominal = { result, found };
    results.push(result);
    if (budget.spent) break;
    if (k === 0 && !result.success && mayLookFar && budget.left >= 2 * SURVEY_BATCHES) {
      const count = Math.max(await batchSizeOf(budget), SURVEY_CANDIDATES);
      const surveyed = await survey(budget, count, random);
      guesses = [guesses[0], ...[...surveyed, ...guesses.slice(1)].sort(byCost)];
    }
  }
  // Of the motions that suit the model but not every variant, that whose worst variant does best.
  if (nominal) return nominal.result;
  // A motion that breaks a limit is never returned, however near it comes.
  const feasible = results.filter(({ breach }) => !breach);
  const best = feasible.reduce(
    (least, result) => (result.error < least.error ? result : least),
    stand(),
  );
  if (hopeless) return { ...best, reason: `${best.reason}; ${hopeless}` };
  if (feasible.length > 0 || best.success) return best;
  const hindrance = results[0].breach;
  return { ...best, hindrance, reason: `${best.reason}; in the best motion found, ${hindrance}` };
}

function collidesAtStart({ workcell, grippers, state }: Problem): boolean {
  const standing = grippers.map((_, g) => trajectoryOf(stillMotion(grippers), g));
  return findCollision(workcell, standing, { cable: [state.position] }) !== undefined;
}

/** Follows the candidates of one attempt. */
class Climb {
  /** The cheapest, which may break a limit a little, and the best to return. */
  cheapest?: Candidate;
  best?: Candidate;
  private costs: number[] = [];

  add(candidates: Candidate[]): void {
    this.cheapest = [...candidates, this.cheapest ?? candidates[0]].sort(byCost)[0];
    this.best =
      candidates.find((candidate) => meets(candidate, WELL_MET)) ??
      [...candidates, this.best ?? candidates[0]].sort(byMerit)[0];
    this.costs.push(
      candidates.reduce((least, { cost }) => Math.min(least, cost), this.costs.at(-1) ?? Infinity),
    );
  }

  /** Runs batches until the goal is well met, they stop helping, or there may be no more. */
  async run(budget: Budget, most: number, batch: () => Promise<Candidate[]>): Promise<void> {
    this.costs = [];
    while (this.costs.length < most && !budget.spent && !this.meets(WELL_MET) && !this.stalled) {
      this.add(await batch());
    }
  }

  meets(score: number): boolean {
    return this.best !== undefined && meets(this.best, score);
  }

  private get stalled(): boolean {
    const [before, now] = [this.costs.at(-1 - STALL.batches), this.costs.at(-1) ?? 0];
    return before !== undefined && before - now <= STALL.gain * (before - COST_FLOOR);
  }
}

async function batchSizeOf({ problem, effort }: Budget): Promise<number> {
  const { candidates, variants } = effort.options;
  const filling = (await defaultBatch(problem.scene.model, 'planning')) / variants;
  return candidates ?? Math.max(LEAST_BATCH.planning, Math.floor(filling));
}

async function improve(
  budget: Budget,
  guess: Candidate,
  { timeFactor, strideFactor }: (typeof ATTEMPTS)[number],
  random: Random,
): Promise<Candidate> {
  if (meets(guess, WELL_MET) && timeFactor === ATTEMPTS[0].timeFactor)
    return hastened(budget, guess);
  const { problem } = budget;
  const { sampler: name, refine } = budget.effort.options;
  const count = await batchSizeOf(budget);
  const spaceFor = ({ goalCost, feasible }: Candidate, motion: Motion, share: number): Space => {
    const dodging = !feasible && problem.workcell.pairs.length > 0;
    const miss = clamp(Math.sqrt(goalCost), dodging ? MISS.dodging : MISS.least, MISS.most);
    return spaceAround(problem.grippers, motion, share * miss, dodging);
  };
  const climb = new Climb();

  const motion = {
    ...guess.motion,
    moveFrames: framesFor(problem, guess.motion.points, timeFactor),
  };
  const wide = spaceFor(guess, motion, strideFactor);
  const sampler = SAMPLERS[name](wide.size, random);
  await climb.run(
    budget,
    refine ? Math.min(STAGE_BATCHES.sample, budget.left / 2) : Infinity,
    async () => {
      const candidates = await budget.evaluate(sampler.propose(count).map(wide.motionAt), 'sample');
      sampler.update(candidates.map(({ cost }) => cost));
      return candidates;
    },
  );

  if (refine && climb.cheapest && climb.cheapest.cost < Infinity && !climb.meets(SAFELY_MET)) {
    const near = spaceFor(climb.cheapest, climb.cheapest.motion, 0.5);
    const refiner = createRefiner(near.size);
    await climb.run(budget, STAGE_BATCHES.refine, async () => {
      const candidates = await budget.differentiate(refiner.propose().map(near.motionAt));
      refiner.update(
        candidates.map(({ cost, gradient }) => ({
          cost,
          gradient: () => near.pullBack(gradient()),
        })),
      );
      return candidates;
    });
  }
  return climb.best ?? guess;
}
