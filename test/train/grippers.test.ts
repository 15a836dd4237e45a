// Recordings that say how their grippers turned, or what they held.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { predict } from '../../src/engine/predict.js';
import { simulate } from '../../src/engine/simulate.js';
import { hangingShape } from '../../src/engine/start/hanging.js';
import { posesOf } from '../../src/engine/start/poses.js';
import { readRecordings, writeRecording } from '../../src/io/recordings/recordings.js';
import { createRandom } from '../../src/math/random.js';
import { withGrasps } from '../../src/model/markers.js';
import { readModel } from '../../src/model/model.js';
import { restShapeOf } from '../../src/model/shape.js';
import { readTask } from '../../src/plan/task/task.js';
import { withFirmPinches } from '../../src/train/data/pinches.js';
import { cutClips, prepareDataset } from '../../src/train/data/clips.js';
import { differentiateWindows, scoreWindows, wholeWindows } from '../../src/train/data/windows.js';
import { referenceScores } from '../../src/train/data/reference-scores.js';
import { evaluate } from '../../src/train/evaluate.js';
import { withInferredRolls } from '../../src/train/fit/roll.js';
import { train } from '../../src/train/train.js';
import { scratchFolder } from '../io/support.js';
import { cable, edited, HIDDEN, record } from './synthetic.js';

const truth = cable();
const nothing = { obstacles: [] };

describe('grippers that roll the cable', () => {
  const posed = record(truth, [80, 80, 80], [], { poses: true });
  const blind = posed.map((clip) => ({ ...clip, grippers: undefined }));
  const clipsOf = (takes) => takes.flatMap((take) => cutClips(truth.harness, take, 500));

  test('are followed where the recording has their poses', async () => {
    expect((await evaluate(truth, posed)).rmse).toBeLessThan(1e-4);
    expect((await evaluate(truth, blind)).rmse).toBeGreaterThan(2e-3);
  });

  test('serve one grasp each, though a clamp that faces them lies on the axis of their roll', () => {
    const harness = withGrasps(truth, [{ vertices: [0, 1] }, { vertices: [5, 6] }]).harness;
    const shape = restShapeOf(truth);
    const frames = [...Array(20).keys()];
    const positions = Float32Array.from(frames.flatMap(() => shape.flat()));
    const rolling = Float32Array.from(
      frames.flatMap((k) => [...shape[6], Math.sin(k / 20), 0, 0, Math.cos(k / 20)]),
    );
    const recording = { frames: 20, vertices: shape.length, positions, grippers: [rolling] };
    expect(posesOf(harness, recording)).toEqual([undefined, rolling]);
  });

  test('are found from the free markers where it has none', async () => {
    const rolled = await withInferredRolls(truth, clipsOf(blind), nothing);
    const [before, after] = [await evaluate(truth, blind), await evaluate(truth, rolled)];
    expect(after.rmse).toBeLessThan(before.rmse / 4);
  });

  test('no longer count as error in a training that infers them', async () => {
    const errorWith = async (inferRoll) => {
      const options = { residual: false, effort: 0.02, inferRoll };
      const { report } = await train(truth, [blind, blind, blind].flat(), options);
      return report.validationRmse.final;
    };
    expect(await errorWith(true)).toBeLessThan((await errorWith(false)) / 2);
  });

  test('give gradients that agree with central differences', async () => {
    const guess = cable({ EI: 1.5 });
    const set = wholeWindows({ model: guess }, clipsOf(posed).slice(0, 1));
    const [{ byMaterial }] = await differentiateWindows(guess, set, nothing);
    const lossAt = async (step) => {
      const restCurvature = guess.material.restCurvature.map(
        (value, k) => value + step * (k === 5),
      );
      const model = { ...guess, material: { ...guess.material, restCurvature } };
      const [{ loss, samples }] = await scoreWindows(model, set, nothing);
      return loss * samples;
    };
    const slope = ((await lossAt(2e-3)) - (await lossAt(-2e-3))) / 4e-3;
    expect(byMaterial.restCurvature[5] / slope).toBeCloseTo(1, 1);
  });

  test('are scored by the reference as by the kernel', async () => {
    const guess = cable({ EI: 1.5 });
    const set = wholeWindows({ model: guess }, clipsOf(posed));
    const scores = await scoreWindows(guess, set, nothing);
    referenceScores(guess, set, nothing).forEach(({ squared }, k) =>
      expect(squared / scores[k].squared).toBeCloseTo(1, 2),
    );
  });

  test('are left out, with a warning, if the markers do not move with them', async () => {
    const warnings = [];
    const grippers = posed[0].grippers.map((poses) =>
      poses.map((x, k) => (k % 7 < 3 ? -9 * x : x)),
    );
    const options = { onWarning: (message) => warnings.push(message) };
    const { rmse } = await evaluate(truth, [{ ...posed[0], grippers }], options);
    expect(warnings[0]).toMatch(/clip 0: the poses of gripper 0 are not used/);
    expect(rmse).toBe((await evaluate(truth, blind.slice(0, 1))).rmse);
  });
});

