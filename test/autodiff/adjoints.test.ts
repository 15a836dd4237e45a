import { describe, expect, test } from 'vitest';
import { differentiateFromObservations } from '../../src/autodiff/differentiate.js';
import { gradients } from '../../src/autodiff/gradients.js';
import { LOSS } from '../../src/engine/dispatch/job.js';
import { referenceRollout, referenceStart } from '../../src/engine/reference/rollout.js';
import { rolledStates } from '../../src/engine/start/phases.js';
import { mapMaterial } from '../../src/model/material.js';
import { topologyOf } from '../../src/model/model.js';
import { holdOf, trackOfMotions } from '../../src/model/motion.js';
import { fromRotationVector, multiply } from '../../src/math/rotation.js';
import { restShapeOf } from '../../src/model/shape.js';
import { crossingOf, sceneWith, UNDER_A_ROD } from '../support/contact.js';
import {
  gradientError,
  lossOf,
  materialErrors,
  someOf,
  targetsNear,
} from '../support/gradients.js';
import { HARNESSES, livelyScene, swayingMotions } from '../support/harnesses.js';

/** Of the gradient's norm. Float32 rounding alone gives about a tenth of this. */
const TOLERANCE = 1e-3;

const points = (flat) =>
  Array.from({ length: flat.length / 3 }, (_, i) => flat.slice(3 * i, 3 * i + 3));

/** Each group of gradients' error against central differences of the float64 reference. */
async function errorsOf(scene, { frames, oriented = true, size = 1 }) {
  const { model, grasps, obstacles = [], selfContact, hold, state } = scene;
  const motions = swayingMotions(state, grasps, frames, { oriented, size });
  const track = trackOfMotions(hold, state, motions);
  const shapesOf = (changed) => {
    const run = { ...scene, track, ...changed };
    return referenceRollout(run, run.state, { frames, track: run.track }).positions.slice(1);
  };
  const targets = targetsNear(shapesOf({})).map((value, k) => (k % 4 === 3 ? 1 : value));
  const lossWith = (changed) => lossOf(shapesOf(changed), targets);
  const target = [...state.position.flat(), ...targets.filter((_, k) => k % 4 < 3)];
  const [found] = await gradients(model, [{ start: state, grippers: motions, target }], {
    obstacles,
    selfContact,
  });
  expect(found.loss / lossWith({})).toBeCloseTo(1, 4);

  const errorBy = (values, gradient, count, changed) =>
    gradientError({
      values,
      gradient,
      indices: someOf(values.length, count),
      lossAt: (next) => lossWith(changed(next)),
    });
  const errors = materialErrors(
    { ...model.material, length: state.length },
    found.material,
    (material) =>
      lossWith({ model: { ...model, material }, state: { ...state, length: material.length } }),
  );
  for (const key of ['position', 'velocity']) {
    errors[key] = errorBy(state[key].flat(), found.start[key].flat(), 5, (next) => ({
      state: { ...state, [key]: points(next) },
    }));
  }

  // Each value nudges one gripper over the later frames: three shifts, then three turns.
  const ramp = motions[0].position.map((_, frame) => Math.max(0, frame / frames - 0.2));
  const nudged = (nudges) =>
    motions.map(({ position, orientation }, g) => ({
      position: position.map((point, f) => point.map((x, k) => x + ramp[f] * nudges[6 * g + k])),
      orientation: orientation?.map((q, f) =>
        multiply(fromRotationVector([3, 4, 5].map((k) => ramp[f] * nudges[6 * g + k])), q),
      ),
    }));
  const byNudge = found.grippers.flatMap(({ position, rotation }) =>
    [position, rotation].flatMap((byFrame) =>
      [0, 1, 2].map((k) => byFrame.reduce((sum, by, f) => sum + ramp[f] * by[k], 0)),
    ),
  );
  errors.grippers = errorBy(
    byNudge.map(() => 0),
    byNudge,
    6,
    (next) => ({ track: trackOfMotions(hold, state, nudged(next)) }),
  );

  for (const key of model.residual ? ['inputWeights', 'bias', 'outputWeights'] : []) {
    errors[key] = errorBy(model.residual[key], found.residual[key], 4, (next) => ({
      model: { ...model, residual: { ...model.residual, [key]: next } },
    }));
  }
  if (obstacles.length > 0) {
    errors.friction = errorBy([obstacles[0].friction], found.friction, 1, ([friction]) => ({
      obstacles: obstacles.with(0, { ...obstacles[0], friction }),
    }));
  }
  return errors;
}

function expectAllWithin(errors, required) {
  expect(Object.keys(errors)).toEqual(expect.arrayContaining(required));
  expect(
    Object.entries(errors)
      .filter(([, error]) => !(error < TOLERANCE))
      .join(' '),
  ).toBe('');
}

const ALWAYS = [
  'mass',
  'drag',
  'length',
  'restCurvature',
  'EI',
  'GJ',
  'innerFriction',
  'frictionRange',
  'setFade',
];

