// Measures what adapting gains in the simulated cell when the model's stiffness is off by a factor of two.
//   npx tsx scripts/closed-loop-adapting.ts [--markers all,trunk] [--tasks 8] [--factor 2] [--tolerance 0.01] [--seed N]
// Each task puts the middle of the trunk and the tip of the branch where a random motion leaves them,
// to within the tolerance, in metres. The model is too stiff for every other task and too soft for the rest.
// With --factor 1 it is off only by what the simulated cell always changes.
// Each task is run with and without adapting, on the same true cable.
import { argv, echo, tmpdir } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import type { RunResult } from '../src/hardware/cell/report.js';
import { runAt } from '../src/hardware/cell/run.js';
import { SimulatedCell } from '../src/hardware/simulated/cell.js';
import { loadOrCreateModel } from '../src/io/json/models.js';
import { mean, median } from '../src/math/numbers.js';
import { DEFAULT_SEED } from '../src/math/random.js';
import { mapMaterial } from '../src/model/material.js';
import type { Model } from '../src/model/model.js';
import { centimetres } from '../src/model/units.js';
import type { Task } from '../src/plan/task/task.js';
import { reachableTasks } from './planning/reachable.js';

const MARKERS: Record<string, number[] | undefined> = {
  all: undefined,
  trunk: [0, 1, 4, 7, 10, 11],
};
const GOAL_VERTICES = [5, 14];

const loom = await loadOrCreateModel('examples/models/loom.json');
const seed = Number(argv.seed ?? DEFAULT_SEED);
const offBy = Number(argv.factor ?? 2);
if (!(offBy > 0)) throw new Error(`--factor is ${argv.factor}: give a number above 0.`);
const tolerance = Number(argv.tolerance ?? 0.01);
if (!(tolerance > 0)) throw new Error(`--tolerance is ${argv.tolerance}: give metres above 0.`);
const settings = String(argv.markers ?? Object.keys(MARKERS)).split(',');
const logs = tmpdir();

async function run(cable: Model, task: Task, k: number, adapt: boolean): Promise<RunResult> {
  const factor = k % 2 ? 1 / offBy : offBy;
  const material = mapMaterial(cable.material, (value, key) =>
    key === 'EI' || key === 'GJ' ? factor * value : value,
  );
  const cell = await SimulatedCell.start(cable, task, { seed: seed + k });
  const options = { seed: seed + k, adapt, logs, execute: true };
  const result = await runAt(cell, { ...cable, material }, task, options).finally(() =>
    cell.close(),
  );
  const found = result.adaptation?.stiffness.map((own) => (own * factor).toFixed(2));
  console.error(
    `  task ${k}, stiffness × ${factor}${found ? `, adapted to × ${found.join(' and ')}` : ''}: ` +
      `${centimetres(result.error)} after ${result.seconds} s${result.fault ? `; ${result.reason}` : ''}`,
  );
  return result;
}

function report(markers: string, material: string, results: RunResult[]): void {
  const met = results.filter(({ success }) => success).length;
  const centimetresOff = results.map(({ error }) => 100 * error);
  const errors = [mean, median].map((of) => of(centimetresOff).toFixed(2)).join(' | ');
  const seconds = mean(results.map(({ seconds }) => seconds)).toFixed(1);
  echo(`| ${markers} | ${material} | ${met} of ${results.length} | ${errors} | ${seconds} |`);
}

const tasks = reachableTasks(loom, Number(argv.tasks ?? 8), seed).map(({ task }) => ({
  ...task,
  goals: task.goals.map((goal) => ({
    ...goal,
    tolerance,
    shape: goal.shape?.map((place, i) => (GOAL_VERTICES.includes(i) ? place : undefined)),
  })),
}));
echo('| Markers | Material | Goals met | Mean final error, cm | Median, cm | Mean motion, s |');
echo('| --- | --- | --- | --- | --- | --- |');
try {
  for (const setting of settings) {
    if (!Object.hasOwn(MARKERS, setting)) throw new Error('Give --markers all or trunk.');
    const cable = { ...loom, harness: { ...loom.harness, markers: MARKERS[setting] } };
    const [fixed, adapting]: RunResult[][] = [[], []];
    for (const [k, task] of tasks.entries()) {
      fixed.push(await run(cable, task, k, false));
      adapting.push(await run(cable, task, k, true));
    }
    report(setting, 'Fixed', fixed);
    report(setting, 'Adapting', adapting);
  }
} finally {
  await closeGpu();
}
