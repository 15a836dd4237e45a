// How models hold in another grasp: rmse on `eval` in centimetres.
//   DEFT_DATA=FOLDER npx tsx scripts/transfer.ts [adapted|joint] [--effort FACTOR]
import { argv, echo } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { loadModel } from '../src/io/json/models.js';
import { readRecordings } from '../src/io/recordings/recordings.js';
import { range } from '../src/math/linear-algebra.js';
import { mean } from '../src/math/numbers.js';
import type { Model } from '../src/model/model.js';
import type { Recording } from '../src/model/recording.js';
import { adapt } from '../src/train/adapt.js';
import { evaluate } from '../src/train/evaluate.js';
import { refit } from './refitting.js';
import { cell, folderOf, heading, row } from './sets.js';

const PAIRS = 6;
const QUIET = { onWarning(): void {} };

async function clipsOf(set: string, split: 'train' | 'eval'): Promise<Recording[]> {
  const { grasps } = (await loadModel(set)).harness;
  return (await readRecordings([folderOf(set, split)])).map((clip) => ({ ...clip, grasps }));
}

const errorOn = async (model: Model, set: string): Promise<number> =>
  (await evaluate(model, await clipsOf(set, 'eval'), QUIET)).rmse;

/** A bundled model, adapted on each of some pairs of another set's `train` clips. */
async function adapted(): Promise<void> {
  // prettier-ignore
  echo(heading(['Model', 'Set', 'As it is', 'First pair', 'Mean of the pairs', 'Worst pair', 'Most seconds']));
  for (const [name, set] of [
    ['bdlo1', 'bdlo1-mid'],
    ['bdlo3', 'bdlo3-mid'],
    ['bdlo1-mid', 'bdlo1'],
  ]) {
    const [given, clips] = [await loadModel(name), await clipsOf(set, 'train')];
    const before = await errorOn(given, set);
    const [errors, seconds]: number[][] = [[], []];
    for (const k of range(PAIRS)) {
      const first = Math.floor((k * clips.length) / PAIRS);
      const { model, report } = await adapt(given, clips.slice(first, first + 2), QUIET);
      errors.push(await errorOn(model, set));
      seconds.push(report.seconds);
    }
    const cells = [before, errors[0], mean(errors), Math.max(...errors)].map(cell);
    echo(row([name, set, ...cells, Math.round(Math.max(...seconds))]));
  }
}

/** One model for both sets of a cable. */
async function joint(): Promise<void> {
  echo(heading(['Cable', 'Held at its ends', 'Held further in']));
  for (const cable of ['bdlo1', 'bdlo3']) {
    const [ends, mid] = [cable, `${cable}-mid`];
    const clips = [...(await clipsOf(ends, 'train')), ...(await clipsOf(mid, 'train'))];
    const { best: model } = await refit(await loadModel(cable), clips, { effort: argv.effort });
    echo(row([cable, cell(await errorOn(model, ends)), cell(await errorOn(model, mid))]));
  }
}

for (const [name, part] of Object.entries({ adapted, joint })) {
  if (argv._.length === 0 || argv._.includes(name)) await part();
}
await closeGpu();
