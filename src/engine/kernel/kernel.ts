// Assembles and compiles the kernel for a job.
import { refuse } from '../../model/fields.js';
import { topologyOf } from '../../model/model.js';
import type { Hold } from '../../model/motion.js';
import { MAX_OBSTACLES } from '../../model/obstacles.js';
import { FRAME_TIME } from '../../model/recording.js';
import { FOLD_LIMIT } from '../../model/strain.js';
import * as stepConstants from '../constants.js';
import type { Gpu } from '../device/gpu.js';
import { ROW, SCRATCH_ROW } from '../device/pool.js';
import { IDLE, SETTING_SLOTS, TRACK, type Job } from '../job.js';
import { compiling } from '../notices.js';
import { bodiesOf, contactOptions, countsOf } from '../scene.js';
import { FRICTION_SLOTS, TALLY_SLOTS, tapedVectors, TILE, UNIT_BLOCKS } from '../packing.js';
import { writeCalls, writeLoops } from './each.js';
import { countIterations, type Iterations } from './iterations.js';
import { contactListsOf, joinLists, listsOf, type Lists } from './lists.js';
import { moveToScratch } from './scratch.js';
import { readShaders, type Constants } from './source.js';

/** `taped` is the forward pass that a backward one follows. */
export type Pass = 'forward' | 'taped' | 'backward';

export interface Kernel {
  pipeline: GPUComputePipeline;
  /** The numbers of the bindings that it declares. */
  bindings: number[];
  workgroup: number;
  looped: boolean;
  lists: Lists;
  /** Per rollout; zero unless looped. */
  scratchFloats: number;
  iterations: Iterations;
}

/** Literal calls run many times faster than loops, but compile in time that outgrows their number. */
const MAX_LITERAL_SIZE = 40;
const MAX_PIPELINES = 64;

function isLooped(job: Job): boolean {
  const { parents, joints } = topologyOf(job.model);
  const choice = process.env.DEFT_KERNELS || undefined;
  if (choice && choice !== 'looped' && choice !== 'literal') {
    refuse('DEFT_KERNELS', choice, 'use literal or looped, or unset it');
  }
  return (
    job.looped ??
    (choice ? choice === 'looped' : undefined) ??
    Math.max(parents.length, joints.length) > MAX_LITERAL_SIZE
  );
}

/** The kernel's text, and what the host must know of it. */
function assemble(
  gpu: Gpu,
  job: Job,
  hold: Hold,
  pass: Pass,
): Omit<Kernel, 'pipeline'> & { code: string } {
  const { model, driver = TRACK, observer = IDLE } = job;
  const { parents, joints } = topologyOf(model);
  const looped = isLooped(job);
  const bodies = bodiesOf(job.obstacles);
  // Looped kernels come in a few sizes, each serving every harness that fits.
  const capacity = 2 ** Math.ceil(Math.log2(Math.max(64, parents.length, joints.length)));
  const sizes = {
    VERTICES: looped ? capacity : parents.length,
    JOINTS: looped ? capacity : Math.max(joints.length, 1),
    TALLY_SLOTS,
  };
  // One SIMD vector a workgroup lets a software adapter share small batches between cores.
  // It also lets a large harness's tape fit a buffer.
  const workgroup = gpu.software || (looped && pass !== 'forward') ? TILE : 64;
  const constants: Constants = {
    ...{ ...stepConstants, ...sizes, FRAME_TIME, FOLD_LIMIT, UNIT_BLOCKS },
    ...{ ROW, SCRATCH_ROW, TILE, SETTING_SLOTS, WORKGROUP: workgroup },
    ...{ ...contactOptions(bodies), MAX_OBSTACLES, FRICTION_SLOTS },
    TAPED_VECTORS: tapedVectors(bodies.length),
    LOOPED: looped,
    SOFTWARE: gpu.software,
    RESIDUAL: model.residual !== undefined,
    TAPED: pass === 'taped',
    BACKWARD: pass === 'backward',
    WEIGHT_GRADIENTS:
      pass === 'backward' && model.residual !== undefined && job.weightGradients === true,
    ...driver.constants,
    ...observer.constants,
  };
  const plugins = [driver.shader, observer.shader];
  const names =
    pass === 'backward'
      ? ['backward', ...plugins.flatMap((name) => [name, `${name}.adjoint`])]
      : ['forward', ...plugins];
  const text = readShaders(names, constants);
  const lists = joinLists([
    listsOf(model, hold, sizes.VERTICES),
    contactListsOf(parents, hold, bodies),
    driver.lists,
    observer.lists,
  ]);
  const { source, floats } = looped
    ? moveToScratch(writeLoops(text, lists), { ...(constants as Record<string, number>) })
    : { source: writeCalls(text, lists, pass === 'backward'), floats: 0 };
  const iterations = looped
    ? countIterations(text, lists, countsOf(bodies))
    : { perSubstep: 1, perFrame: 1 };
  const bindings = [...source.matchAll(/@binding\((\d+)\)/g)].map(([, number]) => Number(number));
  return { code: source, bindings, workgroup, looped, lists, scratchFloats: floats, iterations };
}

export async function kernelFor(gpu: Gpu, job: Job, hold: Hold, pass: Pass): Promise<Kernel> {
  const { code, ...kernel } = assemble(gpu, job, hold, pass);
  if (!gpu.pipelines.has(code)) compiling.publish({ pass, software: gpu.software });
  const pipeline = gpu.pipelines.get(code) ?? compile(gpu.device, code, kernel.bindings);
  gpu.pipelines.delete(code);
  gpu.pipelines.set(code, pipeline);
  if (gpu.pipelines.size > MAX_PIPELINES) gpu.pipelines.delete([...gpu.pipelines.keys()][0]);
  return { ...kernel, pipeline: await pipeline };
}

const READ_TEXTURE = { storageTexture: { access: 'read-only', format: 'rgba32float' } } as const;
const UNIFORM = { buffer: { type: 'uniform' } } as const;
const STORAGE = { buffer: { type: 'storage' } } as const;

/** Every binding, in the order of their numbers in the shaders. */
export const BINDINGS = {
  job: UNIFORM,
  settings: UNIFORM,
  inputs: READ_TEXTURE,
  checkpoint: READ_TEXTURE,
  saved: STORAGE,
  outputs: STORAGE,
  scratch: { storageTexture: { access: 'read-write', format: 'r32float' } },
  adjoints: READ_TEXTURE,
  network: UNIFORM,
  weightGradients: STORAGE,
  scene: UNIFORM,
} as const;

async function compile(
  device: GPUDevice,
  code: string,
  bindings: number[],
): Promise<GPUComputePipeline> {
  device.pushErrorScope('validation');
  const module = device.createShaderModule({ code });
  const kinds = Object.values(BINDINGS);
  const entries = bindings.map((binding) => ({
    binding,
    visibility: GPUShaderStage.COMPUTE,
    ...kinds[binding],
  }));
  const layout = device.createPipelineLayout({
    bindGroupLayouts: [device.createBindGroupLayout({ entries })],
  });
  const error = await device.popErrorScope();
  if (error) throw new Error(`A kernel does not compile: ${error.message}`);
  return device.createComputePipelineAsync({ layout, compute: { module } });
}
