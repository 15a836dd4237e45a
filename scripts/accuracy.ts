// Prints the bundled models' errors on the `eval` clips, in centimetres, as a Markdown table.
//   DEFT_DATA=FOLDER npx tsx scripts/accuracy.ts [SET…] [--models FOLDER]
// With --models it scores that folder's SET.json in place of each bundled model.
import { argv, echo, path } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { loadModel } from '../src/io/json/models.js';
import { readRecordings } from '../src/io/recordings/recordings.js';
import { mean } from '../src/math/numbers.js';
import { withoutResidual } from '../src/model/model.js';
import { evaluate } from '../src/train/evaluate.js';
import { cell, chooseSets, folderOf, heading, row } from './sets.js';

echo(heading(['Set', 'rmse', 'Worst clip', 'Physics alone', 'Its worst clip', 'Substeps']));
const headlines: number[] = [];
for (const set of chooseSets(argv._)) {
  const model = await loadModel(argv.models ? path.join(argv.models, `${set}.json`) : set);
  const recordings = await readRecordings([folderOf(set, 'eval')]);
  const errors: number[] = [];
  for (const variant of [model, withoutResidual(model)]) {
    const { rmse, clips } = await evaluate(variant, recordings);
    errors.push(rmse, Math.max(...clips.map((clip) => clip.rmse)));
  }
  echo(row([set, ...errors.map(cell), model.substeps]));
  headlines.push(errors[0]);
}
echo(`\nThe mean rmse is ${(100 * mean(headlines)).toFixed(3)} cm.`);
await closeGpu();
