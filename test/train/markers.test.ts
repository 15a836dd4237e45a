// Models with more vertices than markers.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { predict } from '../../src/engine/predict.js';
import { completeObservation } from '../../src/engine/start/hidden.js';
import { sum } from '../../src/math/numbers.js';
import { createRandom } from '../../src/math/random.js';
import { distance, sub } from '../../src/math/vector.js';
import { createModel } from '../../src/model/create.js';
import { onVertices, withGrasps } from '../../src/model/markers.js';
import { readModel, topologyOf } from '../../src/model/model.js';
import { frameOf } from '../../src/model/recording.js';
import { restShapeOf } from '../../src/model/shape.js';
import { subdivide } from '../../src/model/subdivide.js';
import { interpolateAlong } from '../../src/model/topology.js';
import { readTask } from '../../src/plan/task/task.js';
import { evaluate } from '../../src/train/evaluate.js';
import { prepareDataset } from '../../src/train/data/clips.js';
import { fit } from '../../src/train/fit/fit.js';
import { withFrictionAndSet, withSetShares } from '../../src/train/fit/init.js';
import { parametersOf } from '../../src/train/fit/parameters.js';
import { renderReport } from '../../src/train/report/report-page.js';
import { train } from '../../src/train/train.js';
import { atMarkers, cable, HARNESS, record } from './synthetic.js';

const rms = (values) => Math.sqrt(sum(values.map((value) => value ** 2)) / values.length);

describe('subdividing', () => {
  test('keeps the weight, the rest shape and the file format, whatever the count', () => {
    const coarse = withSetShares(cable());
    const property = fc.property(fc.integer({ min: 2, max: 32 }), (count) => {
      const fine = subdivide(coarse, count);
      expect(sum(fine.material.mass)).toBeCloseTo(sum(coarse.material.mass), 12);
      const shape = restShapeOf(fine);
      restShapeOf(coarse).forEach((point, marker) =>
        expect(distance(point, shape[fine.harness.markers[marker]])).toBeLessThan(1e-9),
      );
      expect(readModel(JSON.parse(JSON.stringify(fine)))).toEqual(fine);
    });
    fc.assert(property, { seed: 1, numRuns: 8 });
  });

  test('leaves grasps counting markers', () => {
    const fine = withGrasps(subdivide(cable(), 3), [{ vertices: [3, 7] }, { vertices: [6] }]);
    expect(fine.harness.grasps).toEqual([{ vertices: [9, 19, 20, 21] }, { vertices: [18] }]);
    expect(() => withGrasps(fine, [{ vertices: [9] }])).toThrow(/is 9.*8/);
  });

  test('adds no more parameters than the markers can tell apart', () => {
    const [some, many] = [2, 8].map((count) => parametersOf(subdivide(cable(), count)));
    expect(many).toHaveLength(some.length);
  });

  test.each([
    [() => subdivide(cable(), 2.5), /subdivide is 2.5/],
    [() => subdivide(subdivide(cable(), 2), 3), /subdivided by 2 already/],
    [() => subdivide(createModel({ ...HARNESS, markers: [0, 1, 6] }), 2), /places its own markers/],
    [() => createModel({ ...HARNESS, subdivision: 2 }), /subdivision is 2/],
  ])('refuses what cannot be (%#)', (make, message) => expect(make).toThrow(message));
});

