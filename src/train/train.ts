// Training, from a harness and recordings alone.
import { optional, readBoolean, readNumber, warnOfUnknown } from '../model/fields.js';
import type { GivenGrasp } from '../model/grasps.js';
import { readHarness, type GivenHarness } from '../model/harness.js';
import { withGrasps } from '../model/markers.js';
import {
  assembleModel,
  implicitFor,
  integratorOf,
  isModelFile,
  readIntegrator,
  readModel,
  withoutResidual,
  type Integrator,
  type Model,
} from '../model/model.js';
import { readObstacles, type GivenObstacle } from '../model/obstacles.js';
import { DEFAULT_SEED } from '../math/random.js';
import type { Recording } from '../model/recording.js';
import { subdivide, SUBDIVISION_RANGE } from '../model/subdivide.js';
import { defaultBatch, LEAST_BATCH } from '../engine/dispatch/batch-size.js';
import { fingerprintOf, readCheckpoint } from './fit/checkpoint.js';
import { datasetOf, screeningOf } from './data/dataset.js';
import { withFirmPinches } from './data/pinches.js';
import type { Findings, Screening, WarningOptions } from './data/screening.js';
import { fit, type FitOptions } from './fit/fit.js';
import { guessModel, knowsFriction, withFrictionAndSet, withSetShares } from './fit/init.js';
import { upgraded } from './fit/upgrade.js';
import { makeReport, type TrainingReport } from './report/report.js';
import { BATCH_RANGE, MAX_EFFORT, scheduleOf, STAGES } from './fit/schedule.js';

export interface TrainOptions
  extends Omit<FitOptions, 'seed' | 'fingerprint' | 'obstacles'>, WarningOptions {
  /** What the cable touched. Their frictions are fitted. */
  obstacles?: GivenObstacle[];
  /** What the grippers held in recordings that do not say, if not the harness's own. The model keeps them. */
  grasps?: GivenGrasp[];
  /** Fixes all randomness. 1 unless given. */
  seed?: number;
  /** `false` trains the physics alone. */
  residual?: boolean;
  /** Scales the number of steps, and so the time. 1 unless given. */
  effort?: number;
  /** A model keeps its own unless this is given. A harness gets the implicit one. */
  integrator?: Integrator;
  /** The fewest windows in a step. Unless given, as many as the adapter runs at once. */
  batch?: number;
  /** Simulates this many edges between neighbouring markers. */
  subdivide?: number;
  /** Infers each clip's roll of the clamps that it has no poses for. It doubles the physics' time. */
  inferRoll?: boolean;
}

// prettier-ignore
const TRAIN_OPTIONS = [
  'obstacles', 'grasps', 'seed', 'residual', 'effort', 'integrator', 'batch', 'subdivide',
  'inferRoll', 'selfContact', 'signal', 'resume', 'onProgress', 'onCheckpoint', 'onWarning',
];

export interface Training {
  /** The model with the least error on the validation clips. */
  model: Model;
  report: TrainingReport & Findings;
}

/** Fits the material and then the residual. Given a model, it starts from that and stays near it. */
export async function train(
  from: GivenHarness | Model,
  recordings: Recording[],
  options: TrainOptions = {},
): Promise<Training> {
  warnOfUnknown(options, 'train', TRAIN_OPTIONS);
  const integrator = optional(options.integrator, readIntegrator);
  const seed = readNumber(options.seed ?? DEFAULT_SEED, 'seed', { integer: true });
  const effort = readNumber(options.effort ?? 1, 'effort', { above: 0, max: MAX_EFFORT });
  const residual = readBoolean(options.residual ?? true, 'residual');
  const obstacles = readObstacles(options.obstacles ?? []);
  const resume = optional(options.resume, readCheckpoint);
  const inferRoll = readBoolean(options.inferRoll ?? false, 'inferRoll');
  const selfContact = readBoolean(options.selfContact ?? false, 'selfContact');
  const count = optional(options.subdivide, (n) => readNumber(n, 'subdivide', SUBDIVISION_RANGE));

  const screening = screeningOf(recordings, options);
  const fitted = isModelFile(from) ? readModel(from) : undefined;
  const guessed = firstGuess(fitted ?? from, screening, options.grasps);
  // Release 0.1.0 made a version 1 model of a harness, and its checkpoints carry on with that.
  const first = resume?.best.version === 1 && !fitted ? asVersion1(guessed) : guessed;
  const upgrade = (model: Model, to: Integrator): Model =>
    upgraded(model, to, fitted?.harness.grasps);
  const divided = count ? subdivide(count > 1 ? upgrade(first, 'implicit') : first, count) : first;
  const stepped = integrator ? upgrade(divided, integrator) : divided;
  const given = selfContact
    ? implicitFor(upgrade(stepped, integratorOf(stepped)), 'self-contact')
    : stepped;
  const dataset = await datasetOf(given, screening, { obstacles, seed, signal: options.signal });
  const pinched = withFirmPinches(residual ? given : withoutResidual(given), dataset.training);
  // Version 1 has no place for firm pinches.
  const guess = withSetShares(
    pinched.firmPinches ? upgrade(pinched, integratorOf(pinched)) : pinched,
  );

  // An elastic fit would stiffen a cable of known friction to make up for the lack of it.
  // Release 0.1.0 began with one all the same, and its checkpoints carry on with that.
  const elastic = !knowsFriction(guess) || resume?.history[0]?.stage === 'elastic';
  const wanted = { elastic, friction: true, residual };
  const stages = STAGES.filter((stage) => wanted[stage]);
  const batch = readNumber(
    options.batch ?? (await defaultBatch(given, 'training')),
    'batch',
    BATCH_RANGE,
  );
  const recipe = { stages, effort, graph: true, batch, inferRoll };
  const fingerprint = fingerprintOf(
    {
      guess,
      // Written checkpoints have hashed `remaining` under the name `rate`.
      rounds: scheduleOf(recipe).map(({ remaining, ...round }) => ({ ...round, rate: remaining })),
      seed,
      obstacles,
      ...(batch !== LEAST_BATCH.training && { batch }),
      ...(inferRoll && { inferRoll }),
      ...(selfContact && { selfContact }),
    },
    recordings,
  );
  const last = await fit(guess, dataset, recipe, {
    ...options,
    seed,
    fingerprint,
    obstacles,
    resume,
  });
  const report = await makeReport(last, dataset, options);
  return { model: last.best, report: { ...report, ...screening.findings } };
}

const asVersion1 = ({ harness, reversedJoints, material }: Model): Model =>
  assembleModel({ harness, reversedJoints, substeps: 2, material });

function firstGuess(from: GivenHarness | Model, screening: Screening, given?: GivenGrasp[]): Model {
  const grasps = given ?? screening.commonGrasps;
  const known = isModelFile(from) ? withGrasps(from as Model, grasps) : undefined;
  const described = known?.harness ?? readHarness(from);
  screening.checkMarkers(described, known?.material.length);
  return known
    ? withFrictionAndSet(known)
    : withGrasps(guessModel(described, screening.recordings), grasps);
}
