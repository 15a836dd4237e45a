import { describe, expect, it } from 'vitest';
import { checkTrajectory } from '../../src/arm/limits.js';
import { referenceRollout, referenceStart } from '../../src/engine/reference/rollout.js';
import { mapMaterial } from '../../src/model/material.js';
import { topologyOf } from '../../src/model/model.js';
import { holdOf, trackOfMotions } from '../../src/model/motion.js';
import { add, distance } from '../../src/math/vector.js';
import { followTip, measureGoal, NOT_THROUGH } from '../../src/plan/task/goal.js';
import { Estimate } from '../../src/plan/receding/estimate.js';
import { RecedingPlanner } from '../../src/plan/receding/receding.js';
import { armsAt, grasps, holeFor, model, shapeAfter, start, taskOf } from './support.js';

const OPTIONS = { refine: false, segmentSeconds: 0.8, adapt: false };
const hold = holdOf(topologyOf(model).parents, grasps);
const far = shapeAfter(start, [{ shift: [0.1, 0.3, 0.1] }, { shift: [0.05, 0.3, 0.15] }]);
const tipGoal = {
  shape: far.map((point, i) => (i === 0 || i === 8 ? point : null)),
  tolerance: 0.01,
};
const worst = (a, b) => Math.max(...a.map((point, i) => distance(point, b[i])));

/** Softer and heavier than the model. */
const OFF = { EI: 0.75, GJ: 0.75, mass: 1.25 };
const offModel = {
  ...model,
  material: mapMaterial(model.material, (value, key) => value * (OFF[key] ?? 1)),
};

/** Carries out a planner's segments on a true cable. `see` gives the markers, if any, at each stop. */
async function closeLoop(task, cable, see, watch = () => {}, { most = 12, ...options } = {}) {
  const planner = new RecedingPlanner(model, task, { ...OPTIONS, ...options });
  const scene = { model: cable, grasps };
  const goal = task.goals.at(-1);
  let [state, passage] = [referenceStart(scene, { position: start }), NOT_THROUGH];
  const segments = [];
  while (segments.length < most) {
    const segment = await planner.next({ markers: see(state.position) });
    if (!segment) break;
    segments.push(segment);
    const track = trackOfMotions(hold, state, segment.grippers);
    const { positions, state: end } = referenceRollout(scene, state, {
      frames: segment.lastFrame,
      track,
    });
    positions
      .slice(1)
      .forEach((shape, k) => (passage = followTip(goal, passage, positions[k], shape)));
    watch(planner, positions);
    state = end;
  }
  return { planner, segments, state, truth: measureGoal(goal, state.position, passage) };
}

describe('a harness that lists its markers', () => {
  const seen = start.map((point, i) => add(point, [0, 0.001 * i, 0]));
  const shapeFrom = (markers, observed) => {
    const marked = { ...model, harness: { ...model.harness, markers } };
    const planner = new RecedingPlanner(marked, taskOf({ goal: tipGoal }), OPTIONS);
    planner.observe(observed);
    return planner.shape;
  };

  it('is observed by marker or by vertex alike', () => {
    const byMarker = shapeFrom([8, 1, 2, 6], [seen[8], seen[1], undefined, seen[6]]);
    const byVertex = seen.map((point, i) => ([1, 6, 8].includes(i) ? point : undefined));
    expect(byMarker).toEqual(shapeFrom([8, 1, 2, 6], byVertex));
    expect(distance(byMarker[8], seen[8])).toBeLessThan(1e-12);
  });

  it('is observed by vertex if the counts are equal', () => {
    expect(worst(shapeFrom([...seen.keys()].reverse(), seen), seen)).toBeLessThan(1e-12);
  });

  it('names both counts when given neither', () => {
    expect(() => shapeFrom([8, 1, 2, 6], seen.slice(1))).toThrow(
      /markers is a list of 8: give 9, one per vertex, or 4, one per marker/,
    );
  });
});

