// Corrects a fitted model from a few seconds of new recordings.
import { defaultBatch } from '../engine/dispatch/batch-size.js';
import { spread } from '../math/numbers.js';
import { createRandom, DEFAULT_SEED } from '../math/random.js';
import { readBoolean, readNumber, warnOfUnknown } from '../model/fields.js';
import { hasFewMarkers, withGrasps } from '../model/markers.js';
import {
  implicitFor,
  integratorOf,
  readModel,
  withoutResidual,
  type Model,
} from '../model/model.js';
import { readObstacles } from '../model/obstacles.js';
import type { Recording } from '../model/recording.js';
import type { Clip } from './data/clips.js';
import { datasetOf, screeningOf } from './data/dataset.js';
import { withFirmPinches } from './data/pinches.js';
import { referenceScores } from './data/reference-scores.js';
import type { Findings } from './data/screening.js';
import {
  fittingWindows,
  framesToEnd,
  meanRmse,
  scoreWindows,
  wholeWindows,
  windowOf,
  type Setting,
  type WindowSet,
} from './data/windows.js';
import { withFrictionAndSet } from './fit/init.js';
import { modelAt, parametersOf } from './fit/parameters.js';
import { fitPhysics, physicsWork } from './fit/physics.js';
import { ProgressMeter } from './fit/progress.js';
import { upgraded } from './fit/upgrade.js';
import type { TrainOptions } from './train.js';

/**
 * The frames of each round's windows. Short ones come first, since the model may be far off. All are
 * short, since a few seconds hold too few different long ones, and the fit would suit those alone.
 */
const ROUNDS = [60, 80, 100, 120, 140];
const STEPS = 5;
/** The pull toward the given model. It is firmer than training's, since the data are few. */
const PULL = 0.01;
const VALIDATION_WINDOWS = 8;
/** A fit must bring the error below this share of the given model's. On so few clips, less may be chance. */
const WORTHWHILE = 0.95;
/** A last round that leaves less than this share of the error has not converged. */
const STILL_FALLING = 0.8;
/** Vertices × substeps, up to which an explicit model is scored sooner than its kernel compiles. */
const MAX_REFERENCE_SIZE = 200;

const ADAPT_OPTIONS = [
  'grasps',
  'obstacles',
  'selfContact',
  'seed',
  'signal',
  'onProgress',
  'onWarning',
] as const;

export type AdaptOptions = Pick<TrainOptions, (typeof ADAPT_OPTIONS)[number]>;

export interface Adaptation {
  /** The given model, but for its grasps, if no fit did 5% better on the validation clips. */
  model: Model;
  report: Findings & {
    improved: boolean;
    /** Metres, on the validation clips: the given model's, and this one's. */
    validationRmse: { initial: number; final: number };
    clips: { training: number; validation: number };
    seconds: number;
  };
}

/** Refits the material, staying near the model's. The result has no residual, which suited the old material. */
export async function adapt(
  from: Model,
  recordings: Recording[],
  options: AdaptOptions = {},
): Promise<Adaptation> {
  warnOfUnknown(options, 'adapt', [...ADAPT_OPTIONS]);
  const began = performance.now();
  const { signal, onProgress } = options;
  const seed = readNumber(options.seed ?? DEFAULT_SEED, 'seed', { integer: true });
  const obstacles = readObstacles(options.obstacles ?? []);
  const selfContact = readBoolean(options.selfContact ?? false, 'selfContact');
  const surroundings = { obstacles, selfContact, signal };
  const [own, screening] = [readModel(from), screeningOf(recordings, options)];
  const grasps = options.grasps ?? screening.commonGrasps;
  const [given, physics] = [own, physicsOf(own)].map((model) => withGrasps(model, grasps));
  screening.checkMarkers(given.harness, given.material.length);
  const { training, validation } = await datasetOf(physics, screening, { obstacles, seed, signal });
  const guess = withFirmPinches(physics, training);

  const validate = async (model: Model): Promise<{ model: Model; error: number }> => {
    const stepped = selfContact ? implicitFor(model, 'self-contact') : model;
    const set = validationWindows({ model, obstacles }, validation);
    const isSmall = model.material.mass.length * model.substeps <= MAX_REFERENCE_SIZE;
    const score = integratorOf(stepped) === 'explicit' && isSmall ? referenceScores : scoreWindows;
    return { model, error: meanRmse(await score(stepped, set, surroundings)) };
  };
  const initial = await validate(given);
  screening.doubtGrasps(given, initial.error);
  let best = initial;
  let isFalling = false;
  const count = await defaultBatch(guess, 'training');
  const meter = new ProgressMeter(
    ROUNDS.map((frames) => physicsWork(STEPS, count, frames)),
    0,
  );
  const onStep = (work: number): void => {
    meter.advance(work);
    const { fraction, secondsLeft } = meter;
    onProgress?.({ stage: 'friction', fraction, secondsLeft, validationRmse: best.error });
  };

  const [parameters, random] = [parametersOf(guess), createRandom(seed)];
  const problem = {
    ...{ guess, parameters, pull: PULL, keepsFrictions: true, shortLengths: guess.material.length },
    surroundings: { ...surroundings, onStep },
  };
  let point: Float64Array = new Float64Array(parameters.length + obstacles.length);
  for (const frames of ROUNDS) {
    const setting = { model: modelAt(guess, parameters, point), obstacles };
    const set = fittingWindows(setting, training, { count, frames }, random);
    ({ point } = await fitPhysics({ ...problem, set }, point, STEPS, random));
    const next = await validate(modelAt(guess, parameters, point));
    isFalling = next.error < STILL_FALLING * best.error;
    if (next.error < Math.min(best.error, WORTHWHILE * initial.error)) best = next;
    meter.finishRound();
  }
  if (isFalling) {
    screening.warn(
      'The error was still falling in the last round, so adapting the result again may lower it further.',
    );
  }
  return {
    model: best.model,
    report: {
      improved: best !== initial,
      validationRmse: { initial: initial.error, final: best.error },
      clips: { training: training.length, validation: validation.length },
      seconds: (performance.now() - began) / 1000,
      ...screening.findings,
    },
  };
}

/** What the fit starts from. The implicit step's kernels serve every harness, so they are the soonest ready. */
function physicsOf(model: Model): Model {
  const physics = withFrictionAndSet(upgraded(withoutResidual(model), 'implicit'));
  if (!hasFewMarkers(model.harness)) return physics;
  // With few markers, a guessed set could hide an error of stiffness.
  return { ...physics, material: { ...physics.material, setGain: model.material.setGain } };
}

/** Each runs to its clip's end, from somewhere in the first half: one start alone may mislead. */
function validationWindows(setting: Setting, clips: Clip[]): WindowSet {
  if (hasFewMarkers(setting.model.harness))
    return wholeWindows(setting, spread(clips, VALIDATION_WINDOWS));
  const frames = framesToEnd(clips);
  const windows = spread(clips, VALIDATION_WINDOWS).flatMap((clip) => {
    const early = clip.starts.filter((start, k) => k === 0 || 2 * start < clip.frames);
    return spread(early, Math.ceil(VALIDATION_WINDOWS / clips.length)).map((start) =>
      windowOf(setting, clip, start, frames),
    );
  });
  return { frames, windows };
}
