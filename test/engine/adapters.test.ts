import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test, vi } from 'vitest';
import { hardwareKernels } from '../../scripts/kernels/catalogue.js';
import { MAX_PRIVATE_BYTES, privateBytesOf } from '../../scripts/kernels/private-bytes.js';
import { gradients } from '../../src/autodiff/gradients.js';
import { closeGpu, openGpu } from '../../src/engine/device/gpu.js';
import { defaultBatch } from '../../src/engine/dispatch/batch-size.js';
import { ONE_FRAME, stateErrors } from '../support/compare.js';
import { HARNESSES, livelyScene } from '../support/harnesses.js';

test("every kernel that a GPU gets is valid, is within WGSL's private bytes, and has no workaround", async () => {
  expect(
    privateBytesOf('const N = 600;\nstruct S { a: vec3f }\nvar<private> x: array<S, N>;'),
  ).toBe(9600);
  const kernels = await hardwareKernels();
  expect(kernels.size).toBeGreaterThan(30);
  const { device } = await openGpu();
  for (const [name, code] of kernels) {
    device.pushErrorScope('validation');
    device.createShaderModule({ code });
    expect((await device.popErrorScope())?.message, name).toBeUndefined();
    expect(privateBytesOf(code), name).toBeLessThanOrEqual(MAX_PRIVATE_BYTES);
    expect(code, name).not.toMatch(/r32float|job\.vertices == 0/);
  }
});

test('a kernel that the driver refuses gives way to one that it takes', async () => {
  await closeGpu();
  const { device } = await openGpu();
  const compile = vi.spyOn(device, 'createComputePipelineAsync');
  compile.mockRejectedValueOnce(new Error('out of registers'));
  const scene = livelyScene(HARNESSES.rod);
  expect((await stateErrors(scene)).position).toBeLessThan(ONE_FRAME.position);
  expect(compile).toHaveBeenCalledTimes(2);

  await closeGpu();
  const refusing = vi.spyOn((await openGpu()).device, 'createComputePipelineAsync');
  refusing.mockRejectedValue(new Error('out of registers'));
  await expect(stateErrors(scene)).rejects.toThrow('A kernel does not compile: out of registers');
  await closeGpu();
});

test('memory in textures gives the same results as in buffers, bit for bit', async () => {
  const gpu = await openGpu();
  const { model, state } = livelyScene(HARNESSES.rod);
  const trial = { start: state, target: Array(11).fill(state.position).flat(2) };
  const found = [];
  for (const slowBuffers of [false, true]) {
    gpu.slowBuffers = slowBuffers;
    found.push(await gradients(model, [trial]));
  }
  await closeGpu();
  expect(found[1]).toEqual(found[0]);
  expect(found[0][0].loss).toBeGreaterThan(0);
});

test('by default a GPU gets thousands of rollouts at once', async () => {
  const { model } = livelyScene(HARNESSES.rod);
  const gpu = await openGpu();
  const batchesWith = (software) => {
    gpu.software = software;
    return Promise.all(['planning', 'training'].map((use) => defaultBatch(model, use)));
  };
  expect(await batchesWith(false)).toEqual([2048, 1024]);
  expect(await batchesWith(true)).toEqual([48, 16]);
  await closeGpu();
});

test('a Worker is told that it cannot open the GPU', async () => {
  const gpu = new URL('../../src/engine/device/gpu.ts', import.meta.url);
  const code = `import('tsx/esm/api').then(({ tsImport }) => tsImport('${gpu}', '${gpu}')).then(({ openGpu }) => openGpu())`;
  const errors = await Promise.all(
    [1, 2].map(() => once(new Worker(code, { eval: true }), 'error')),
  );
  for (const [{ message }] of errors) expect(message).toMatch(/Worker thread.*child process/);
});