describe.each(['implicit', 'version 1'])('%s', (integrator) => {
  const sceneOf = (harness, options) => livelyScene(harness, { ...options, integrator });

  describe('gradients of 100 frames agree with central differences of the reference', () => {
    test.each(Object.keys(HARNESSES).map((name, k) => [name, k % 2 === 0]))(
      '%s, oriented: %s',
      async (name, oriented) => {
        const errors = await errorsOf(sceneOf(HARNESSES[name], { oriented }), {
          frames: 100,
          oriented,
        });
        expectAllWithin(errors, [
          ...ALWAYS,
          ...(oriented ? [] : ['rollYield']),
          ...(name === 'rigid junction' ? ['junctionTolerance'] : []),
        ]);
      },
    );

    test('with the residual, across a checkpoint', async () => {
      const errors = await errorsOf(sceneOf(HARNESSES.branched, { residual: true }), {
        frames: 104,
      });
      expectAllWithin(errors, [...ALWAYS, 'inputWeights', 'bias', 'outputWeights']);
    });
  });

  test('gradients of two frames agree too, so no stage hides behind the others', async () => {
    expectAllWithin(
      await errorsOf(sceneOf(HARNESSES['child on a child'], { oriented: false }), {
        frames: 2,
        oriented: false,
      }),
      ['EI', 'GJ'],
    );
  });

  test.each(Object.keys(UNDER_A_ROD))(
    'gradients agree while the cable slides on a %s',
    async (kind) => {
      const obstacles = sceneWith(...UNDER_A_ROD[kind]);
      const scene = sceneOf(HARNESSES.rod, { obstacles, size: 0.2 });
      expectAllWithin(await errorsOf(scene, { frames: 20, size: 2 }), ['friction', 'radius', 'EI']);
    },
  );

  test('gradients by the material flow through the start state', async () => {
    const scene = sceneOf(HARNESSES.branched, { oriented: false });
    const setShare = scene.model.material.EI.map((_, k) => 1 + 0.5 * Math.sin(k));
    scene.model = { ...scene.model, material: { ...scene.model.material, setShare } };
    const [frames, observation] = [20, { position: scene.state.position }];
    const track = scene.trackOf(frames);
    const shapesOf = (material) => {
      const changed = { ...scene, model: { ...scene.model, material } };
      return referenceRollout(changed, referenceStart(changed, observation), {
        frames,
        track,
      }).positions.slice(1);
    };
    const targets = targetsNear(shapesOf(scene.model.material));
    const [{ byMaterial }] = await differentiateFromObservations(
      { ...scene, observer: LOSS },
      frames,
      [{ ...observation, track, targets }],
    );
    expectAllWithin(
      materialErrors(scene.model.material, byMaterial, (material) =>
        lossOf(shapesOf(material), targets),
      ),
      ['setGain', 'setShare', 'EI', 'GJ'],
    );
  });

  test('a trial that diverges has a gradient of zero and leaves the others alone', async () => {
    const { model, grasps } = sceneOf(HARNESSES.branched);
    const start = referenceStart({ model, grasps }, { position: restShapeOf(model) });
    const calm = {
      start,
      grippers: swayingMotions(start, grasps, 10),
      target: Array(11).fill(start.position).flat(2),
    };
    const torn = {
      ...calm,
      grippers: calm.grippers.with(1, {
        position: calm.grippers[1].position.map(([x, y, z], f) => [x + f, y, z]),
      }),
    };
    const [alone] = await gradients(model, [calm]);
    const [bad, good] = await gradients(model, [torn, calm]);
    expect(good).toEqual(alone);
    expect(bad.loss).toBe(Infinity);
    expect(bad.divergedAt).toBeGreaterThan(0);
    expect(new Set([...bad.material.EI, ...bad.grippers[0].position.flat()])).toEqual(new Set([0]));
  });
});

test("gradients agree with version 2's explicit clamps and lengths", async () => {
  const scene = livelyScene(HARNESSES.branched, { oriented: false, integrator: 'explicit' });
  expectAllWithin(await errorsOf(scene, { frames: 10, oriented: false }), ALWAYS);
});

test('gradients agree while a branch slides across the trunk', async () => {
  // Float32 must resolve their overlap, so the cables are thick and cross at the origin.
  const crossing = crossingOf(0.02);
  const position = crossing.start.map(([x, y, z]) => [x - 0.215, y, z]);
  const { harness, material } = crossing.model;
  const thicker = { radius: 2, EI: 20, GJ: 20 };
  const grasps = [{ vertices: [0, 1] }, { vertices: [16] }];
  const model = {
    ...crossing.model,
    harness: { ...harness, grasps },
    material: mapMaterial(material, (value, key) => value * (thicker[key] ?? 1)),
  };
  const scene = { model, grasps, selfContact: true };
  const hold = holdOf(topologyOf(model).parents, grasps);
  const [start] = rolledStates(model, { position });
  const lowering = [0, 0.001].map((speed, g) => ({
    position: Array.from({ length: 21 }, (_, frame) => {
      const [x, y, z] = position[grasps[g].vertices[0]];
      return [x, y, z - 2 * speed * frame];
    }),
  }));
  const track = trackOfMotions(hold, start, lowering);
  const { state } = referenceRollout(scene, start, { frames: 20, track });
  expect(state.lastStep.selfPairs).toContain(1);
  const errors = await errorsOf({ ...scene, hold, state }, { frames: 12, size: 5 });
  expectAllWithin(errors, ['radius', 'mass', 'EI', 'position', 'velocity', 'grippers']);
});
