// The training loop: round after round, each validated, keeping the best model.
import { takesSet } from '../../engine/start/phases.js';
import { InputError } from '../../model/errors.js';
import { hasFewMarkers } from '../../model/markers.js';
import { integratorOf, topologyOf, withoutResidual, type Model } from '../../model/model.js';
import type { Obstacle } from '../../model/obstacles.js';
import { createRandom, type Random } from '../../math/random.js';
import type { Material } from '../../model/material.js';
import { demandOf } from './substep-penalty.js';
import { assembleCheckpoint, type Checkpoint, type RoundResult } from './checkpoint.js';
import { typicalLengths } from '../data/checks.js';
import type { Clip, Dataset } from '../data/clips.js';
import { knowsSet } from './init.js';
import { blankResidual, fitNetwork, networkWork } from './network.js';
import { ProgressMeter } from './progress.js';
import { modelAt, obstaclesAt, parametersOf, type Parameter } from './parameters.js';
import { fitPhysics, physicsWork, type PhysicsProblem } from './physics.js';
import { scheduleOf, STAGES, type Recipe, type Round, type Stage } from './schedule.js';
import { withInferredRolls } from './roll.js';
import {
  fittingWindows,
  framesToEnd,
  meanRmse,
  scoreWindows,
  wholeWindows,
  type Score,
  type Surroundings,
  type WindowSet,
} from '../data/windows.js';

/** The most clips in one round of physics, and in validation. More add time but little accuracy. */
const MAX_CLIPS = 128;
/** Windows in a round of physics, and their frames in all, unless that covers the data twice. */
const WINDOWS = 80;
const LEAST_FRAMES = 400;

/** A residual slows every frame, so it must bring the error below this share of the physics'. */
const WORTHWHILE = 0.95;

export interface TrainProgress {
  stage: Stage;
  /** From 0 to 1. */
  fraction: number;
  /** Unknown at first. It leaves out compiling kernels, which a stage may begin with. */
  secondsLeft?: number;
  /** Metres: the best model's so far, as the mean over the validation clips. */
  validationRmse?: number;
}

export interface FitOptions {
  seed: number;
  fingerprint: string;
  /** What the cable touched in the recordings. Their frictions are fitted, from the given ones. */
  obstacles?: Obstacle[];
  /** The cable touched itself. */
  selfContact?: boolean;
  signal?: AbortSignal;
  /** The last checkpoint of the same training, to carry on from. */
  resume?: Checkpoint;
  onProgress?(progress: TrainProgress): void;
  /** Called after each round. Training waits for it. */
  onCheckpoint?(checkpoint: Checkpoint): void | Promise<void>;
}

/** What every round needs. */
interface Task {
  guess: Model;
  dataset: Dataset;
  recipe: Recipe;
  parameters: Parameter[];
  shortLengths: number[];
  surroundings: Surroundings;
}

/** The optimisers' place after a round, with its model and that model's scores in training. */
interface Advance {
  place: Pick<Checkpoint, 'point' | 'substeps' | 'residual'>;
  model: Model;
  obstacles: Obstacle[];
  scores: Score[];
}

