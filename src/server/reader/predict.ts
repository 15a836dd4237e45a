// Reading a request for a prediction.
import { serialize } from 'node:v8';
import { InputError } from '../../model/errors.js';
import { optional, readList, readObject } from '../../model/fields.js';
import { defaultGrasps } from '../../model/firm-pinches.js';
import { readGrasps, type Grasp } from '../../model/harness.js';
import { markerOutline, markersOf } from '../../model/markers.js';
import type { Model } from '../../model/model.js';
import { readObstacles } from '../../model/obstacles.js';
import type { Recording } from '../../model/recording.js';
import { mendForPrediction } from '../../train/data/prediction-inputs.js';
import { chunksOf, type Chunks } from '../chunks.js';
import { PredictBody } from '../http/bodies.js';
import { countPoints } from '../http/points.js';
import { NPY } from '../http/schemas.js';
import { compileBodyReader, parseJson } from '../http/validation.js';
import type { PredictionOrder } from '../process/predictions.js';
import { modelIn } from '../store/model-file.js';
import type { Context } from './context.js';
import { checkSize, readNpyBody, readRecordingFields, readTrial, TRIAL_FIELDS } from './trials.js';

export interface PredictionRequest {
  body: Chunks;
  /** Whether the body is JSON, rather than .npy. */
  json: boolean;
  query: Record<string, unknown>;
  /** The Accept header. */
  accept: string;
}

export interface ReadPrediction extends Pick<PredictionOrder, 'format'> {
  /** A `PredictionOrder`, serialized for the engine. */
  order: Chunks;
  /** Frames × vertices, over all its trials. */
  points: number;
}

const readBody = compileBodyReader(PredictBody);

export async function readPrediction(
  request: PredictionRequest,
  context: Context,
): Promise<ReadPrediction> {
  const order = await readOrder(request, context);
  return {
    order: chunksOf(serialize(order)),
    points: countPoints(order.items),
    format: order.format,
  };
}

async function readOrder(request: PredictionRequest, context: Context): Promise<PredictionOrder> {
  const { library, limits } = context;
  const { body, json, query, accept } = request;
  const bytes = json ? undefined : Buffer.concat(body);
  for (const key of ['grasps', 'obstacles']) {
    if (query[key] !== undefined) query[key] = parseJson(Buffer.from(String(query[key])), key);
  }
  const fields: Record<string, unknown> = { ...query, ...(json ? readBody(body) : {}) };

  const file = await library.readModelField(fields.model);
  const model = modelIn(file);
  const recorded = bytes || 'recording' in fields || 'recordings' in fields;
  const layout = recorded ? markerOutline(model) : model;
  const usual = recorded ? layout.harness.grasps : defaultGrasps(model);
  const grasps = readGrasps(fields.grasps ?? usual, layout);
  const { items, batch } = bytes
    ? readNpyBody(bytes, markersOf(model.harness).length, limits.batch)
    : await readItems(fields, model, grasps, context);
  checkSize(items, limits.points, limits.frames);

  const npy = accept.includes(NPY) || (bytes && !accept.includes('application/json'));
  const trials = 'start' in items[0];
  const unheld = trials && grasps.length === 0;
  if ((npy || unheld) && items.some(({ frames }) => frames !== items[0].frames)) {
    const rule = npy ? 'Predictions in one .npy answer' : 'Trials with nothing grasped';
    throw new InputError(`${rule} must be equally long: send these apart.`);
  }
  const returnState = fields.returnState === true;
  if (returnState && (npy || !trials)) {
    throw new InputError('returnState needs a start with grippers, and an answer in JSON.');
  }
  const obstacles = optional(fields.obstacles, (list) => readObstacles(list, 'obstacles'));
  const mended = trials
    ? undefined
    : (items as Recording[]).map((item) => mendForPrediction(model, item, { grasps, obstacles }));
  return {
    model: file,
    residual: fields.residual !== false,
    grasps,
    obstacles,
    selfContact: fields.selfContact === true,
    items: mended?.map(({ recording }) => recording) ?? items,
    warnings: mended?.map(({ warnings }) => warnings) ?? [],
    batch,
    format: npy ? 'npy' : 'json',
    returnState,
  };
}

async function readItems(
  fields: Record<string, unknown>,
  model: Model,
  grasps: Grasp[],
  { library, limits }: Context,
): Promise<Pick<PredictionOrder, 'items' | 'batch'>> {
  const single = TRIAL_FIELDS.find((key) => key in fields);
  const given = ['recording', 'recordings', 'trials', single].filter((key) => key && key in fields);
  if (given.length !== 1) {
    throw new InputError(
      `The body has ${given.join(' and ') || 'nothing to predict'}: give one of recording, recordings, trials, or start with grippers.`,
    );
  }
  if (single) return { items: [readTrial(fields, '', model, grasps)], batch: false };

  const size = { min: 1, max: limits.batch };
  if ('trials' in fields) {
    const read = (item: unknown, at: string): ReturnType<typeof readTrial> =>
      readTrial(readObject(item, at, TRIAL_FIELDS), `${at}.`, model, grasps);
    return { items: readList(fields.trials, 'trials', read, size), batch: true };
  }
  const batch = 'recordings' in fields;
  const named: [string, unknown][] = batch
    ? readList(fields.recordings, 'recordings', (item, at) => [at, item], size)
    : [['recording', fields.recording]];
  const markers = markersOf(model.harness).length;
  return { items: await readRecordingFields(library, named, markers, limits.points), batch };
}
