// Moving slots between the host, buffers and textures.
import type { Gpu } from './gpu.js';
import { ROW, roundUp, SLOT_BYTES } from './pool.js';

const bytesPerRow = ROW * SLOT_BYTES;

/** Zeroed room for `slots`, in whole texture rows. */
export const allocateRows = (slots: number): Float32Array<ArrayBuffer> =>
  new Float32Array(4 * roundUp(Math.max(slots, 1), ROW));

/** `floats` comes from `allocateRows`, and `firstSlot` starts a row. */
export function upload(
  { device }: Gpu,
  texture: GPUTexture,
  floats: Float32Array<ArrayBuffer>,
  firstSlot = 0,
): void {
  const size = [ROW, floats.length / 4 / ROW];
  device.queue.writeTexture(
    { texture, origin: [0, firstSlot / ROW] },
    floats,
    { bytesPerRow },
    size,
  );
}

export function submit({ device }: Gpu, record: (encoder: GPUCommandEncoder) => void): void {
  const encoder = device.createCommandEncoder();
  record(encoder);
  device.queue.submit([encoder.finish()]);
}

/** Makes what one dispatch wrote readable by the next. */
export function copyToTexture(
  gpu: Gpu,
  buffer: GPUBuffer,
  texture: GPUTexture,
  slots: number,
): void {
  submit(gpu, (encoder) =>
    encoder.copyBufferToTexture({ buffer, bytesPerRow }, { texture }, [
      ROW,
      Math.ceil(slots / ROW),
    ]),
  );
}

/** Passes the first `slots` of a buffer to `read`, which must not keep the array. */
export async function download<T>(
  gpu: Gpu,
  { buffer, staging, slots }: { buffer: GPUBuffer; staging: GPUBuffer; slots: number },
  read: (floats: Float32Array) => T,
): Promise<T> {
  const bytes = slots * SLOT_BYTES;
  submit(gpu, (encoder) => encoder.copyBufferToBuffer(buffer, 0, staging, 0, bytes));
  await staging.mapAsync(GPUMapMode.READ, 0, bytes).catch((error: unknown) => {
    throw gpu.fault ?? error;
  });
  try {
    if (gpu.fault) throw gpu.fault;
    return read(new Float32Array(staging.getMappedRange(0, bytes)));
  } finally {
    staging.unmap();
  }
}
