// A tiny cable between two grippers, and a simulated cell for it.
import { readFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { bundledArm } from '../../../src/arm/mount.js';
import { hangingShape } from '../../../src/engine/start/hanging.js';
import { runAt } from '../../../src/hardware/cell/run.js';
import { SimulatedCell } from '../../../src/hardware/simulated/cell.js';
import { createModel } from '../../../src/model/create.js';
import { withIntegrator } from '../../../src/model/model.js';
import { add, distance } from '../../../src/math/vector.js';
import { readTask } from '../../../src/plan/task/task.js';
import { scratchFolder } from '../../io/support.js';

export const implicitModel = createModel({
  name: 'tiny',
  branches: [{ vertices: 7, length: 0.48 }],
  grasps: [{ vertices: [0, 1] }, { vertices: [6] }],
  material: { linearDensity: 0.05, EI: 0.001, innerFriction: 1, drag: 8 },
});
/** On so small a cable the explicit step is the quicker, and the cell is the same with either. */
export const model = withIntegrator(implicitModel, 'explicit');
export const start = hangingShape(model);
export const shifted = (by, shape = start) => shape.map((point) => add(point, by));
export const LIFT = { start, goal: { shape: shifted([0, 0.03, 0.1]), tolerance: 0.03 } };
const QUICK = { iterations: 1, refine: false, adapt: false };

export const worstGap = (a, b) => Math.max(...a.map((point, i) => distance(point, b[i])));
export const count = (bridge, op) => bridge.log.filter((line) => line === op).length;
export const eventsOf = (log) =>
  readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** A simulated cell, with `run` to do its task there, or another task. */
export async function startCell(json = LIFT, simulation = {}, cable = model) {
  const task = readTask(json, cable);
  const cell = await SimulatedCell.start(cable, task, simulation);
  onTestFinished(() => cell.close());
  const logs = scratchFolder();
  const run = (options = {}, site = cell, own = task) =>
    runAt(site, cable, own, { ...QUICK, logs, execute: true, ...options });
  return { cell, task, run };
}

/** Calls `act` once, when every arm has been moving for 0.4 s. Gives the clock's time then. */
export function inMidMotion({ time, bridges }, act) {
  const moment = { time: NaN };
  let ticks = 0;
  const stop = time.clock.every(0.01, () => {
    if (!bridges.every(({ arm }) => arm.moving) || ++ticks < 40) return;
    stop();
    moment.time = time.clock.now();
    act();
  });
  return moment;
}

/** The cell as its file would give it, with margins that a busy machine cannot trip. */
export const cellJsonOf = ({ file }) => ({
  arms: file.arms.map(({ mounted, url }) => ({
    arm: ['fr3', 'gen3'].find((name) => bundledArm(name) === mounted.arm),
    base: mounted.base,
    url,
    tolerances: { staleAfter: 60, answerWithin: 60, goalTime: 60, path: 3 },
  })),
  capture: file.capture,
  tracking: { staleAfter: 10, slip: 0.5 },
});

/** Runs the cell by itself, for a client on the real clock. It waits while `paused()`. */
export function runFreely({ time }, paused = () => false) {
  const timer = setInterval(() => paused() || time.clock.step(0.01), 10);
  onTestFinished(() => clearInterval(timer));
}
