import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { toolPose } from '../../../src/arm/kinematics.js';
import { bundledArm } from '../../../src/arm/mount.js';
import { hangingShape } from '../../../src/engine/start/hanging.js';
import { replayLog } from '../../../src/hardware/cell/replay.js';
import { capsulesAt } from '../../../src/arm/shape.js';
import { loadTask } from '../../../src/plan/task/task-file.js';
import { standArms } from '../../../src/hardware/simulated/arm-placement.js';
import { SimulatedCameras } from '../../../src/hardware/simulated/cameras.js';
import { trueSceneOf } from '../../../src/hardware/simulated/true-scene.js';
import { createModel } from '../../../src/model/create.js';
import { createRandom } from '../../../src/math/random.js';
import { add, distance } from '../../../src/math/vector.js';
import { centerOf } from '../../../src/plan/motion/gripper.js';
import { readTask } from '../../../src/plan/task/task.js';
import { count, eventsOf, inMidMotion, LIFT, model, shifted, start } from './support.js';
import { implicitModel, startCell, worstGap } from './support.js';

describe('a run in the simulated cell', () => {
  it('meets a far goal in segments, with unlabelled markers a third hidden, and replays', async () => {
    const goal = { shape: shifted([0, 0.1, 0.2]), tolerance: 0.03 };
    const json = { start, goal, limits: { speed: 0.15 } };
    const simulation = { seed: 2, hidden: 1 / 3, unlabelled: true };
    const { cell, run } = await startCell(json, simulation, implicitModel);
    const gaps = [];
    const result = await run({
      adapt: true,
      onState: ({ shape }) => gaps.push(worstGap(shape, cell.cable.shape)),
    });
    expect(result).toMatchObject({ success: true, error: worstGap(cell.cable.shape, goal.shape) });
    expect(result.segments).toBeGreaterThan(1);
    expect(count(cell.bridges[1], 'send_action_goal')).toBe(result.segments);
    expect(gaps.length).toBeGreaterThan(20);
    expect(Math.max(...gaps)).toBeLessThan(0.02);

    const replayed = replayLog(readFileSync(result.log, 'utf8'));
    expect(replayed).toMatchObject({ segments: result.segments, result: { success: true } });
    expect(replayed.shapes).toHaveLength(Math.round(100 * result.seconds) + 1);
    expect(replayed.drift).toBeLessThan(1e-5);
    expect(worstGap(replayed.shapes.at(-1), cell.cable.shape)).toBeLessThan(0.02);
  });

  it('follows the vertices between a few markers', async () => {
    const sparse = createModel({
      ...implicitModel.harness,
      branches: [{ vertices: 19, length: 0.48 }],
      grasps: [{ vertices: [0, 1] }, { vertices: [18] }],
      markers: [0, 6, 12, 18],
      restShape: undefined,
    });
    const hanging = hangingShape(sparse);
    const goal = { shape: shifted([0, 0.05, 0.1], hanging), tolerance: 0.03 };
    const { cell, run } = await startCell({ start: hanging, goal }, { unlabelled: true }, sparse);
    const gaps = [];
    const onState = ({ shape }) => gaps.push(worstGap(shape, cell.cable.shape));
    const { success, log } = await run({ onState });
    expect(success).toBe(true);
    expect(Math.max(...gaps)).toBeLessThan(0.01);
    const looks = eventsOf(log).filter(({ markers }) => markers);
    expect(Math.max(...looks.map(({ markers }) => markers.filter(Boolean).length))).toBe(4);
  });

  it('repeats exactly for a seed, and has another cable for another', async () => {
    const [one, same, other] = await Promise.all(
      [1, 1, 0].map((seed) => startCell(LIFT, { seed })),
    );
    expect(worstGap(one.cell.cable.shape, other.cell.cable.shape)).toBeGreaterThan(1e-4);
    expect((await one.run()).error).toBe((await same.run()).error);
  });

  it('needs no capture after the start when it runs on prediction alone', async () => {
    const { cell, run } = await startCell();
    const onState = () => (cell.cameras.silent = true);
    const { success, log } = await run({ predictionOnly: true, onState });
    expect(success).toBe(true);
    expect(eventsOf(log).filter(({ markers }) => markers)).toEqual([]);
  });

  it('is judged on the true cable, whatever the estimate says', async () => {
    const { cell, run } = await startCell();
    const step = cell.cable.step.bind(cell.cable);
    const lower = (pose) => ({ ...pose, position: add(pose.position, [0, 0, -0.06]) });
    inMidMotion(cell, () => (cell.cable.step = (poses) => step(poses.map(lower))));
    let believed;
    const result = await run({ predictionOnly: true, onState: ({ error }) => (believed = error) });
    expect(believed).toBeLessThan(0.03);
    expect(result).toMatchObject({ success: false, reason: expect.stringContaining('its place') });
  });

  it("starts from the observed shape, and finds each arm's grasp", async () => {
    const { cell, task, run } = await startCell();
    const resting = cell.cable.shape;
    cell.file.arms.reverse();
    const { success, log } = await run({}, cell, { ...task, start: shifted([0.5, 0, 0]) });
    const [, first] = eventsOf(log);
    expect(first.holders).toEqual([1, 0]);
    expect(worstGap(first.shape, resting)).toBeLessThan(0.002);
    expect(success).toBe(true);
  });

  it("fills in a hidden marker from the shape that the task's start sags to", async () => {
    const cable = createModel({
      ...implicitModel.harness,
      grasps: [{ vertices: [0, 1] }],
      restShape: undefined,
    });
    const level = start.map((_, i) => [0.08 * i, 0, 0.6]);
    const { cell, run } = await startCell({ start: level, goal: { shape: level } }, {}, cable);
    const resting = cell.cable.shape;
    expect(worstGap(level, resting)).toBeGreaterThan(0.2);
    cell.cameras.hiddenFor[4] = Infinity;
    const [, first] = eventsOf((await run({ execute: false, motionLimit: 0.1 })).log);
    expect(worstGap(first.shape, resting)).toBeLessThan(0.01);
  });

  it('counts several goals only if each is met in its turn', async () => {
    const { cell, run } = await startCell({ start, goal: [LIFT.goal, { shape: start }] });
    expect(cell.judge().success).toBe(false);
    const gaps = [];
    const onState = () => gaps.push(worstGap(cell.cable.shape, LIFT.goal.shape));
    expect(await run({ onState })).toMatchObject({ success: true });
    expect(Math.min(...gaps)).toBeLessThan(LIFT.goal.tolerance);
    expect(worstGap(cell.cable.shape, start)).toBeLessThan(0.05);
  });
});

