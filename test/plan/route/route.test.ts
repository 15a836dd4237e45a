import { beforeAll, describe, expect, test } from 'vitest';
import { judgeRouting } from '../../../scripts/routing/judge.js';
import { findCollision } from '../../../src/arm/collision.js';
import { toolPose } from '../../../src/arm/kinematics.js';
import { checkTrajectory } from '../../../src/arm/limits.js';
import { durationOf, stateAt } from '../../../src/arm/trajectory.js';
import { createWorkcell } from '../../../src/arm/workcell.js';
import { drawPlan, plan, simulate } from '../../../src/index.js';
import { distance } from '../../../src/math/vector.js';
import { findStrain } from '../../../src/plan/route/rules.js';
import { settingOf } from '../../../src/plan/route/setting.js';
import { armAt, board, model, start, taskOf } from './support.js';

const options = { candidates: 16 };

describe('two clips, with floating grippers', () => {
  const task = taskOf('fixings', { limits: { speed: 0.3, force: 2, bendRadius: 0.02 } });
  const progress = [];
  let planned;
  beforeAll(async () => {
    planned = await plan(model, task, { ...options, onProgress: (now) => progress.push(now) });
  }, 120_000);

  test('the plan keeps every rule, and predicts its own replay', () => {
    const verdict = judgeRouting(model, task, planned);
    expect(verdict).toMatchObject({ met: true, broken: [] });
    expect(verdict.drift).toBeLessThan(2e-6);
    expect(planned).toMatchObject({ success: true, clips: [{ closed: true }, { closed: true }] });
    expect(planned.predicted[0]).toEqual(start);
    for (const frames of [planned.predicted, planned.forces, planned.grippers[1].position]) {
      expect(frames).toHaveLength(planned.lastFrame + 1);
    }
    expect(progress[0]).toMatchObject({ closed: [], clip: expect.any(Number) });
  });

  test('simulate replays it', async () => {
    const { grippers, holds } = JSON.parse(JSON.stringify(planned));
    const [{ state, taut }] = await simulate(model, [{ start, grippers }], {
      holds,
      obstacles: [board],
    });
    expect(taut).toBe(false);
    for (const { vertex, center } of task.route.clips) {
      expect(distance(state.position[vertex], center)).toBeLessThan(0.005);
    }
  });

  test('the judge sees a clip that closes early, and a limit that is tighter', () => {
    const holds = planned.holds.map((hold) =>
      hold.by === 'clip' ? { ...hold, from: hold.from - 25 } : hold,
    );
    const tighter = { ...task, limits: { ...task.limits, speed: 0.02, force: 0.01 } };
    expect(judgeRouting(model, tighter, { ...planned, holds }).broken).toEqual(
      expect.arrayContaining(['clip 0 closes on slow cable', 'speed', 'force']),
    );
  });

  test('the picture has a bar for each hold', () => {
    const svg = drawPlan(model, task, planned);
    expect(svg).toContain('2 of 2 clips closed');
    expect(svg.match(/class="(gripper|closed) span"/g)).toHaveLength(planned.holds.length);
    expect(svg).not.toMatch(/NaN|undefined/);
  });

  test('the picture keeps the numbers of clips in one place apart', () => {
    const { clips } = task.route;
    const route = {
      ...task.route,
      clips: clips.map((clip) => ({ ...clip, center: clips[0].center })),
    };
    const svg = drawPlan(model, { ...task, route }, planned);
    const rows = [...svg.matchAll(/class="number \w+" x="\S+" y="([\d.]+)"/g)].map(([, y]) => +y);
    expect(rows).toHaveLength(6);
    for (const k of [0, 2, 4]) expect(Math.abs(rows[k] - rows[k + 1])).toBeGreaterThan(12);
  });
});

test('clips that cannot close are named with their reasons, and the other is still planned', async () => {
  const axis = [1, 0, 0];
  const clips = [
    'near',
    { vertex: 4, center: [0.2, 0, -0.05], axis },
    { vertex: 7, center: [0.8, 0, 0.02], axis },
    { vertex: 13, center: [0.3, 0.1, 0.5], axis },
  ];
  const task = taskOf(clips, { limits: { workspace: { min: [-1, -1, 0], max: [1, 1, 0.3] } } });
  const planned = await plan(model, task, options);
  expect(planned.success).toBe(false);
  expect(planned.clips.map(({ reason }) => reason)).toEqual([
    undefined,
    'it lies inside obstacles[0] (board)',
    expect.stringMatching(/from clip 0 \(near\), with 25.0 cm of cable between them/),
    'it lies outside the workspace',
  ]);
  expect(planned.reason).toMatch(/^clip 1 \(vertex 4\) stays open: it lies inside/);
  expect(judgeRouting(model, task, planned)).toMatchObject({ closed: [0], broken: [] });
  expect(drawPlan(model, task, planned)).toContain('stays open: it lies outside');
});

test('a limit that no motion keeps is given as the reason, and nothing is grasped', async () => {
  const task = taskOf(['near'], { limits: { force: 0.001 } });
  const { clips, holds } = await plan(model, task, { candidates: 8 });
  expect(clips[0].reason).toMatch(/force on gripper \d is .* over its limit/);
  expect(holds).toEqual([]);
});

test('a clip that the cable already lies in closes by itself', async () => {
  const planned = await plan(model, taskOf([{ vertex: 3, center: start[3], axis: [1, 0, 0] }]));
  expect(planned).toMatchObject({ success: true, holds: [{ by: 'clip', vertices: [2, 3] }] });
});

test('a cable that falls is reported', async () => {
  const obstacles = [{ type: 'sphere', center: [5, 5, 5], radius: 0.1 }];
  const { reason } = await plan(model, taskOf(['near'], { obstacles }));
  expect(reason).toMatch(/does not come to rest/);
});

test('a pull far over the weight counts as taut, unless the task allows it', () => {
  const strainOf = (newtons, limits) =>
    findStrain(settingOf(model, taskOf(['near'], { limits })), [[[newtons, 0, 0, 0, 0, 0]]]);
  expect(strainOf(0.5)).toBeUndefined();
  expect(strainOf(20)).toMatch(/taut/);
  expect(strainOf(20, { force: 30 })).toBeUndefined();
});

test('arms keep their limits, touch nothing, and move as the plan says that the grippers do', async () => {
  const task = taskOf('fixings', { arms: [armAt(-0.1, 1), armAt(0.6, -1)] });
  const planned = await plan(model, task, options);
  expect(judgeRouting(model, task, planned)).toMatchObject({ met: true, broken: [] });
  const mounts = task.arms.map(({ mounted }) => mounted);
  expect(
    findCollision(createWorkcell(mounts, task.obstacles), planned.trajectories),
  ).toBeUndefined();
  planned.trajectories.forEach((trajectory, g) => {
    expect(checkTrajectory(mounts[g], trajectory)).toBeUndefined();
    expect(durationOf(trajectory)).toBeCloseTo(planned.lastFrame / 100, 9);
    planned.grippers[g].position.forEach((point, frame) => {
      const { position } = toolPose(mounts[g], stateAt(trajectory, frame / 100).positions);
      expect(distance(point, position)).toBeLessThan(1e-9);
    });
  });
});

test('a clip beyond every arm is named', async () => {
  const clip = { vertex: 3, center: [0, -0.6, 0.02], axis: [1, 0, 0] };
  const { clips } = await plan(model, taskOf([clip], { grippers: 1, arms: [armAt(0, 1)] }));
  expect(clips[0].reason).toBe('no arm reaches it');
});
