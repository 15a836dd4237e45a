// The built command, as a script meets it.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  frameOf,
  hangingShape,
  loadModel,
  readRecordings,
  saveModel,
  simulate,
  writeRecording,
} from '../../src/index.js';
import { farthest } from '../support/compare.js';

const folder = mkdtempSync(join(tmpdir(), 'deft-cli-'));
const at = (...names) => join(folder, ...names);
const run = (args, env = {}, stdio = 'pipe') =>
  spawnSync(process.execPath, ['dist/cli/main.js', ...args], {
    encoding: 'utf8',
    stdio,
    env: { ...process.env, ...env },
  });

function json(...args) {
  const { status, stdout, stderr } = run([...args, '--json']);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

beforeAll(async () => {
  json('init', 'examples/harness.json', '--out', at('model.json'));
  const model = await loadModel(at('model.json'));
  const [simulation] = await simulate(model, [{ start: hangingShape(model) }], { frames: 30 });
  mkdirSync(at('clips'));
  for (const name of ['a', 'b'])
    await writeRecording(at('clips', `${name}.npy`), { ...simulation, name });
});
afterAll(() => rmSync(folder, { recursive: true }));

test('init prints a doubt about units as one plain line', () => {
  const branches = [{ vertices: 5, length: 0.4, material: { connectorMass: 15 } }];
  writeFileSync(at('grams.json'), JSON.stringify({ branches }));
  const { status, stderr } = run(['init', at('grams.json'), '--out', at('heavy.json')]);
  expect(status).toBe(0);
  expect(stderr).toMatch(/^Warning: branches\[0\].material.connectorMass is 15: .*grams.*\n$/);
});

test('doctor names the adapter and proves a kernel on it', () => {
  expect(json('doctor')).toMatchObject({ ok: true, adapter: expect.stringMatching(/\w/) });
});

test.runIf(process.platform === 'linux')(
  'with no adapter, doctor gives the line that installs one',
  () => {
    const hidden = { __EGL_VENDOR_LIBRARY_FILENAMES: at('none.json'), DEFT_ADAPTER: 'opengles' };
    const { status, stderr } = run(['doctor'], hidden);
    expect(status).toBe(1);
    expect(stderr).toContain('sudo apt-get install -y libegl-dev libgl1-mesa-dri');
  },
);

test('predict turns a folder into a folder of the same names, which eval scores', async () => {
  json('predict', at('model.json'), at('clips'), '--out', at('predicted'), '--seed', '3');
  expect(readdirSync(at('predicted'))).toEqual(['a.npy', 'b.npy']);
  const [[measured], [predicted]] = await Promise.all(
    ['clips', 'predicted'].map((name) => readRecordings([at(name)])),
  );
  const misses = [...predicted.positions]
    .map((value, k) => value - measured.positions[k])
    .slice(2 * 3 * measured.vertices);
  const { rmse, clips } = json('eval', at('model.json'), at('clips'));
  expect(rmse / (Math.hypot(...misses) / Math.sqrt(misses.length))).toBeCloseTo(1, 3);
  expect(clips.map(({ name }) => name)).toEqual(['a', 'b']);
});

test('predict takes other grasps', async () => {
  json(
    'predict',
    at('model.json'),
    at('clips', 'a.npy'),
    '--grasp',
    '0,1',
    '--out',
    at('dropped.csv'),
  );
  const [[measured], [dropped]] = await Promise.all(
    [at('clips', 'a.npy'), at('dropped.csv')].map((path) => readRecordings([path])),
  );
  expect(farthest(frameOf(dropped, 29)[1], frameOf(measured, 29)[1])).toBeLessThan(1e-5);
  expect(frameOf(dropped, 29)[8][2]).toBeLessThan(frameOf(measured, 29)[8][2] - 0.1);
});

test('bad input ends with status 2, a message, and nothing on standard output', () => {
  writeFileSync(
    at('scene.json'),
    '{ "obstacles": [{ "type": "sphere", "center": [0, 0, 0], "radius": 5 }] }',
  );
  const predict = ['predict', at('model.json'), at('clips')];
  for (const [args, message] of [
    [['predict', 'bdlo9', at('clips'), '--out', at('x')], /"bdlo9".*bdlo1, bdlo2/],
    [['predict', 'bdlo1', at('clips'), '--out', at('x')], /12 markers/],
    [[...predict, '--out', at('clips')], /would overwrite the input/],
    [['convert', at('clips', 'a.npy'), '--out', at('clips', 'a.npy')], /would overwrite the input/],
    [[...predict, '--out', at('x'), '--scene', at('scene.json')], /starts inside obstacles\[0\]/],
    [predict, /required option '--out/],
    [['train', at('model.json'), at('clips'), '--out', folder], /that is a folder/],
    [['frobnicate'], /unknown command/],
  ]) {
    expect(run([...args, '--json'])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  }
});

test.each([1, 2])('a version %i model opens, saves and moves as it did', async (version) => {
  const fixture = `test/fixtures/models/v${version}.json`;
  const model = await loadModel(fixture);
  expect(model.version).toBe(version);
  await saveModel(at('again.json'), model);
  expect(JSON.parse(readFileSync(at('again.json'), 'utf8'))).toEqual(
    JSON.parse(readFileSync(fixture, 'utf8')),
  );
  const [simulation] = await simulate(model, [{ start: model.harness.restShape }], { frames: 21 });
  const expected = JSON.parse(readFileSync(fixture.replace('.json', '-frame-20.json'), 'utf8'));
  expect(farthest(frameOf(simulation, 20), expected)).toBeLessThan(1e-4);
});