/** Fits `guess` as it is: a friction or set that is zero stays zero. Returns the last checkpoint. */
export async function fit(
  guess: Model,
  dataset: Dataset,
  recipe: Recipe,
  { seed, fingerprint, obstacles = [], resume, onProgress, onCheckpoint, ...options }: FitOptions,
): Promise<Checkpoint> {
  const common = { signal: options.signal, selfContact: options.selfContact };
  const began = performance.now();
  const rounds = scheduleOf(recipe);
  const parameters = parametersOf(guess);
  const origin = [...parameters, ...obstacles].map(() => 0);
  if (resume && (resume.fingerprint !== fingerprint || resume.point.length !== origin.length)) {
    throw new InputError(
      'The checkpoint is of another training: resume with the same harness, recordings and options, or start afresh. If it began from a bundled model that has since been updated, start afresh from the best model that it wrote.',
    );
  }

  const workOf = ({ stage, steps, frames }: Round): number => {
    const length = Math.min(frames, framesToEnd(dataset.training));
    return stage === 'residual'
      ? networkWork(steps, recipe.batch, length)
      : physicsWork(steps, windowCount(dataset, recipe, frames), length);
  };
  const meter = new ProgressMeter(rounds.map(workOf), resume?.history.length ?? 0);
  let checkpoint = resume;
  const announce = (): void =>
    onProgress?.({
      stage: rounds[Math.min(checkpoint?.history.length ?? 0, rounds.length - 1)].stage,
      fraction: meter.fraction,
      secondsLeft: meter.secondsLeft,
      validationRmse: checkpoint && leastError(checkpoint),
    });
  const onStep = (work: number): void => {
    meter.advance(work);
    announce();
  };

  const surroundings = { ...common, obstacles, onStep };
  const [rolledTraining, rolledValidation] = [
    dataset.training,
    dataset.validation.slice(0, MAX_CLIPS),
  ].map((clips) => rolledBy(recipe, clips, common));
  const validate = async (model: Model, touched: Obstacle[]): Promise<number> => {
    const set = wholeWindows({ model, obstacles: touched }, await rolledValidation(model, touched));
    return meanRmse(await scoreWindows(model, set, { ...common, obstacles: touched }));
  };
  const shortLengths = shortLengthsOf(guess, dataset);
  const task: Task = { guess, dataset, recipe, parameters, shortLengths, surroundings };

  announce();
  if (!checkpoint) {
    checkpoint = assembleCheckpoint({
      fingerprint,
      seconds: 0,
      initial: await validate(guess, obstacles),
      history: [],
      point: origin,
      substeps: Math.max(guess.substeps, Math.ceil(demandOf(elasticPart(guess), shortLengths))),
      best: guess,
      obstacles,
    });
  }
  for (const round of rounds.slice(checkpoint.history.length)) {
    // Each round draws from its own stream, so a resumed training repeats an unbroken one.
    const random = createRandom(seed + 7919 * (3 * round.index + STAGES.indexOf(round.stage) + 1));
    const advance = round.stage === 'residual' ? advanceNetwork : advancePhysics;
    const training = await rolledTraining(checkpoint.best, checkpoint.obstacles);
    const next: Advance = await advance(
      { ...task, dataset: { ...dataset, training } },
      checkpoint,
      round,
      random,
    );
    const result: RoundResult = {
      stage: round.stage,
      training: meanRmse(next.scores),
      validation: await validate(next.model, next.obstacles),
    };
    const history: RoundResult[] = [...checkpoint.history, result];
    const improved: boolean = leastError({ ...checkpoint, history }) < leastError(checkpoint);
    checkpoint = {
      ...checkpoint,
      ...next.place,
      seconds: (resume?.seconds ?? 0) + (performance.now() - began) / 1000,
      history,
      ...(improved && { best: next.model, obstacles: next.obstacles }),
    };
    await onCheckpoint?.(checkpoint);
    meter.finishRound();
    announce();
  }
  return checkpoint;
}

/** The clips with the rolls that a model's physics infers, if the recipe asks for that. */
function rolledBy(
  { inferRoll }: Recipe,
  clips: Clip[],
  common: Omit<Surroundings, 'obstacles'>,
): (model: Model, obstacles: Obstacle[]) => Promise<Clip[]> {
  let last: { material: Material; clips: Clip[] } | undefined;
  return async (model, obstacles) => {
    const { material } = model;
    if (inferRoll && last?.material !== material) {
      const rolled = await withInferredRolls(withoutResidual(model), clips, {
        ...common,
        obstacles,
      });
      last = { material, clips: rolled };
    }
    return last?.clips ?? clips;
  };
}

/** The best model's error in validation. */
export function leastError({ initial, history }: Checkpoint): number {
  const errorsOf = (residual: boolean): number[] =>
    history.flatMap(({ stage, validation }) =>
      (stage === 'residual') === residual ? validation : [],
    );
  const physics = Math.min(initial, ...errorsOf(false));
  return Math.min(physics, ...errorsOf(true).filter((error) => error < WORTHWHILE * physics));
}

