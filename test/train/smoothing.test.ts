import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mean } from '../../src/math/numbers.js';
import { createRandom } from '../../src/math/random.js';
import { distance } from '../../src/math/vector.js';
import { markerAt } from '../../src/train/data/glitches.js';
import { noiseOf, smoothed } from '../../src/train/data/smoothing.js';
import { cable, edited, HIDDEN, record } from './synthetic.js';

const [clip] = record(cable(), [150], [], { poses: true });

function noisy(metres, seed) {
  const random = createRandom(seed);
  return edited(clip, (point) => point.map((x) => x + metres * random.normal()));
}

const missOf = (recording, marker) =>
  mean(
    Array.from({ length: clip.frames }, (_, k) =>
      distance(markerAt(recording, k, marker), markerAt(clip, k, marker)),
    ),
  );

test('leaves a clean recording as it is', () => {
  expect(smoothed(clip)).toBe(clip);
});

test('measures noise of any size, and takes much of it out', () => {
  const property = fc.property(fc.integer({ min: 4, max: 20 }), fc.nat(1000), (tenths, seed) => {
    const seen = noisy(tenths / 1e4, seed);
    expect(Math.abs(noiseOf(seen) / (tenths / 1e4) - 1)).toBeLessThan(0.15);
    expect(missOf(smoothed(seen), 4)).toBeLessThan(0.75 * missOf(seen, 4));
  });
  fc.assert(property, { seed: 1, numRuns: 6 });
});

test('smooths a grasped marker further by its gripper’s poses', () => {
  const seen = noisy(0.001, 1);
  const blind = smoothed({ ...seen, grippers: undefined });
  expect(missOf(smoothed(seen), 1)).toBeLessThan(missOf(blind, 1) / 2);
});

test('keeps hidden samples hidden, and the others finite', () => {
  const seen = edited(noisy(0.001, 1), (point, frame, marker) =>
    (marker === 4 && frame % 40 < 15) || (marker === 5 && frame !== 70) ? HIDDEN : point,
  );
  expect([...smoothed(seen).positions].map(Number.isFinite)).toEqual(
    [...seen.positions].map(Number.isFinite),
  );
});
