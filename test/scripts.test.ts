// The scripts that prepare the manual's tasks and plots.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { insertionOf } from '../scripts/planning/clip-insertions.js';
import { loadModel } from '../src/io/json/models.js';
import { addScaled, normalize, sub } from '../src/math/vector.js';
import { restShapeOf } from '../src/model/shape.js';
import { scratchFolder } from './io/support.js';
import { launchSource } from './server/processes.js';
import { dataPath, describeWithData } from './support/data.js';

const readJson = (path, reviver) => JSON.parse(readFileSync(path, 'utf8'), reviver);

test('the plot of speed puts equal ratios at equal distances', async () => {
  const [source, out] = ['bench.json', 'speed.svg'].map((name) => join(scratchFolder(), name));
  const doors = [1, 2, 4].map((size) => ({
    vertices: 60 * size,
    framesPerSecond: { kernel: 8e4 / size, simulate: 4e4 / size, mujoco: 2e3 / size ** 2 },
  }));
  writeFileSync(source, JSON.stringify({ doors }));
  expect(await launchSource('scripts/plot-speed.ts', [source, '--out', out]).exited).toBe(0);
  const [, line] = /d="M([^M"]+)M[^"]+" stroke="#0072b2"/.exec(readFileSync(out, 'utf8'));
  const [first, second, third] = line.split('L').map((point) => point.split(',').map(Number));
  for (const axis of [0, 1]) {
    expect(second[axis]).toBeGreaterThan(first[axis]);
    expect(second[axis]).toBeCloseTo((first[axis] + third[axis]) / 2, 0);
  }
});

test.each([
  ['planning', 'insert-child', 'insert-child/*.json'],
  ['closed-loop', 'shape/*', 'shape/*'],
])('scripts/%s.ts names a missing folder of tasks, and fails', async (name, part, pattern) => {
  const data = scratchFolder();
  const script = launchSource(`scripts/${name}.ts`, [part, '--out', data], { DEFT_DATA: data });
  expect(await script.exited).toBe(1);
  expect(script.output).toContain(
    `No task matches ${pattern} in ${join(data, 'tasks')}: set DEFT_DATA`,
  );
});

test("an insertion's hole stands just short of the furthest place that the clip's tip reaches", async () => {
  const model = await loadModel('bdlo1');
  const start = restShapeOf(model);
  const ahead = normalize(sub(start[0], start[1]));
  const shapes = [0, 0.1, 0.2, 0.05].map((way) => start.map((at) => addScaled(at, ahead, way)));
  const clip = { frames: 4, vertices: 20, positions: Float32Array.from(shapes.flat(2)) };
  const grasps = [{ vertices: [1, 2] }, { vertices: [11, 12] }];
  const task = insertionOf(model, clip, { tip: 0, neighbour: 1, grasps });
  const { hole, depth } = task.goals[0].insertion;
  const near = (point) => point.map((x) => expect.closeTo(x, 5));
  expect(task.start).toEqual(start.map(near));
  expect(hole.normal).toEqual(near(ahead));
  expect(hole.center).toEqual(near(addScaled(start[0], ahead, 0.2 - depth)));
});

describeWithData('the recorded tasks', () => {
  test("are built from the authors' file, and a missing one is named", async () => {
    const [clone, out] = [scratchFolder(), scratchFolder()];
    const place = (file, set) =>
      cpSync(dataPath('formats', 'pickle', file), join(clone, 'dataset', set, '11.24_1_0.pkl'));
    place('11.24_1_0.pkl', 'BDLO1/test');
    // Another recording under the same name must not be taken.
    place('BDLO_data_hand_and_panda_track1234_block5_frames4189to4688.pkl', 'BDLO2/train');
    const flags = ['--from', clone, '--out', out];
    const script = launchSource('scripts/recorded-tasks.ts', ['11.24_1_0', '11.24_4_0', ...flags]);
    expect(await script.exited).toBe(1);
    expect(script.output).toMatch(/There is no 11.24_4_0.pkl/);
    // Both are rounded to 0.01 mm, and the script reads float32, so the last digit may differ.
    const near = (_, value) => (typeof value === 'number' ? expect.closeTo(value, 4) : value);
    const expected = readJson(dataPath('tasks', 'shape', '11.24_1_0.json'), near);
    expect(readJson(join(out, '11.24_1_0.json'))).toEqual(expected);
  });
});