/** Short edges ask for the most substeps, and lengths follow the observed ones. */
function shortLengthsOf(guess: Model, { training }: Dataset): number[] {
  if (integratorOf(guess) === 'implicit') return guess.material.length;
  const { windows } = wholeWindows({ model: guess }, training.slice(0, MAX_CLIPS), 1);
  const shapes = windows.map(({ position }) => position);
  return typicalLengths(topologyOf(guess).parents, shapes, 0.1);
}

function elasticPart(model: Model): Model {
  const innerFriction = model.material.innerFriction.map(() => 0);
  return withNoSet({ ...withoutResidual(model), material: { ...model.material, innerFriction } });
}

const withNoSet = (model: Model): Model => ({
  ...model,
  material: { ...model.material, setGain: 0 },
});

/**
 * With few markers, a set can hide an error of stiffness. So a guessed one waits for the second half
 * of the stage, and is then fitted only if the cable is predicted better with it.
 */
async function needsSet(
  problem: PhysicsProblem,
  point: Float64Array,
  { remaining }: Round,
): Promise<boolean> {
  const { guess, parameters, set, surroundings } = problem;
  if (!takesSet(guess.material) || knowsSet(guess) || !hasFewMarkers(guess.harness)) return true;
  if (remaining > 0.5) return false;
  const model = modelAt(guess, parameters, point);
  const obstacles = obstaclesAt(surroundings.obstacles, point);
  const errorOf = async (each: Model): Promise<number> =>
    meanRmse(await scoreWindows(each, set, { ...surroundings, obstacles }));
  return (await errorOf(model)) < (await errorOf(withNoSet(model)));
}

async function advancePhysics(
  task: Task,
  { point: start, substeps }: Checkpoint,
  round: Round,
  random: Random,
): Promise<Advance> {
  const { stage, steps, frames } = round;
  const physical = stage === 'elastic' ? elasticPart(task.guess) : withoutResidual(task.guess);
  const from = Float64Array.from(start);
  const problem = {
    ...task,
    guess: { ...physical, substeps },
    set: physicsWindows(task, modelAt(physical, task.parameters, from), frames, random),
  };
  if (!(await needsSet(problem, from, round))) problem.guess = withNoSet(problem.guess);
  const { point, scores } = await fitPhysics(problem, from, steps, random);
  const model = modelAt(problem.guess, task.parameters, point);
  // If the fit needs more substeps despite the penalty, the model gets them.
  const needed = Math.max(substeps, Math.ceil(demandOf(model, task.shortLengths)));
  return {
    place: { point: [...point], substeps: needed },
    model: { ...model, substeps: needed },
    obstacles: obstaclesAt(task.surroundings.obstacles, point),
    scores,
  };
}

function windowCount({ training }: Dataset, recipe: Recipe, frames: number): number {
  const { batch, windows: most = Infinity } = recipe;
  if (frames === Infinity) return Math.min(training.length, Math.max(MAX_CLIPS, batch), most);
  const ample = Math.min(Math.max(WINDOWS, batch, Math.ceil(LEAST_FRAMES / frames)), most);
  return Math.min(ample, Math.ceil((2 * training.length * framesToEnd(training)) / frames));
}

function physicsWindows(
  { dataset, recipe, surroundings }: Task,
  model: Model,
  frames: number,
  random: Random,
): WindowSet {
  const count = windowCount(dataset, recipe, frames);
  const setting = { model, obstacles: surroundings.obstacles };
  return fittingWindows(setting, dataset.training, { count, frames }, random);
}

/** The residual corrects the best physics, which stays as it is and so can be used alone. */
async function advanceNetwork(
  { dataset, recipe, surroundings }: Task,
  { point, substeps, best, obstacles, residual: before }: Checkpoint,
  round: Round,
  random: Random,
): Promise<Advance> {
  const start = before ?? best.residual ?? blankResidual(recipe.graph, random);
  const { residual, scores } = await fitNetwork(
    {
      model: best,
      clips: dataset.training,
      batch: recipe.batch,
      surroundings: { ...surroundings, obstacles },
    },
    start,
    round,
    random,
  );
  return { place: { point, substeps, residual }, model: { ...best, residual }, obstacles, scores };
}
