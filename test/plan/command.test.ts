import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { add } from '../../src/math/vector.js';
import { drawPlan } from '../../src/plan/drawing/picture.js';
import { plan } from '../../src/plan/plan.js';
import { loadTask } from '../../src/plan/task/task-file.js';
import { grasps, holeFor, model, start, taskOf } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'deft-plan-'));
const at = (name) => join(folder, name);
const write = (name, json) => (writeFileSync(at(name), JSON.stringify(json)), at(name));
write('small.model', model);
const task = {
  model: 'small.model',
  start,
  goal: { shape: start.map((point) => add(point, [0, 0.1, 0])) },
};
const easy = write('easy.json', task);
const stuck = write('stuck.json', {
  ...task,
  grasps: grasps.map((grasp) => ({ ...grasp, fixed: true })),
});

/** What the command prints. A command keeps its flags, so each call loads its own. */
async function deftPlan(...words) {
  vi.resetModules();
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const { planCommand } = await import('../../src/cli/plan.js');
  try {
    await planCommand.parseAsync(words, { from: 'user' });
  } finally {
    await (await import('../../src/engine/device/gpu.js')).closeGpu();
  }
  return log.mock.calls.join('\n');
}

afterEach(() => {
  process.exitCode = 0;
  vi.restoreAllMocks();
});
afterAll(() => rmSync(folder, { recursive: true }));

describe('deft plan', () => {
  it('writes a folder of plans and pictures, a missed one too', async () => {
    const printed = JSON.parse(
      await deftPlan(easy, stuck, '--out', at('plans'), '--picture', '--json'),
    );
    expect(printed).toMatchObject([
      { name: 'easy', success: true },
      { name: 'stuck', success: false },
    ]);
    expect(process.exitCode).toBe(1);
    expect(readdirSync(at('plans'))).toEqual(['easy.json', 'easy.svg', 'stuck.json', 'stuck.svg']);
    expect(JSON.parse(readFileSync(at('plans/easy.json'), 'utf8')).predicted[0]).toEqual(start);
  });

  it('prints an object for one task', async () => {
    const printed = JSON.parse(await deftPlan(easy, '--out', at('one.json'), '--json'));
    expect(printed).toMatchObject({ name: 'easy', success: true, out: at('one.json') });
  });

  it.each([
    [[easy, '--out', folder], /would replace the task/],
    [[easy, easy, '--out', at('twice')], /would both be planned into/],
    [[easy, stuck, '--out', at('small.model')], /several tasks need a folder/],
    [[easy, '--out', at('x.json'), '--iterations', 'many'], /--iterations is "many"/],
    [[easy, '--out', at('x.json'), '--candidates', '2'], /^--candidates is 2/],
    [[at('small.model'), '--out', at('x.json')], /a task has a model/],
    [
      [easy, write('lost.json', { ...task, model: 'none.json' }), '--out', at('none')],
      /lost.json: The model/,
    ],
  ])('refuses bad arguments, case %#', async (words, message) => {
    await expect(deftPlan(...words)).rejects.toThrow(message);
  });
});

it('draws every kind of obstacle, and keeps a name as text', async () => {
  const standing = await plan(model, taskOf({ goal: { shape: start } }));
  const obstacles = [
    { type: 'plane', point: [0, 0, -1], normal: [0, 0, 1] },
    { type: 'sphere', center: [0, 1, 0], radius: 0.1 },
    { type: 'capsule', start: [0, 1, 0], end: [0, 1, 1], radius: 0.01 },
    { type: 'box', center: [0, 1, 0], size: [0.1, 0.2, 0.3] },
    { type: 'ring', center: [0, 1, 0], normal: [1, 0, 0], radius: 0.02, thickness: 0.01 },
  ];
  const named = { ...model, harness: { ...model.harness, name: '<script>' } };
  const picture = drawPlan(
    named,
    taskOf({ goal: holeFor(0, [-0.1, 0, 0], [-1, 0, 0]), obstacles }),
    standing,
  );
  expect(picture).not.toMatch(/<script>|NaN|Infinity|undefined/);
  expect(picture).toMatch(/<path class="between"[^>]*><\/path><text[^>]*>on the way</);
  const count = (style) => picture.split(`class="${style}"`).length - 1;
  // Three views, in each of which a box shows three faces.
  expect(['board', 'solid', 'bar', 'hole'].map(count)).toEqual([3, 12, 6, 3]);
});

it.each(['board', 'peg', 'ring'])('reads the example %s', async (name) => {
  expect((await loadTask(`examples/${name}.json`)).task.goals).toHaveLength(1);
});
