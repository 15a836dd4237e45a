// Fits the bundled implicit models further, and prints their errors in validation.
// With --bundle, a model is replaced if the fit has lowered that error. No `eval` clip is read.
//   DEFT_DATA=FOLDER npx tsx scripts/refit.ts [SET…] [--effort FACTOR] [--windows COUNT] [--bundle]
import { argv, echo } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { loadModel, saveModel } from '../src/io/json/models.js';
import { readRecordings } from '../src/io/recordings/recordings.js';
import { leastError } from '../src/train/fit/fit.js';
import { refit } from './refitting.js';
import { cell, chooseSets, creditOf, folderOf, heading, row } from './sets.js';

/** Float32, which the kernels compute in, holds about this many. */
const DIGITS = 7;

const rounded = (_: string, value: unknown): unknown =>
  typeof value === 'number' ? Number(value.toPrecision(DIGITS)) : value;

echo(heading(['Set', 'Before, cm', 'After, cm']));
for (const set of chooseSets(argv._)) {
  const given = await loadModel(set);
  if (given.integrator !== 'implicit') continue;
  const recordings = await readRecordings([folderOf(set, 'train')]);
  const last = await refit(given, recordings, { effort: argv.effort, windows: argv.windows });
  echo(row([set, cell(last.initial), cell(leastError(last))]));
  if (!argv.bundle || leastError(last) >= last.initial) continue;
  const model = { ...last.best, credit: creditOf(set) };
  await saveModel(`models/${set}.json`, JSON.parse(JSON.stringify(model, rounded)));
}
await closeGpu();
