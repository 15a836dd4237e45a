import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readSceneOptions } from '../../src/cli/scene-options.js';
import { loadModel, saveModel } from '../../src/io/json/models.js';
import { sum } from '../../src/math/numbers.js';
import { createModel } from '../../src/model/create.js';
import { readGrasps } from '../../src/model/grasps.js';
import { readHarness } from '../../src/model/harness.js';
import { readVertex } from '../../src/model/vertices.js';
import { loadTask } from '../../src/plan/task/task-file.js';
import { scratchFolder } from '../io/support.js';

/** The trunk has vertices 0 to 10, with the spur's junction at 3. The spur has 11 to 14. */
const loom = {
  edge: 0.1,
  branches: [
    { name: 'trunk', length: 1 },
    { name: 'spur', from: 'fork', length: 0.2, edge: 0.05 },
  ],
  names: { fork: 'trunk@0.33', plug: { branch: 'spur', distance: 0.2 }, 7: 0 },
  grasps: [{ vertices: ['7'], clamp: true }],
  markers: [0, 'fork', 'plug', '0@1'],
  fixings: [{ name: 'clip', vertex: 'spur@0.1', position: [0, 0, 0], axis: [0, 0, -2] }],
};
const model = createModel(loom);

test('edge gives the vertices, with one exactly where a branch leaves', () => {
  const { branches, restShape, names, grasps, markers, fixings } = model.harness;
  expect(branches).toMatchObject([{ vertices: 11 }, { vertices: 4, from: 3 }]);
  expect(restShape[3][0]).toBeCloseTo(0.33, 12);
  expect(names).toEqual({ fork: 3, plug: 14, 7: 0 });
  expect(grasps).toEqual([{ vertices: [0, 1] }]);
  expect(markers).toEqual([0, 3, 14, 10]);
  expect(fixings[0].vertex).toBe(12);
});

test('names, markers and fixings survive saving', async () => {
  const path = join(scratchFolder(), 'model.json');
  await saveModel(path, model);
  expect((await loadModel(path)).harness).toEqual(model.harness);
});

test('whatever the lengths, edges keep them and stay near their size', () => {
  const metres = (min, max) => fc.double({ min, max, noNaN: true });
  const shares = fc.array(metres(0, 1), { maxLength: 5 });
  const property = fc.property(metres(0.2, 3), metres(0.01, 0.2), shares, (length, edge, stops) => {
    const spurs = stops.map((s) => ({ from: { branch: 0, distance: s * length }, length: edge }));
    const { harness, material } = createModel({ edge, branches: [{ length }, ...spurs] });
    expect(sum(material.length)).toBeCloseTo(length + stops.length * edge, 9);
    expect(Math.min(...material.length.slice(1)) / edge).toBeGreaterThan(0.499);
    expect(Math.max(...material.length) / edge).toBeLessThan(1.501);
    stops.forEach((s, k) => {
      const [x] = harness.restShape[harness.branches[k + 1].from];
      expect(Math.abs(x - s * length) / edge).toBeLessThan(0.501);
    });
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  [7, 7],
  ['7', 0],
  ['plug', 14],
  ['spur@0', 3],
  ['1@0.06', 11],
  ['plug@-0.05', 13],
  [{ branch: 'trunk', distance: 1.01 }, 10],
])('%j is vertex %i', (given, vertex) => {
  expect(readVertex(given, 'tip', model)).toBe(vertex);
});

test("a trained model's distances follow its own lengths", async () => {
  const bdlo1 = await loadModel('bdlo1');
  const distance = sum(bdlo1.material.length.slice(13, 15));
  expect(readVertex({ branch: 1, distance }, 'tip', bdlo1)).toBe(14);
});

test.each([
  ['Plu', /tip is "Plu": no vertex has that name; give a name such as "plug",/],
  ['constructor', /no vertex has that name/],
  ['spur@200', /tip.distance is 200: that branch is 0.2 m long/],
  [
    'stem@0.1',
    /tip.branch is "stem": no branch has that name; give "trunk", "spur", or a number, 0 to 1/,
  ],
  [{ branch: 2, distance: 0 }, /tip.branch is 2: .*at most 1/],
  [{ branch: 0 }, /tip.distance is missing/],
])('%j is refused', (given, message) => {
  expect(() => readVertex(given, 'tip', model)).toThrow(message);
});

test.each([
  [{ ...loom, edge: 50 }, /edge is 50: .*millimetres/],
  [{ edge: 0.001, branches: [{ length: 1e9 }] }, /edge is 0.001: .*give a longer edge/],
  [
    {
      edge: 0.1,
      branches: [
        { name: 'main', length: 1 },
        { from: 'trunk@0.36', length: 0.2 },
      ],
    },
    /from.branch is "trunk": no branch has that name; give "main", or the number 0/,
  ],
  [{ edge: 0.1, branches: [{}] }, /branches\[0\].length is missing/],
  [{ branches: [{ length: 1 }] }, /vertices is missing: .*an edge/],
  [{ branches: [{ vertices: 3, edge: 0.1, length: 1 }] }, /keep one of the two/],
  [{ branches: [{ vertices: 3, length: 1, edges: [0.2, 0.2] }] }, /their sum, 0.4 m/],
  [{ branches: [{ vertices: 3 }], markers: [0, '0@0.1'] }, /give branches\[0\] a length/],
  [{ ...loom, markers: ['fork', 3] }, /vertex 3 has a marker already/],
  [{ ...loom, grasps: [{ vertices: [3] }, { vertices: ['fork'] }] }, /vertex 3 is held already/],
])('harness %# is refused', (harness, message) => {
  expect(() => readHarness(harness)).toThrow(message);
});

test('--grasp takes numbers, names, distances and clamps', async () => {
  const { grasps } = await readSceneOptions({ grasp: ['6, 7', '"7"', 'clamp:plug', 'trunk@-0.1'] });
  const held = readGrasps(grasps, model).map(({ vertices }) => vertices);
  expect(held).toEqual([[6, 7], [0], [13, 14], [9]]);
});

test("a task's model may be a harness file, and its grasps and goals may use names", async () => {
  const folder = scratchFolder();
  const hole = { center: [0.4, 0, -0.2], normal: [1, 0, 0], radius: 0.02 };
  const json = {
    model: 'loom.json',
    start: model.harness.restShape,
    grasps: [{ vertices: ['fork'] }],
    goal: { shape: { 'trunk@1': [1, 0, 0], 2: [0.2, 0, 0] }, hole, tip: 'plug' },
  };
  writeFileSync(join(folder, 'loom.json'), JSON.stringify(loom));
  writeFileSync(join(folder, 'task.json'), JSON.stringify(json));
  const loaded = await loadTask(join(folder, 'task.json'));
  const [{ shape, insertion }] = loaded.task.goals;
  expect(loaded.model).toEqual(model);
  expect(loaded.task.grasps).toEqual([{ vertices: [3] }]);
  expect(shape.flatMap((point, i) => (point ? [i] : []))).toEqual([2, 10]);
  expect(insertion.tip).toBe(14);
});