describe('recordings in two grasps', () => {
  const grasps = [{ vertices: [1] }, { vertices: [5, 6] }];
  const usual = record(truth, Array(4).fill(80));
  const other = record(withGrasps(truth, grasps), Array(4).fill(80));
  const mixed = usual.flatMap((clip, k) => [clip, { ...other[k], name: `other ${k}`, grasps }]);

  test('are each predicted in their own', async () => {
    expect((await evaluate(truth, mixed)).rmse).toBeLessThan(1e-4);
    expect((await evaluate(truth, other)).rmse).toBeGreaterThan(2e-3);
  });

  test('are both validated on', () => {
    const { validation } = prepareDataset(truth.harness, mixed, createRandom(1));
    expect(validation.map((clip) => clip.grasps)).toEqual(
      expect.arrayContaining([undefined, grasps]),
    );
  });

  test('train one model', async () => {
    const guess = cable({ EI: 1.6 });
    const { model } = await train(guess, mixed, { residual: false, effort: 0.15 });
    expect(model.harness.grasps).toEqual(truth.harness.grasps);
    const [before, after] = [
      await evaluate(guess, other, { grasps }),
      await evaluate(model, other, { grasps }),
    ];
    expect(after.rmse).toBeLessThan(before.rmse / 2);
  });

  test('get their grasps from a file beside them', async () => {
    const folder = scratchFolder();
    await writeRecording(join(folder, 'take.npy'), other[0]);
    const read = async (json) => {
      writeFileSync(join(folder, 'grasps.json'), JSON.stringify(json));
      return evaluate(truth, await readRecordings([folder]));
    };
    expect((await read({ grasps })).rmse).toBeLessThan(1e-4);
    await expect(read({ grasps: [{ vertices: [40] }] })).rejects.toThrow(
      /take.*vertices\[0\] is 40/,
    );
    await expect(read({})).rejects.toThrow(/grasps.json/);
  });
});

describe('a gripper that holds one marker', () => {
  const pinching = withGrasps(truth, [{ vertices: [1] }, { vertices: [6] }]);
  const clamping = withGrasps(truth, [{ vertices: [0, 1] }, { vertices: [6] }]);

  test.each([
    ['only translates', { turning: 0 }, (clip) => ({ ...clip, grippers: undefined })],
    ['turns as its poses say', {}, (clip) => clip],
  ])('is found to be a clamp if it %s', async (_, options, seen) => {
    const clips = record(clamping, [80, 80], [], { poses: true, ...options }).map(seen);
    const model = readModel(JSON.parse(JSON.stringify(withFirmPinches(pinching, clips))));
    expect(model.firmPinches).toEqual([{ vertex: 1, clamp: [0, 1] }]);
    expect((await evaluate(model, clips)).rmse).toBeLessThan(1e-4);
    expect((await evaluate(pinching, clips)).rmse).toBeGreaterThan(5e-3);

    const blind = clips.map((clip) =>
      edited(clip, (p, frame, i) => (frame < 2 || i === 1 || i === 6 ? p : HIDDEN)),
    );
    expect((await predict(model, blind))[0].positions).toEqual(
      (await predict(model, clips))[0].positions,
    );
  });

  test('is that clamp by default in simulations and tasks, and pivots only if a call says so', async () => {
    const firm = { ...pinching, firmPinches: [{ vertex: 1, clamp: [0, 1] }] };
    const start = hangingShape(firm);
    expect(start).toEqual(hangingShape(clamping));
    const run = async (model, grasps?) =>
      (await simulate(model, [{ start }], { frames: 30, grasps }))[0].positions;
    expect(await run(firm)).toEqual(await run(clamping));
    const task = readTask({ start, goal: { shape: start } }, firm);
    expect(task.grasps).toEqual(clamping.harness.grasps);

    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    expect(await run(firm, pinching.harness.grasps)).toEqual(await run(pinching));
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/grasp vertices 0, 1/), 'DeftWarning'],
    ]);
    warn.mockRestore();
  });

  test('stays a pinch, or becomes one again, if the cable pivots in it', () => {
    const firm = { ...pinching, firmPinches: [{ vertex: 1, clamp: [0, 1] }] };
    expect(withFirmPinches(firm, record(pinching, [80, 80])).firmPinches).toBeUndefined();
  });
});
