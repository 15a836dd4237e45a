// Fitting to recordings in which a branch lies across the trunk.
import { expect, test } from 'vitest';
import { referenceRollout, referenceStart } from '../../src/engine/reference/rollout.js';
import { withGrasps } from '../../src/model/markers.js';
import { topologyOf } from '../../src/model/model.js';
import { holdOf, trackOfMotions } from '../../src/model/motion.js';
import { adapt } from '../../src/train/adapt.js';
import { withFrictionAndSet } from '../../src/train/fit/init.js';
import { train } from '../../src/train/train.js';
import { crossingOf } from '../support/contact.js';
import { swayingMotions } from '../support/harnesses.js';
import { HIDDEN } from './synthetic.js';

const FRAMES = 160;
const grasps = [{ vertices: [0, 1] }, { vertices: [7, 8] }];
const crossing = crossingOf(0.01);
const truth = withFrictionAndSet(withGrasps(crossing.model, grasps));
const scene = { model: truth, grasps, selfContact: true };
const hold = holdOf(topologyOf(truth).parents, grasps);
const start = referenceStart(scene, { position: crossing.start });

const clips = [0.1, 0.15, 0.2, 0.25].map((size) => {
  const [motion] = swayingMotions(start, grasps, FRAMES, { oriented: false, size });
  const across = ([x, y, z]) => [x + crossing.start[7][0], y, z];
  const track = trackOfMotions(hold, start, [motion, { position: motion.position.map(across) }]);
  const { positions } = referenceRollout(scene, start, { frames: FRAMES, track });
  // A hidden marker leaves only the first start, whose state is known exactly.
  const shapes = [
    start.position,
    start.position,
    ...positions.slice(1).map((at) => at.with(4, HIDDEN)),
  ];
  return {
    name: `sway ${size}`,
    frames: shapes.length,
    vertices: crossing.start.length,
    positions: Float32Array.from(shapes.flat(2)),
  };
});

/** The given model's error in validation, which each reports before its first step. */
async function initialError(fit, options) {
  const stop = new AbortController();
  let error;
  const onProgress = ({ validationRmse }) => {
    error ??= validationRmse;
    if (error !== undefined) stop.abort(new Error('enough'));
  };
  const fitting = fit(truth, clips, { ...options, onProgress, signal: stop.signal });
  await expect(fitting).rejects.toThrow('enough');
  return error;
}

test.each([
  ['train', train],
  ['adapt', adapt],
])('%s lets the branch fall through the trunk unless it is told of the contact', async (_, fit) => {
  expect(await initialError(fit, { selfContact: true })).toBeLessThan(1e-4);
  expect(await initialError(fit, {})).toBeGreaterThan(1e-2);
});
