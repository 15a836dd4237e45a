// Training must find the numbers that made its recordings.
import { expect, test, vi } from 'vitest';
import { createRandom } from '../../src/math/random.js';
import { cross, scale } from '../../src/math/vector.js';
import { withoutResidual } from '../../src/model/model.js';
import { evaluate } from '../../src/train/evaluate.js';
import { prepareDataset } from '../../src/train/data/clips.js';
import { fit } from '../../src/train/fit/fit.js';
import { train } from '../../src/train/train.js';
import { steppedBy } from '../support/harnesses.js';
import { cable, record } from './synthetic.js';

// So many gradients repay compiling this harness's own explicit kernels.
vi.stubEnv('DEFT_KERNELS', 'literal');

const ELASTIC = { innerFriction: 0, setGain: 0 };

test.each([
  ['version 1', false],
  ['implicit', true],
])('recovers the stiffnesses of an elastic harness within 5%: %s', async (integrator, poses) => {
  const truth = steppedBy(integrator, cable({ ...ELASTIC, EI: 1.6, GJ: 0.7, drag: 0.6 }));
  const dataset = prepareDataset(
    truth.harness,
    record(truth, [...Array(18).fill(70), 60], [], { poses }),
    createRandom(1),
  );
  // The twisting stiffness is the last to converge.
  const recipe = { stages: ['elastic'], effort: 6, graph: true, batch: 16 };
  const guess = steppedBy(integrator, cable(ELASTIC));
  const { best } = await fit(guess, dataset, recipe, { seed: 1, fingerprint: 'test' });

  const ratios = (field) =>
    best.material[field].map((value, k) => value / truth.material[field][k]);
  for (const ratio of ratios('EI')) expect(Math.abs(ratio - 1)).toBeLessThan(0.05);
  // Markers do not show roll, so they tell the twisting stiffness of joints in series, not of each.
  const compliance = ratios('GJ').reduce((sum, ratio, _, all) => sum + 1 / ratio / all.length, 0);
  expect(Math.abs(1 / compliance - 1)).toBeLessThan(0.05);
});

test('recovers the friction of a table within 5%', async () => {
  const table = (friction) => [
    { type: 'plane', point: [0, 0, -0.14], normal: [0, 0, 1], friction },
  ];
  const truth = cable();
  const clips = record(truth, Array(10).fill(60), table(0.3));
  const { report } = await train(truth, clips, {
    obstacles: table(0.6),
    residual: false,
    effort: 0.6,
  });
  expect(Math.abs(report.obstacles[0].friction / 0.3 - 1)).toBeLessThan(0.05);
});

test('the residual learns a force that the physics lacks', async () => {
  // A lift across both the cable and its motion, which no stiffness or drag can give.
  const push = (tangent, velocity) => scale(cross(tangent, velocity), 6);
  const physics = cable();
  const [clips, unseen] = [16, 4].map((count) =>
    record(physics, Array(count).fill(50), [], { push, seed: count }),
  );
  const dataset = prepareDataset(physics.harness, clips, createRandom(1));
  const recipe = { stages: ['residual'], effort: 0.1, graph: true, batch: 16 };
  const { best } = await fit(physics, dataset, recipe, { seed: 1, fingerprint: 'test' });
  const [before, after] = [
    await evaluate(withoutResidual(best), unseen),
    await evaluate(best, unseen),
  ];
  expect(before.rmse).toBeGreaterThan(0.002);
  expect(after.rmse).toBeLessThan(before.rmse / 2);
});
