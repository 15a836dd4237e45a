// The one device of this process, opened on first use.
import { findAdapter } from './adapter.js';
import { Pool } from './pool.js';

export interface Gpu {
  instance: GPU;
  device: GPUDevice;
  /** The adapter, as its driver names it. */
  name: string;
  software: boolean;
  pool: Pool;
  /** Compiled kernels by their source, the most recently used last. */
  pipelines: Map<string, Promise<GPUComputePipeline>>;
  /** The first error that the device reported, or its loss. */
  fault?: Error;
}

/** The device was lost or reported an error. The next call opens a new one. */
export class DeviceError extends Error {
  override readonly name = 'DeviceError';
}

let current: Promise<Gpu> | undefined;

export function openGpu(): Promise<Gpu> {
  current ??= open().catch((error: unknown) => {
    current = undefined;
    throw error;
  });
  return current;
}

/** Frees the device's memory now. A later call opens it again. */
export async function closeGpu(): Promise<void> {
  const closing = current;
  current = undefined;
  (await closing?.catch(() => undefined))?.device.destroy();
}

async function open(): Promise<Gpu> {
  const { instance, adapter, software } = await findAdapter();
  const { maxTextureDimension2D } = adapter.limits;
  const device = await adapter.requestDevice({ requiredLimits: { maxTextureDimension2D } });
  const name = [adapter.info.device, adapter.info.description].filter(Boolean).join(', ');
  const gpu: Gpu = {
    instance,
    device,
    name,
    software,
    pool: new Pool(device),
    pipelines: new Map(),
  };
  const opened = current;
  const fail = (message: string): void => {
    gpu.fault ??= new DeviceError(message);
    if (current === opened) current = undefined;
    device.destroy();
  };
  device.addEventListener('uncapturederror', (event) => {
    event.preventDefault();
    fail(`The GPU reported an error: ${event.error.message}`);
  });
  void device.lost.then(({ message }) => fail(`The GPU device was lost: ${message}`));
  return gpu;
}

/** Waits for all submitted work, and throws if the device has failed. */
export async function finish(gpu: Gpu): Promise<void> {
  await gpu.device.queue.onSubmittedWorkDone();
  if (gpu.fault) throw gpu.fault;
}