describe('the receding-horizon planner', () => {
  it('carries the hidden state through segments that each end at rest', async () => {
    const { planner, segments, state, truth } = await closeLoop(
      taskOf({ goal: tipGoal }),
      model,
      () => undefined,
    );
    expect(segments.length).toBeGreaterThan(1);
    for (const { grippers } of segments) {
      for (const { position } of grippers)
        expect(distance(position.at(-1), position.at(-52))).toBeLessThan(1e-5);
    }
    expect(truth.success).toBe(true);
    expect(planner.status).toMatchObject({ success: true, error: expect.closeTo(truth.error, 6) });
    expect(worst(planner.shape, state.position)).toBeLessThan(1e-6);
  });

  it('meets by feedback a goal that a model 25% off misses alone', async () => {
    const task = taskOf({ goal: { ...tipGoal, tolerance: 0.006 } });
    expect((await closeLoop(task, offModel, () => undefined)).truth.success).toBe(false);
    const { truth, planner } = await closeLoop(task, offModel, (shape) => shape);
    expect(truth.success).toBe(true);
    expect(planner.status.success).toBe(true);
  });

  it('threads a hole with a third of the markers hidden, and tracks the cable on the way', async () => {
    const hidden = (shape) => shape.map((point, i) => (i % 3 === 1 ? undefined : point));
    const task = taskOf({ goal: holeFor(8, [0.05, 0.12, -0.06], [0, 0, -1]) });
    const watch = (planner, shapes) => {
      for (let frame = 10; frame < shapes.length; frame += 10) {
        planner.advance(10);
        planner.observe(hidden(shapes[frame]));
        expect(worst(planner.shape, shapes[frame])).toBeLessThan(0.01);
      }
    };
    const { truth, planner, segments } = await closeLoop(task, offModel, hidden, watch);
    expect(segments.length).toBeGreaterThan(1);
    expect(truth.success).toBe(true);
    expect(planner.status.success).toBe(true);
  });

  it("works through a task's goals in turn", async () => {
    const task = taskOf({
      goal: [
        { shape: far, tolerance: 0.03 },
        { shape: start, tolerance: 0.03 },
      ],
    });
    const { segments, truth, planner } = await closeLoop(task, model, (shape) => shape);
    expect(Math.min(...segments.map(({ predicted }) => worst(predicted.at(-1), far)))).toBeLessThan(
      0.03,
    );
    expect(truth.success).toBe(true);
    expect(planner.status).toMatchObject({ success: true, goal: 1 });
  });

  it('hands out a whole plan after three segments in a row that gain nothing', async () => {
    const task = taskOf({ goal: { ...tipGoal, tolerance: 0.03 } });
    const planner = new RecedingPlanner(model, task, { ...OPTIONS, iterations: 2 });
    const finishes = [];
    for (let k = 0; k < 4; k++) {
      // Each look finds the cable back at its start.
      const { predicted } = await planner.next({ markers: start });
      finishes.push(measureGoal(task.goals[0], predicted.at(-1), NOT_THROUGH).success);
    }
    expect(finishes).toEqual([false, false, false, true]);
    expect(await planner.next()).toBeUndefined();
    expect(planner.status.success).toBe(true);
  });

  it('slows a segment on request, along the same path', async () => {
    const firstOf = (slowdown?) =>
      new RecedingPlanner(model, taskOf({ goal: tipGoal }), {
        ...OPTIONS,
        iterations: 1,
        slowdown,
      }).next();
    const [quick, slow] = [await firstOf(), await firstOf(() => 2)];
    expect(slow.lastFrame - 50).toBe(2 * (quick.lastFrame - 50));
    expect(distance(slow.grippers[0].position[80], quick.grippers[0].position[40])).toBeLessThan(
      1e-9,
    );
  });

  it('starts each trajectory at the measured joints', async () => {
    const task = taskOf({ goal: tipGoal, arms: armsAt(['fr3', 'gen3']) });
    const planner = new RecedingPlanner(model, task, OPTIONS);
    const first = await planner.next();
    const angles = first.trajectories.map(({ positions }) =>
      positions.at(-1).map((angle) => angle + 0.002),
    );
    const second = await planner.next({ angles });
    task.arms.forEach(({ mounted }, g) => {
      expect(second.trajectories[g].positions[0]).toEqual(angles[g]);
      for (const { trajectories } of [first, second])
        expect(checkTrajectory(mounted, trajectories[g])).toBeUndefined();
    });
  });

  it('starts afresh from the markers when the cable is far from the estimate', async () => {
    const planner = new RecedingPlanner(model, taskOf({ goal: { shape: start } }), OPTIONS);
    const markers = start.map((point) => add(point, [0, 0.2, 0]));
    const { grippers } = await planner.next({ markers });
    expect(distance(grippers[1].position[0], markers[6])).toBeLessThan(1e-9);
  });

  it('starts afresh from few markers with edges of their own length', () => {
    const markers = [1, 2, 6, 8];
    const sparse = { ...model, harness: { ...model.harness, markers } };
    const estimate = Estimate.from({ model: sparse, grasps }, start);
    const turned = markers.map((i) => [-start[i][0], -start[i][1], start[i][2]]);
    estimate.observe(turned);
    const { position, length } = estimate.recoveredIfLost().state;
    expect(
      worst(
        turned,
        markers.map((i) => position[i]),
      ),
    ).toBeLessThan(1e-9);
    for (let i = 1; i < length.length; i++) {
      expect(Math.abs(length[i] / model.material.length[i] - 1)).toBeLessThan(0.05);
    }
  });

  it('gives no segment, and the reason, when no motion would help', async () => {
    const fixed = grasps.map((grasp) => ({ ...grasp, fixed: true }));
    const planner = new RecedingPlanner(model, taskOf({ goal: tipGoal, grasps: fixed }), OPTIONS);
    expect(await planner.next()).toBeUndefined();
    expect(planner.status).toMatchObject({
      success: false,
      reason: expect.stringContaining('from its place'),
    });
  });

  it('takes a budget for one segment', async () => {
    const iterations = [];
    const planner = new RecedingPlanner(model, taskOf({ goal: { ...tipGoal, tolerance: 1e-4 } }), {
      ...OPTIONS,
      iterations: 1,
      onProgress: ({ iteration }) => iterations.push(iteration),
    });
    await planner.next({}, { iterations: 2 });
    await planner.next();
    expect(iterations).toEqual([1, 2, 1]);
    expect(planner.simulatedFrames).toBeGreaterThan(48 * 50);
  });

  it('refuses markers of another harness', () => {
    const planner = new RecedingPlanner(model, taskOf({ goal: tipGoal }));
    expect(() => planner.observe(start.slice(1))).toThrow(/markers is a list of 8: give 9/);
  });
});

