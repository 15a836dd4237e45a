import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toolPose } from '../../src/arm/kinematics.js';
import { InputError } from '../../src/model/errors.js';
import { distance, scale } from '../../src/math/vector.js';
import { followTip, measureGoal, NOT_THROUGH, readGoal } from '../../src/plan/task/goal.js';
import { readPlanOptions } from '../../src/plan/task/options.js';
import { sceneOf } from '../../src/plan/task/task.js';
import { armsAt, grasps, holeFor, model, start, taskOf } from './support.js';

const goal = { shape: start };
const insertion = holeFor(0, [-0.1, 0, 0], [-2, 0, 0]);
const arms = armsAt(['fr3', 'gen3']);
const table = { type: 'plane', name: 'table', point: [0, 0, start[2][2] - 0.3], normal: [0, 0, 1] };

describe('readTask', () => {
  it('fills in the defaults', () => {
    const task = taskOf({ goal: insertion });
    expect(task).toMatchObject({ grasps, obstacles: [], limits: { speed: 0.5 } });
    expect(task.goals[0].insertion.hole.normal).toEqual([-1, 0, 0]);
  });

  it('makes a ring of a solid hole', () => {
    const task = taskOf({
      goal: { ...insertion, hole: { ...insertion.hole, solid: true } },
      obstacles: [table],
    });
    expect(sceneOf(model, task).obstacles).toMatchObject([table, { type: 'ring', radius: 0.02 }]);
  });

  it('tells a task that has not been read', () => {
    expect(() => sceneOf(model, { start, goal })).toThrow(/pass it through readTask/);
  });

  it('finds the joint angles that reach a grasp', () => {
    const task = taskOf({ goal, arms: arms.map(({ arm, base }) => ({ arm, base })) });
    expect(
      distance(toolPose(task.arms[1].mounted, task.arms[1].angles).position, start[6]),
    ).toBeLessThan(1e-6);
  });

  const far = { position: [3, 0, 0] };
  it.each([
    [{ goal, start: start.slice(1) }, /start has 8 markers but small has 9/],
    [{ goal, start: start.map((point) => scale(point, 1000)) }, /millimetres/],
    [{}, /goal is missing/],
    [
      { goal, start: undefined },
      /start is missing: give a list of points .* in metres, one per vertex/,
    ],
    [
      { goal, arms: [arms[0]] },
      /give a list of 2 arms, one per grasp, with null for a fixed grasp/,
    ],
    [
      { goal, arms: [{ ...arms[0], orientation: [0, 0, 3.14] }, arms[1]] },
      /orientation is \[0,0,3.14\]: give a list of 4 numbers, a unit quaternion x, y, z, w/,
    ],
    [{ goal, arms: [{ ...arms[0], angles: [0] }, arms[1]] }, /7 angles in radians, one per joint/],
    [{ goal: { shape: { 0: [400, 0, 0] } } }, /is 400: that looks like millimetres; .* of metres/],
    [
      { goal: { shape: { 0: [1e6, 0, 0] } } },
      /is 1000000: give a finite number of metres, at least -100/,
    ],
    [{ goal: { shape: { 0: [0, 0] } } }, /give a list of 3 numbers, x, y, z in metres/],
    [{ goal: {} }, /give a shape, or a hole and a tip/],
    [{ goal: { shape: start.slice(1) } }, /goal.shape is a list of 8: give a list of 9/],
    [{ goal: { shape: start.map(() => null) } }, /null at every vertex/],
    [{ goal: { ...goal, tolerance: 50 } }, /tolerance is 50: that looks like millimetres/],
    [
      { goal: { ...insertion, hole: { center: [0, 0, 0], radius: 0.02 } } },
      /hole.normal is missing: give the direction/,
    ],
    [
      { goal: [goal, { ...insertion, hole: { ...insertion.hole, normal: [0, 0, 0] } }] },
      /goal\[1\].hole.normal/,
    ],
    [{ goal: { ...insertion, tip: 9 } }, /goal.tip is 9/],
    [{ goal, grasps: [] }, /grasps is \[\]: give 1 to 12/],
    [{ goal, limits: { armClearance: 5 } }, /armClearance is 5: that looks like millimetres/],
    [
      { goal, obstacles: [{ type: 'sphere', center: [0, 1, 0], radius: 150 }] },
      /radius is 150: that looks like millimetres/,
    ],
    [{ goal, limit: {} }, /task has no field "limit"/],
    [{ goal, limits: { speed: 0 } }, /limits.speed is 0/],
    [
      { goal, limits: { workspace: { min: [1, 1, 1], max: [2, 2, 2] } } },
      /At the start .* limits.workspace/,
    ],
    [{ goal, limits: { separation: 1 } }, /At the start .* limits.separation/],
    [{ goal, limits: { bendRadius: 1 } }, /At the start .* limits.bendRadius/],
    [{ goal, limits: { clearance: 0.5 }, obstacles: [table] }, /too near table/],
    [{ goal, obstacles: [{ type: 'cone' }] }, /obstacles\[0\].type/],
    [
      {
        goal: { ...insertion, hole: { ...insertion.hole, solid: true } },
        obstacles: Array(32).fill(table),
      },
      /32 obstacles and 1 solid holes/,
    ],
    [{ goal, arms: [arms[0], null] }, /arms\[1\] is null: give an arm, or mark its grasp as fixed/],
    [{ goal, arms: [arms[0], { arm: 'gen3', base: far }] }, /arms\[1\]: .* cannot reach/],
    [{ goal, arms: [{ ...arms[0], base: far }, arms[1]] }, /arms\[0\].angles .* from its grasp/],
  ])('names what is wrong in case %#', (fields, message) => {
    expect(() => taskOf(fields)).toThrow(message);
  });

  it('reads any JSON in any field, or refuses it as bad input', () => {
    const places = {
      task: (key, value) => ({ goal, [key]: value }),
      goal: (key, value) => ({ goal: { ...insertion, [key]: value } }),
      limits: (key, value) => ({ goal, limits: { [key]: value } }),
    };
    const fields = [
      'task.start',
      'task.grasps',
      'task.goal',
      'task.limits',
      'task.arms',
      'task.obstacles',
      'goal.shape',
      'goal.hole',
      'goal.tip',
      'goal.depth',
      'limits.workspace',
      'limits.extension',
    ];
    const property = fc.property(fc.constantFrom(...fields), fc.jsonValue(), (field, value) => {
      const [place, key] = field.split('.');
      try {
        taskOf(places[place](key, value));
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    });
    fc.assert(property, { numRuns: 500 });
  });
});

describe('an insertion', () => {
  const hole = readGoal(
    { hole: { center: [0, 0, 0], normal: [1, 0, 0], radius: 0.02 }, tip: 0 },
    { harness: { branches: [{ vertices: 1 }] } },
    'goal',
  );
  it.each([
    [
      'goes through to its depth',
      [
        [-0.1, 0],
        [0.04, 0.01],
      ],
      undefined,
    ],
    [
      'backs out through the hole first',
      [
        [0.05, 0],
        [-0.05, 0],
        [0.05, 0],
      ],
      undefined,
    ],
    [
      'stops short',
      [
        [-0.1, 0],
        [0.02, 0],
      ],
      /1.0 cm short/,
    ],
    [
      'goes round the rim',
      [
        [-0.1, 0.03],
        [0.01, 0.03],
        [0.05, 0],
      ],
      /does not pass/,
    ],
    [
      'starts beyond the hole',
      [
        [0.04, 0],
        [0.05, 0],
      ],
      /does not pass/,
    ],
    [
      'comes back',
      [
        [-0.1, 0],
        [0.05, 0],
        [-0.01, 0],
        [0.05, 0],
      ],
      /comes back/,
    ],
  ])('is judged when the tip %s', (_, path, reason) => {
    const shapes = path.map(([x, y]) => [[x, y, 0]]);
    const passage = shapes
      .slice(1)
      .reduce((so, shape, k) => followTip(hole, so, shapes[k], shape), NOT_THROUGH);
    const measure = measureGoal(hole, shapes.at(-1), passage);
    expect(measure).toMatchObject({
      success: !reason,
      reason: reason && expect.stringMatching(reason),
    });
    expect(measure.error > 0).toBe(Boolean(reason));
  });
});

it.each([
  [{ sampler: 'toString' }, /give cem or mppi/],
  [{ iterations: 0 }, /options.iterations is 0/],
  [{ sampels: 3 }, /no field "sampels"/],
])('refuses the options %j', (options, message) => {
  expect(() => readPlanOptions(options)).toThrow(message);
});