describe('a harness of 25 vertices with 8 markers', () => {
  const harness = {
    ...HARNESS,
    branches: [
      { vertices: 19, length: 0.48 },
      { from: 9, vertices: 6, length: 0.16, direction: [0.3, 0.6, -1] },
    ],
    grasps: [{ vertices: [0, 1] }, { vertices: [18] }],
    markers: [0, 1, '0@0.133', 9, 14, 18, '1@0.08', '1@0.16'],
  };
  const model = createModel(harness);
  const whole = record(model, [70, 70], [], { poses: true });
  const clips = whole.map((clip) => atMarkers(model, clip));

  test('starts with the hidden vertices of a moving cable near the true ones', () => {
    const [before, now] = [39, 40].map((frame) => frameOf(whole[0], frame));
    const [seenBefore, seen] = [39, 40].map((k) => onVertices(model.harness, frameOf(clips[0], k)));
    const found = completeObservation({ model, grasps: model.harness.grasps }, seen, seenBefore);
    const straight = interpolateAlong(topologyOf(model).parents, model.material.length, seen);
    const missOf = (shape, truth) => rms(shape.map((point, i) => distance(point, truth[i])));
    expect(missOf(found.position, now)).toBeLessThan(0.001);
    expect(missOf(straight, now)).toBeGreaterThan(0.005);
    const moves = (to, from) => to.map((point, i) => sub(point, from[i]));
    const miss = missOf(moves(found.position, found.previous), moves(now, before));
    expect(miss).toBeLessThan(0.1 * missOf(now, before));
  });

  test('predicts its markers alone', async () => {
    const [prediction] = await predict(model, clips);
    expect(prediction).toMatchObject({ frames: 70, vertices: 8 });
    expect(frameOf(prediction, 1)).toEqual(frameOf(clips[0], 1));
    expect((await evaluate(model, clips)).rmse).toBeLessThan(0.001);
    await expect(predict(model, whole)).rejects.toThrow(/25 markers but made up has 8 markers/);
  });

  test.each([
    ['no set', 'is the same in every take', 0],
    ['a set', 'is bent another way in each take', 0.08],
  ])('is fitted with %s if its cable %s', async (_, __, radians) => {
    const { restCurvature } = model.material;
    const seen = [1, 2, 3, 4].flatMap((seed) => {
      const bend = (k) => (k > 5 ? radians * Math.sin(2 * seed + (k % 2)) : 0);
      const material = {
        ...model.material,
        restCurvature: restCurvature.map((x, k) => x + bend(k)),
      };
      return record({ ...model, material }, [80, 80], [], { poses: true, seed });
    });
    const guess = withFrictionAndSet(model);
    const described = {
      ...guess,
      material: { ...guess.material, innerFriction: model.material.innerFriction },
    };
    const dataset = prepareDataset(
      model.harness,
      seen.map((clip) => atMarkers(model, clip)),
      createRandom(1),
    );
    const recipe = { stages: ['friction'], effort: 0.2, graph: true, batch: 16, horizon: 40 };
    const { best } = await fit(described, dataset, recipe, { seed: 1, fingerprint: 'test' });
    expect(best.material.setGain > 0).toBe(radians > 0);
  });

  test('needs the poses of a clamp that has one marker', async () => {
    const fewer = createModel({ ...harness, markers: harness.markers.toSpliced(1, 1) });
    const seen = whole.map((clip) => atMarkers(fewer, clip));
    const [prediction] = await predict(fewer, seen);
    expect(prediction.divergedAt).toBeUndefined();
    // The clamp's direction has to be guessed from the other markers, so this is less exact.
    const still = rms(
      frameOf(seen[0], 69).map((point, i) => distance(point, frameOf(seen[0], 0)[i])),
    );
    expect((await evaluate(fewer, seen)).markerRmse).toBeLessThan(still / 2);
    const blind = { ...seen[0], grippers: undefined };
    await expect(predict(fewer, [blind])).rejects.toThrow(/one and its gripper's poses/);
  });
});

test('training with subdivide gives a finer model that speaks of markers', async () => {
  const truth = subdivide(cable({ EI: 1.6 }), 2);
  const clips = record(truth, Array(8).fill(80)).map((clip) => atMarkers(truth, clip));
  const { model, report } = await train(cable(), clips, {
    subdivide: 2,
    residual: false,
    effort: 0.15,
  });
  expect(model.material.mass).toHaveLength(17);
  expect(report.errorByMarker).toHaveLength(9);
  expect(report.validationRmse.final).toBeLessThan(report.validationRmse.initial / 2);
  expect(renderReport(report)).not.toMatch(/NaN|undefined/);
});

test('a task may speak of the markers of a subdivided model', () => {
  const model = subdivide(cable(), 3);
  const start = frameOf(record(cable(), [3])[0], 1);
  const hole = { center: [0, 0, 0], normal: [1, 0, 0], radius: 0.02 };
  const goal = [
    { shape: start.map((p, i) => (i === 4 ? p : null)) },
    { shape: { 8: start[8] }, hole, tip: 6 },
  ];
  const task = readTask({ start, grasps: [{ vertices: [0, 1] }], goal }, model);
  expect(task.start.filter((_, i) => i % 3 === 0)).toEqual(start);
  expect(task.grasps).toEqual([{ vertices: [0, 1, 2, 3] }]);
  expect(task.goals.map(({ shape }) => shape.findIndex(Boolean))).toEqual([12, 24]);
  expect(task.goals[1].insertion.tip).toBe(18);
});