describe('adapting', () => {
  const soft = {
    ...model,
    material: mapMaterial(model.material, (value, key) =>
      key === 'EI' || key === 'GJ' ? value / 2 : value,
    ),
  };
  const task = taskOf({
    goal: {
      shape: shapeAfter(start, [{ turn: [0, -0.8, 0] }, { shift: [-0.12, 0.1, 0.1] }]),
      tolerance: 0.01,
    },
  });
  const watch = (planner, shapes) => {
    for (let frame = 10; frame < shapes.length; frame += 10) {
      planner.advance(10);
      planner.observe(shapes[frame]);
    }
  };
  const runWith = (cable, options?) =>
    closeLoop(task, cable, () => undefined, watch, {
      adapt: true,
      iterations: 2,
      most: 3,
      ...options,
    });

  it('finds a stiffness that is half the model’s, and then predicts the cable better', async () => {
    const [adapting, fixed] = [await runWith(soft), await runWith(soft, { adapt: false })];
    const { stiffness, spread } = adapting.planner.adaptation;
    expect(Math.abs(Math.log(stiffness[0] / 0.5))).toBeLessThan(0.2);
    expect(spread[0]).toBeLessThan(0.25);
    const missOf = ({ planner, state }) => worst(planner.belief.state.position, state.position);
    expect(missOf(adapting)).toBeLessThan(missOf(fixed) / 3);
    expect(fixed.planner.adaptation).toBeUndefined();
  });

  it('keeps a material that is right', async () => {
    const { planner } = await runWith(model);
    expect(planner.belief.model.material).toBe(model.material);
  });

  it('gives a robust plan its variants from the candidates, unless a spread is given', async () => {
    const factorsOf = async (options) => {
      const { planner } = await runWith(soft, { variants: 3, iterations: 1, most: 2, ...options });
      return planner.effort.materials.map(({ EI }) => EI[0] / planner.belief.model.material.EI[0]);
    };
    const [, up, down] = await factorsOf({});
    expect(up).not.toBe(1);
    expect(Math.abs(Math.log(up * down))).toBeLessThan(0.1);
    expect(await factorsOf({ spread: 0 })).toEqual([1, 1, 1]);
  });
});
