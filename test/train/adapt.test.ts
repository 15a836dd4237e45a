import { join } from 'node:path';
import { expect, test } from 'vitest';
import { adaptCommand } from '../../src/cli/adapt.js';
import { loadModel, saveModel } from '../../src/io/json/models.js';
import { writeRecording } from '../../src/io/recordings/recordings.js';
import { createModel } from '../../src/model/create.js';
import { withGrasps } from '../../src/model/markers.js';
import { adapt } from '../../src/train/adapt.js';
import { evaluate } from '../../src/train/evaluate.js';
import { runCommand, scratchFolder } from '../io/support.js';
import { atMarkers, cable, edited, HARNESS, HIDDEN, record } from './synthetic.js';

const truth = withGrasps(cable({ EI: 2 }), [{ vertices: [1] }, { vertices: [5, 6] }]);
const clips = record(truth, Array(10).fill(64));

test('deft adapt corrects a stiffness that is off by two, in another grasp', async () => {
  const folder = scratchFolder();
  const [from, takes, out] = ['from.json', 'takes', 'out.json'].map((name) => join(folder, name));
  await saveModel(from, cable());
  for (const clip of clips) await writeRecording(join(takes, `${clip.name}.npy`), clip);
  const flags = ['--grasp', '1', '--grasp', '5,6', '--out', out, '--json'];
  const { improved } = JSON.parse(await runCommand(adaptCommand, from, takes, ...flags));
  expect(improved).toBe(true);

  const unseen = record(truth, [100, 100], [], { seed: 9 });
  const before = await evaluate(cable(), unseen, { grasps: truth.harness.grasps });
  expect((await evaluate(await loadModel(out), unseen)).rmse).toBeLessThan(before.rmse / 4);
});

test('a model that no fit beats comes back as it was', async () => {
  const elastic = cable({ innerFriction: 0, setGain: 0 });
  const { model, report } = await adapt(elastic, record(elastic, Array(10).fill(64)));
  expect(report.improved).toBe(false);
  expect(model).toEqual(elastic);
});

test('keeps the grasps that every recording states, and sets aside one with no free marker', async () => {
  const { grasps } = truth.harness;
  const isHeld = (i) => grasps.some(({ vertices }) => vertices.includes(i));
  const blind = edited(clips[0], (p, frame, i) => (frame < 2 || isHeld(i) ? p : HIDDEN));
  const takes = [{ ...blind, name: 'blind' }, ...clips].map((clip) => ({ ...clip, grasps }));
  const { model, report } = await adapt(cable(), takes, { onWarning() {} });
  expect(model.harness.grasps).toEqual(grasps);
  expect(report.setAside).toEqual(['blind']);
  expect(report.warnings[0]).toMatch(/blind hardly shows a marker outside the grippers/);
});

test('with few markers, validates on whole clips and invents no set', async () => {
  const sparse = (EI) =>
    createModel({ ...HARNESS, markers: [0, 1, 3, 6, 8], material: { ...HARNESS.material, EI } });
  const [actual, given] = [sparse(0.002), sparse(0.001)];
  const takes = Array(10).fill(atMarkers(actual, record(actual, [64])[0]));
  const { model, report } = await adapt(given, takes, { onWarning() {} });
  const { initial, final } = report.validationRmse;
  expect(initial / (await evaluate(given, takes)).rmse).toBeCloseTo(1, 1);
  expect(final).toBeLessThan(initial / 4);
  expect(model.material.setGain).toBe(0);
});

test('a gross error is met with the grasps that were assumed', async () => {
  const warningsWith = async (grasps) =>
    (await evaluate(truth, clips, { grasps, onWarning() {} })).warnings;
  expect(await warningsWith([{ vertices: [3] }])).toEqual([
    expect.stringMatching(/misses by .* cm with --grasp 3\. If the grippers held other/),
  ]);
  expect(await warningsWith(truth.harness.grasps)).toEqual([]);
});

test.each([
  ['no recordings', truth, [], /too little data/],
  ['two seconds', truth, clips.slice(0, 3), /too little data/],
  ['a harness', truth.harness, clips, /deft init/],
])('refuses %s', async (_, model, recordings, message) => {
  await expect(adapt(model, recordings)).rejects.toThrow(message);
});

test('takes a model of version 1 as it was loaded', async () => {
  await expect(adapt(await loadModel('bdlo1'), clips)).rejects.toThrow(/has 9 markers but bdlo1/);
});
