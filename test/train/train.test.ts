import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { readJsonFile } from '../../src/io/files.js';
import { escapeHtml } from '../../src/io/html.js';
import { readRecordings } from '../../src/io/recordings/recordings.js';
import { withGrasps } from '../../src/model/markers.js';
import { assembleModel, readModel } from '../../src/model/model.js';
import { evaluate } from '../../src/train/evaluate.js';
import { upgraded } from '../../src/train/fit/upgrade.js';
import { renderReport } from '../../src/train/report/report-page.js';
import { train } from '../../src/train/train.js';
import { cable, edited, HARNESS, HIDDEN, record } from './synthetic.js';

const truth = cable({ EI: 1.6, GJ: 0.7, drag: 0.6 });
const clips = record(truth, [90, 90, 70, 90, 60, 90, 80, 90, 90]);
const spoilt = clips.map((clip) =>
  edited(clip, (point, frame, vertex) => {
    if (vertex === 8 && frame >= 20 && frame < 30) return HIDDEN;
    return vertex === 4 && frame === 40 ? point.map((x) => x + 0.3) : point;
  }),
);
const QUICK = { effort: 0.05, residual: false };

describe('from a harness with no lengths or material', () => {
  const bare = { ...HARNESS, name: '<b>mine</b>', material: undefined };
  bare.branches = HARNESS.branches.map(({ vertices, from }) => ({ vertices, from }));
  const [progress, checkpoints] = [[], []];
  let result;
  beforeAll(async () => {
    result = await train(bare, spoilt, {
      effort: 0.05,
      onProgress: (report) => progress.push(report),
      onCheckpoint: (checkpoint) => void checkpoints.push(JSON.stringify(checkpoint)),
    });
  });

  test('fits physics, then a residual, and returns the best of them', () => {
    const { history, validationRmse, residualKept } = result.report;
    expect(history.map(({ stage }) => stage)).toEqual(['elastic', 'friction', 'residual']);
    expect(validationRmse.physics).toBeLessThan(validationRmse.initial);
    expect(residualKept).toBe(history[2].validation < 0.95 * validationRmse.physics);
    expect(validationRmse.final).toBe(
      residualKept ? history[2].validation : validationRmse.physics,
    );
    expect(readModel(JSON.parse(JSON.stringify(result.model)))).toEqual(result.model);
  });

  test('leaves out hidden markers and jumps, and counts them', () => {
    expect(result.report).toMatchObject({ hidden: 10 * clips.length, jumps: clips.length });
    expect(result.report.clips).toEqual({ training: 7, validation: 2 });
  });

  test('reports progress up to the end, with the time left', () => {
    const fractions = progress.map(({ fraction }) => fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect([fractions[0], fractions.at(-1)]).toEqual([0, 1]);
    expect(progress.at(-4).secondsLeft).toBeGreaterThan(0);
  });

  test('resumes to the very same model, and only the same training', async () => {
    const resume = JSON.parse(checkpoints[1]);
    expect((await train(bare, spoilt, { effort: 0.05, resume })).model).toEqual(result.model);
    const other = train(bare, spoilt.slice(1), { effort: 0.05, resume });
    await expect(other).rejects.toThrow(/checkpoint is of another training/);
  });

  test('writes a page that needs no other file, and keeps names as text', () => {
    expect(JSON.parse(JSON.stringify(result.report))).toEqual(result.report);
    const page = renderReport(result.report);
    expect(page.match(/<svg/g)).toHaveLength(3 + result.report.shapes.length);
    expect(page).toContain(escapeHtml(bare.name));
    expect(page).not.toMatch(/<b>mine|NaN|undefined|Infinity|src=|href=/);
  });

  test.each([
    ['Y', ([x, y, z]) => [x, z, -y], /as if \+Y were up, so read them with --up y/],
    ['−Z', ([x, y, z]) => [x, -y, -z], /as if −Z were up/],
  ])('refuses a scene with %s up', async (_, turn, message) => {
    const turned = clips.map((clip) => edited(clip, turn));
    await expect(train(bare, turned, QUICK)).rejects.toThrow(message);
  });
});

test('drops a residual that does not help', async () => {
  const { model, report } = await train(truth, clips, { effort: 0.01 });
  expect(report.history.at(-1).stage).toBe('residual');
  expect(model.residual).toBeUndefined();
  expect((await evaluate(model, clips)).rmse).toBeLessThan(1e-4);
});

describe('carries on a training that release 0.1.0 began', () => {
  const at = (name) => fileURLToPath(new URL(`../fixtures/interrupted-${name}`, import.meta.url));
  const onProgress = ({ stage }) => {
    throw new Error(`at the ${stage} stage`);
  };
  const resumed = async (from, name) => {
    const [resume, [take]] = [
      await readJsonFile(at(name)),
      await readRecordings([at('training.npy')]),
    ];
    return train(from, Array(8).fill(take), { effort: 0.05, resume, onProgress });
  };

  test('from a harness', async () => {
    await expect(resumed(HARNESS, 'training.json')).rejects.toThrow('at the friction stage');
  });

  test('from a fitted model', async () => {
    const { best } = await readJsonFile(at('training.json'));
    const innerFriction = best.material.innerFriction.map(() => 1.5);
    const fitted = { ...best, material: { ...best.material, innerFriction } };
    await expect(resumed(fitted, 'refitting.json')).rejects.toThrow('at the friction stage');
  });
});

test('a version 1 model is softened beside its own clamps, whatever else the training changes', async () => {
  const { harness, reversedJoints, material } = truth;
  const old = assembleModel({ harness, reversedJoints, material, substeps: 2 });
  const firstErrorOf = async (from) => {
    const onCheckpoint = ({ initial }) => Promise.reject(initial);
    const grasps = [{ vertices: [1] }, { vertices: [5, 6] }];
    const takes = record(withGrasps(truth, grasps), Array(8).fill(80));
    return train(from, takes, { ...QUICK, subdivide: 2, grasps, onCheckpoint }).catch(
      (initial) => initial,
    );
  };
  const softened = upgraded(old, 'implicit');
  expect(softened.material.EI[0]).toBeCloseTo(old.material.EI[0] / 2, 12);
  expect(await firstErrorOf(old)).toBeCloseTo(await firstErrorOf(softened), 9);
});

test('stops when it is told to', async () => {
  const stop = new AbortController();
  const onProgress = ({ fraction }) => fraction > 0 && stop.abort(new Error('enough'));
  const training = train(cable(), clips, { ...QUICK, signal: stop.signal, onProgress });
  await expect(training).rejects.toThrow('enough');
});

test.each([
  ['no recordings', cable(), [], {}, /too little data/],
  ['two short clips', cable(), clips.slice(0, 2), {}, /too little data/],
  ['one short clip, and says how long it is', cable(), clips.slice(0, 1), {}, /0.9 s can be used/],
  ['no grasps', { ...HARNESS, grasps: [] }, clips, {}, /hold 0 vertices/],
  ['no effort', cable(), clips, { effort: 0 }, /effort is 0/],
  [
    'millimetres',
    cable(),
    clips.map((c) => edited(c, (p) => p.map((x) => 1000 * x))),
    {},
    /millimetres/,
  ],
])('refuses %s', async (_, from, recordings, options, message) => {
  await expect(train(from, recordings, options)).rejects.toThrow(message);
});
