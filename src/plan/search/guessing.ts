// The first batches of a search: the guesses from geometry and, if they are blocked, detours.
import type { Matrix } from '../../math/linear-algebra.js';
import type { Random } from '../../math/random.js';
import { clamp } from '../../math/vector.js';
import { FRAME_TIME } from '../../model/recording.js';
import type { Candidate } from '../cost/evaluate.js';
import { DETOUR_POINTS, detoursFor, isBlocked } from '../guess/detours.js';
import { guessRoutes, outlineOf } from '../guess/guesses.js';
import { pointsOf, resume, type Remainder } from '../guess/path.js';
import { secondsNeeded } from '../motion/motion.js';
import type { Problem } from '../task/problem.js';
import { byCost, meets, WELL_MET, type Budget } from './budget.js';

/** A guess's time over the least that the limits allow. */
export const TIME_FACTOR = 1.4;
const SECONDS = { least: 0.8, most: 60 };
/** A guess that needs at most this share of its batch's duration is tried again in its own. */
const WORTH_HASTENING = 0.8;
/** Detours are sought for this many of the guesses that come nearest the goal, and so many for each. */
const DETOURS = { guesses: 3, each: 2 };

export function framesFor(problem: Problem, points: Matrix[], timeFactor: number): number {
  const seconds = timeFactor * Math.max(secondsNeeded(problem, points), SECONDS.least);
  return Math.ceil(Math.min(seconds, SECONDS.most) / FRAME_TIME);
}

/** Guesses run as one batch, so they share one duration. */
function evaluateGuesses(budget: Budget, guesses: Matrix[][], gate: number): Promise<Candidate[]> {
  const durations = guesses
    .map((points) => framesFor(budget.problem, points, TIME_FACTOR))
    .sort((a, b) => a - b);
  // It lies between the median guess's and 1.5 times that, and may hurry the slowest a little.
  const [typical, slowest] = [durations[durations.length >> 1], durations[durations.length - 1]];
  const moveFrames = Math.ceil(clamp(slowest / 1.25, typical, 1.5 * typical));
  return budget.evaluate(
    guesses.map((points) => ({ points, moveFrames, gate })),
    'guess',
  );
}

/** A guess in its own duration, if that is much shorter than its batch's and still meets the goal well. */
export async function hastened(budget: Budget, guess: Candidate): Promise<Candidate> {
  const moveFrames = framesFor(budget.problem, guess.motion.points, TIME_FACTOR);
  if (budget.spent || moveFrames > WORTH_HASTENING * guess.motion.moveFrames) return guess;
  const [quick] = await budget.evaluate([{ ...guess.motion, moveFrames }], 'guess');
  return meets(quick, WELL_MET) ? quick : guess;
}

/** Detours for the guesses that would do best if nothing blocked them. */
async function evaluateDetours(
  budget: Budget,
  guesses: Candidate[],
  random: Random,
): Promise<Candidate[]> {
  const { problem } = budget;
  const nearest = guesses.toSorted((a, b) => a.goalCost - b.goalCost).slice(0, DETOURS.guesses - 1);
  // The direct guess is included too, since its cost is misleading if an obstacle held the cable
  // back.
  const detours = [...new Set([...nearest, guesses[0]])]
    .filter(({ feasible, motion }) => !feasible && isBlocked(problem, motion))
    .flatMap(({ motion }) => detoursFor(problem, motion, DETOURS.each, random));
  const gate = guesses[0].motion.gate && DETOUR_POINTS;
  return detours.length > 0 ? evaluateGuesses(budget, detours, gate) : [];
}

/** The distinct guesses, best first. A warm start that meets the goal well comes before all others. */
export async function rankGuesses(
  budget: Budget,
  random: Random,
  warmStart?: Remainder,
): Promise<Candidate[]> {
  const { problem } = budget;
  const outline = outlineOf(problem);
  const routes = [
    ...(warmStart ? [resume(warmStart, outline)] : []),
    ...guessRoutes(problem, outline),
  ];
  const movable = (_: unknown, g: number): boolean => !problem.grippers[g].grasp.fixed;
  const distinct = new Map(routes.map((route) => [JSON.stringify(route.filter(movable)), route]));
  const guesses = [...distinct.values()].map((route) => pointsOf(problem.grippers, route));
  const candidates = await evaluateGuesses(budget, guesses, outline.gate);
  // Changing to a slightly cheaper route at each segment would undo the last segment's progress.
  const kept = warmStart && meets(candidates[0], WELL_MET) ? candidates[0] : undefined;
  if (!budget.spent && !candidates.some((candidate) => meets(candidate, WELL_MET))) {
    candidates.push(...(await evaluateDetours(budget, candidates, random)));
  }
  return candidates.sort(
    (a, b) =>
      +(b === kept) - +(a === kept) || +meets(b, WELL_MET) - +meets(a, WELL_MET) || byCost(a, b),
  );
}
