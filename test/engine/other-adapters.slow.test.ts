// The kernels that a real GPU gets, each compiled afresh in a process of its own.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ONE_FRAME } from '../support/compare.js';

async function expectSound(env, adapter) {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', 'test/support/other-adapter.ts'],
    { env: { ...process.env, ...env, DEFT_KERNELS: 'hardware' } },
  );
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({
    ok: true,
    software: false,
    adapter: expect.stringMatching(adapter),
  });
  expect(report.checks.map(({ integrator }) => integrator)).toEqual(['implicit', 'explicit']);
  for (const key of Object.keys(ONE_FRAME))
    expect(report.errors[key], key).toBeLessThan(ONE_FRAME[key]);
}

test("a GPU's kernels and dispatches match the reference, forward and backward", () =>
  expectSound({}, /\w/));

test('so they do on SwiftShader', async ({ skip }) => {
  const hasLoader = () =>
    readdirSync('/usr/lib').some((folder) => existsSync(`/usr/lib/${folder}/libvulkan.so.1`));
  skip(
    !existsSync('/usr/lib/chromium/vk_swiftshader_icd.json') || !hasLoader(),
    "SwiftShader needs Debian's chromium and libvulkan1",
  );
  await expectSound({ DEFT_ADAPTER: 'swiftshader' }, /swiftshader/i);
});
