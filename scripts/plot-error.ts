// Plots how the bundled models' error on the `eval` clips grows over an open-loop prediction.
//   DEFT_DATA=FOLDER npx tsx scripts/plot-error.ts [SET…] [--out FILE]
import { argv, echo } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { predict } from '../src/engine/predict.js';
import { writeFileAtomic } from '../src/io/files.js';
import { loadModel } from '../src/io/json/models.js';
import { readRecordings } from '../src/io/recordings/recordings.js';
import { FRAME_TIME } from '../src/model/recording.js';
import { heldBy } from '../src/train/data/mending.js';
import { screenForPrediction } from '../src/train/data/prediction-inputs.js';
import { forEachMiss } from '../src/train/evaluate.js';
import { linePlot, type Line } from './plots/line-plot.js';
import { chooseSets, folderOf } from './sets.js';

/** Frames that each point of a line averages. */
const BIN = 10;

/** The free markers' root mean square distance in centimetres, against seconds. */
async function errorOverTime(set: string): Promise<Line> {
  const model = await loadModel(set);
  const takes = await readRecordings([folderOf(set, 'eval')]);
  const { recordings } = await screenForPrediction(model, takes, {});
  const predictions = await predict(model, recordings);
  const bins: { squared: number; count: number }[] = [];
  recordings.forEach((recording, k) => {
    const held = new Set(heldBy(model.harness, recording));
    forEachMiss(recording, predictions[k], (miss, frame, marker) => {
      if (held.has(marker) || Number.isNaN(miss)) return;
      const bin = (bins[Math.floor(frame / BIN)] ??= { squared: 0, count: 0 });
      bin.squared += miss ** 2;
      bin.count++;
    });
  });
  return {
    label: set,
    points: bins.map(({ squared, count }, k) => [
      (k + 0.5) * BIN * FRAME_TIME,
      100 * Math.sqrt(squared / count),
    ]),
  };
}

const out = argv.out ?? 'docs/images/error.svg';
const lines: Line[] = [];
for (const set of chooseSets(argv._)) lines.push(await errorOverTime(set));
await closeGpu();

function ticksOf(axis: number, step: number): number[] {
  const most = Math.max(...lines.flatMap(({ points }) => points.map((point) => point[axis])));
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, k) => k * step);
}

await writeFileAtomic(
  out,
  linePlot(
    'Error of open-loop prediction on unseen clips',
    { label: 'Seconds since the last observation', ticks: ticksOf(0, 1) },
    { label: "Free markers' distance, RMS, cm", ticks: ticksOf(1, 0.5) },
    lines,
  ),
);
echo(`Wrote ${out}.`);
