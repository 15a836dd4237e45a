// Measures the closed loop in the simulated cell, with `deft run`'s defaults, on the true cable.
//   DEFT_DATA=FOLDER npx tsx scripts/closed-loop.ts [PATTERN…] [--modes A,B] [--seed N] [--out FOLDER]
// A pattern picks tasks of DEFT_DATA/tasks, as 'shape/*' does, and `boards` those of examples/boards.
// Each result is appended to FOLDER/results.jsonl as it comes, and a run that is already there is not done again.
import { argv, echo, fs, glob, path } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import type { RunResult, RunState } from '../src/hardware/cell/report.js';
import { runAt } from '../src/hardware/cell/run.js';
import { SimulatedCell } from '../src/hardware/simulated/cell.js';
import { median } from '../src/math/numbers.js';
import { DEFAULT_SEED } from '../src/math/random.js';
import { centimetres } from '../src/model/units.js';
import { distance } from '../src/math/vector.js';
import { loadTask } from '../src/plan/task/task-file.js';
import { findTasks, TASKS_FOLDER } from './planning/task-files.js';

const MODES: Record<string, { hidden?: number; predictionOnly?: boolean }> = {
  capture: {},
  hidden: { hidden: 1 / 3 },
  prediction: { predictionOnly: true },
};

interface Row extends RunResult {
  task: string;
  mode: string;
  seed: number;
  /** Metres from the estimate to the true cable: the worst vertex at the worst look of the run. */
  estimateError: number;
}

const boards = (await glob('boards/*.json', { cwd: 'examples' })).sort();
const out = String(argv.out ?? 'out/closed-loop');
const results = path.join(out, 'results.jsonl');
const modes = String(argv.modes ?? Object.keys(MODES)).split(',');
const unknown = modes.find((mode) => !Object.hasOwn(MODES, mode));
if (unknown) throw new Error(`There is no mode ${unknown}: give ${Object.keys(MODES).join(', ')}.`);

async function measure(file: string, mode: string, seed: number): Promise<Row> {
  const { model, task } = await loadTask(
    path.resolve(boards.includes(file) ? 'examples' : TASKS_FOLDER, file),
  );
  const { hidden, predictionOnly } = MODES[mode];
  const cell = await SimulatedCell.start(model, task, { seed, hidden });
  let estimateError = 0;
  const onState = ({ shape }: RunState): void => {
    const gaps = shape.map((point, i) => distance(point, cell.cable.shape[i]));
    estimateError = Math.max(estimateError, ...gaps);
  };
  const name = `${path.parse(file).name}-${mode}`;
  const options = { seed, predictionOnly, onState, name, execute: true, logs: out };
  const result = await runAt(cell, model, task, options).finally(() => cell.close());
  return { task: file, mode, seed, estimateError, ...result };
}

function report(title: string, rows: Row[]): void {
  const estimates = rows.map(({ estimateError }) => estimateError);
  echo(
    `${title}: ${rows.filter(({ success }) => success).length} of ${rows.length} met, ` +
      `median error ${centimetres(median(rows.map(({ error }) => error)))}, ` +
      `median motion ${median(rows.map(({ seconds }) => seconds))} s; the estimate stays within ` +
      `2 cm in ${estimates.filter((error) => error <= 0.02).length}, its worst miss being ` +
      `${centimetres(median(estimates))} in the median run and ${centimetres(Math.max(...estimates))} at most`,
  );
}

const all = [...(await glob(['*/*.json', '!route/*'], { cwd: TASKS_FOLDER })).sort(), ...boards];
const patterns = argv._.length > 0 ? argv._.map(String) : ['shape/*', 'insert-*/*', 'boards'];
const chosen: string[] = [];
for (const pattern of patterns) {
  chosen.push(...(pattern === 'boards' ? boards : await findTasks(pattern)));
}
await fs.ensureFile(results);
const lines = (await fs.readFile(results, 'utf8')).split('\n').filter(Boolean);
const done = lines.map((line): Row => JSON.parse(line));
try {
  for (const mode of modes) {
    const rows: Row[] = [];
    for (const file of chosen) {
      // A task meets the same cable in every mode, whichever others are run.
      const seed = Number(argv.seed ?? DEFAULT_SEED) + all.indexOf(file);
      let row = done.find((old) => old.task === file && old.mode === mode && old.seed === seed);
      if (!row) {
        row = await measure(file, mode, seed);
        await fs.appendFile(results, `${JSON.stringify(row)}\n`);
        console.error(`  ${file}, ${mode}: ${row.reason ?? centimetres(row.error)}`);
      }
      rows.push(row);
    }
    for (const set of new Set(chosen.map((file) => path.dirname(file)))) {
      report(
        `${set}, ${mode}`,
        rows.filter(({ task }) => path.dirname(task) === set),
      );
    }
  }
} finally {
  await closeGpu();
}
