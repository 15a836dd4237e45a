import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/math/random.js';
import type { Vec3 } from '../../src/math/vector.js';
import { NO_MOVE } from '../../src/plan/motion/gripper.js';
import { beginEffort } from '../../src/plan/plan.js';
import { Budget, meets, WELL_MET } from '../../src/plan/search/budget.js';
import { framesFor, hastened, rankGuesses, TIME_FACTOR } from '../../src/plan/search/guessing.js';
import { model, problemOf, shapeAfter, start } from './support.js';

const shift: Vec3 = [0, 0.06, 0];
const shape = shapeAfter(start, [{ shift }, { shift }]);
const problem = problemOf({ goal: { shape, tolerance: 0.05 } });
const budgetOf = (iterations: number): Budget =>
  new Budget(problem, beginEffort(model, { iterations }));

describe('guesses', () => {
  it('run in their own time if the batch’s is longer, while the budget lasts', async () => {
    const spent = budgetOf(1);
    const [guess] = await rankGuesses(spent, createRandom(1));
    const own = framesFor(problem, guess.motion.points, TIME_FACTOR);
    const slow = { ...guess, motion: { ...guess.motion, moveFrames: 3 * own } };
    const quick = await hastened(budgetOf(1), slow);
    expect(quick.motion.moveFrames).toBe(own);
    expect(meets(quick, WELL_MET)).toBe(true);
    expect(await hastened(spent, slow)).toBe(slow);
  });

  it('keep the rest of the last plan first if it meets the goal, though another costs less', async () => {
    const firstOf = async (end: Vec3): Promise<{ cost: number; least: number }> => {
      const moves = [NO_MOVE, { ...NO_MOVE, shift: end }];
      const remainder = { moves: [moves, moves], gate: 0 };
      const guesses = await rankGuesses(budgetOf(1), createRandom(1), remainder);
      return { cost: guesses[0].cost, least: Math.min(...guesses.map(({ cost }) => cost)) };
    };
    const [near, far] = [await firstOf([0, 0.06, 0.012]), await firstOf([0, 0.06, 0.04])];
    expect(near.cost).toBeGreaterThan(near.least);
    expect(far.cost).toBe(far.least);
  });
});
