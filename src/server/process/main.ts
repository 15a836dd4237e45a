// The engine's process. Planning and training load on first use, since most children do neither.
import { hangingShapeOnGpu } from '../../engine/start/hanging.js';
import { defaultGrasps } from '../../model/firm-pinches.js';
import { readHarness } from '../../model/harness.js';
import { topologyOf, withoutResidual, type Model } from '../../model/model.js';
import { fromJsonChunks, toJsonChunks, type Chunks } from '../chunks.js';
import { recordingIn } from '../store/recording-file.js';
import type { PlanOrder, Trained, TrainOrder } from '../jobs/job.js';
import { modelIn, modelFileOf } from '../store/model-file.js';
import { answerPrediction } from './predictions.js';
import type { Channel } from './protocol.js';
import { serveOperations } from './serve.js';

const hooksOf = ({
  signal,
  send,
}: Channel): Pick<Channel, 'signal'> & { onProgress: Channel['send'] } => ({
  signal,
  onProgress: (progress) => send(toJsonChunks(progress)),
});

/** Except for `predict`, each takes JSON, and gives its progress and its result as JSON. */
const operations = {
  predict: answerPrediction,

  async pose(file: Chunks, { signal }: Channel) {
    const model = modelIn(modelFileOf(Buffer.concat(file).toString()));
    const shape = await hangingShapeOnGpu(model, signal);
    return toJsonChunks({
      parents: topologyOf(model).parents,
      grasps: defaultGrasps(model),
      shape,
    });
  },

  async plan(order: Chunks, channel: Channel) {
    const { readTask } = await import('../../plan/task/task.js');
    const { plan } = await import('../../plan/plan.js');
    const { task, model: file, residual, options } = fromJsonChunks<PlanOrder>(order).input;
    const model = residual ? modelIn(file) : withoutResidual(modelIn(file));
    return toJsonChunks(
      await plan(model, readTask(task, model), { ...options, ...hooksOf(channel) }),
    );
  },

  async train(order: Chunks, channel: Channel) {
    const { train } = await import('../../train/train.js');
    const { adapt } = await import('../../train/adapt.js');
    const { name, input } = fromJsonChunks<TrainOrder>(order);
    const { from, recordings, options, adapting } = input;
    const clips = recordings.map(({ name, npy, grasps }) => ({
      ...recordingIn(Buffer.from(npy, 'base64'), name),
      grasps,
    }));
    const start = 'digest' in from ? modelIn(from) : readHarness(from);
    const fit = adapting ? adapt : train;
    const { model, report } = await fit(start as Model, clips, { ...options, ...hooksOf(channel) });
    return toJsonChunks({ name, model, report } satisfies Trained);
  },
};

export type EngineOperations = typeof operations;

serveOperations(operations);