describe('the simulated cell', () => {
  it('gives the FR3 the grasp with furthest to go, and stands every arm at its grasp', () => {
    const grasps = [
      { vertices: [0] },
      { vertices: [2], fixed: true },
      { vertices: [4] },
      { vertices: [6] },
    ];
    const shape = start.map((point, i) => add(point, [0, 0, 0.03 * i]));
    const arms = standArms(readTask({ start, grasps, goal: { shape } }, model), model);
    expect(arms.map((arm) => arm?.mounted.arm)).toEqual([
      bundledArm('fr3'),
      undefined,
      bundledArm('gen3'),
      bundledArm('fr3'),
    ]);
    for (const g of [0, 2, 3]) {
      const tool = toolPose(arms[g].mounted, arms[g].angles).position;
      expect(distance(tool, centerOf(grasps[g], start))).toBeLessThan(1e-3);
    }
  });

  it('keeps the fingers off the board in the peg example, whose grasps lie just above it', async () => {
    const peg = await loadTask('examples/peg.json');
    for (const { mounted, angles } of standArms(peg.task, peg.model)) {
      const fingers = capsulesAt(mounted, angles).slice(-3);
      const heights = fingers.map(({ start, end, radius }) => Math.min(start[2], end[2]) - radius);
      expect(Math.min(...heights)).toBeGreaterThan(0);
    }
  });

  it('has a finer cable, with its own stiffness, friction and set in each branch', () => {
    const branches = [
      { vertices: 7, length: 0.48 },
      { from: 3, vertices: 3, length: 0.2 },
    ];
    const given = createModel({ ...implicitModel.harness, branches, restShape: undefined });
    const shape = hangingShape(given);
    const task = readTask({ start: shape, goal: { shape } }, given);
    const { scene, start: fine, coarsen } = trueSceneOf(given, task, createRandom(1));
    expect([fine.length, coarsen(fine)]).toEqual([19, task.start]);
    const { EI, innerFriction, restCurvature } = scene.model.material;
    for (const [values, nominal] of [
      [EI, 0.001],
      [innerFriction, 1],
    ]) {
      const [trunk, child] = [values[0], values.at(-1)].map((value) => value / nominal);
      expect(Math.abs(trunk - child)).toBeGreaterThan(0.01);
      expect(Math.max(Math.abs(trunk - 1), Math.abs(child - 1))).toBeLessThan(0.25);
    }
    expect(new Set([0, restCurvature[5], restCurvature.at(-1)]).size).toBe(3);
  });

  it("rests its cable on the task's obstacles", async () => {
    const floor = Math.min(...start.map(([, , z]) => z)) - 0.02;
    const obstacles = [{ type: 'plane', point: [0, 0, floor], normal: [0, 0, 1] }];
    const { cell, task } = await startCell({ ...LIFT, obstacles });
    const grips = standArms(task, model).map(({ mounted, angles }) => toolPose(mounted, angles));
    for (let k = 1; k <= 100; k++) {
      cell.cable.step(
        grips.map((grip) => ({ ...grip, position: add(grip.position, [0, 0, -0.0005 * k]) })),
      );
    }
    expect(Math.min(...cell.cable.shape.map(([, , z]) => z)) - floor).toBeCloseTo(0.003, 2);
  });

  it('films with 1 mm of noise, dropouts, lost frames and delay', () => {
    const cameras = new SimulatedCameras(start, 0, createRandom(1));
    const frames = Array.from({ length: 2000 }, (_, k) => cameras.film(shifted([k + 1, 0, 0])));
    const markers = frames.flatMap((frame, k) => frame?.map((at, i) => at && [at, i, k]) ?? []);
    const seen = markers.filter(Boolean).slice(50);
    const noise = Math.hypot(...seen.map(([at, i]) => at[2] - start[i][2])) / seen.length ** 0.5;
    const delays = new Set(seen.map(([at, i, k]) => Math.round(k + 1 - at[0] + start[i][0])));
    expect(noise).toBeCloseTo(0.001, 4);
    expect([...delays]).toEqual([expect.toBeOneOf([1, 2, 3])]);
    expect(seen.length / markers.length).toBeLessThan(0.99);
    expect(frames).toContain(undefined);
  });
});
