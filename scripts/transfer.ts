// How models hold in another grasp: rmse on `eval` in centimetres.
//   DEFT_DATA=FOLDER npx tsx scripts/transfer.ts [adapted|joint] [--effort FACTOR]
import { argv, echo } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { loadModel } from '../src/io/json/models.js';
import { readRecordings } from '../src/io/recordings/recordings.js';
import type { Model } from '../src/model/model.js';
import type { Recording } from '../src/model/recording.js';
import { adapt } from '../src/train/adapt.js';
import { evaluate } from '../src/train/evaluate.js';
import { refit } from './refitting.js';
import { cell, folderOf, heading, row } from './sets.js';

async function clipsOf(set: string, split: 'train' | 'eval'): Promise<Recording[]> {
  const { grasps } = (await loadModel(set)).harness;
  return (await readRecordings([folderOf(set, split)])).map((clip) => ({ ...clip, grasps }));
}

const errorOn = async (model: Model, set: string): Promise<string> =>
  cell((await evaluate(model, await clipsOf(set, 'eval'), { onWarning() {} })).rmse);

/** A bundled model, adapted on the first two `train` clips of another set. */
async function adapted(): Promise<void> {
  echo(heading(['Model', 'Set', 'As it is', 'Adapted', 'CPU seconds']));
  for (const [name, set] of [
    ['bdlo1', 'bdlo1-mid'],
    ['bdlo3', 'bdlo3-mid'],
    ['bdlo1-mid', 'bdlo1'],
  ]) {
    const [given, clips] = [await loadModel(name), await clipsOf(set, 'train')];
    const before = await errorOn(given, set);
    const began = process.cpuUsage();
    const { model } = await adapt(given, clips.slice(0, 2));
    const { user, system } = process.cpuUsage(began);
    echo(row([name, set, before, await errorOn(model, set), Math.round((user + system) / 1e6)]));
  }
}

/** One model for both sets of a cable. */
async function joint(): Promise<void> {
  echo(heading(['Cable', 'Held at its ends', 'Held further in']));
  for (const cable of ['bdlo1', 'bdlo3']) {
    const [ends, mid] = [cable, `${cable}-mid`];
    const clips = [...(await clipsOf(ends, 'train')), ...(await clipsOf(mid, 'train'))];
    const { best: model } = await refit(await loadModel(cable), clips, { effort: argv.effort });
    echo(row([cable, await errorOn(model, ends), await errorOn(model, mid)]));
  }
}

for (const [name, part] of Object.entries({ adapted, joint })) {
  if (argv._.length === 0 || argv._.includes(name)) await part();
}
await closeGpu();
