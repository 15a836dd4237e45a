// Sums the gradients by the residual's weights that the backward kernel writes frame by frame.
import { FEATURES, HIDDEN_UNITS } from '../model/residual.js';
import type { Batch } from '../engine/batch.js';
import { Column, TILE, UNIT_BLOCKS, WEIGHT_SLOTS } from '../engine/packing.js';

/** Floats of one frame of one tile of rollouts. */
const TILE_FLOATS = 4 * TILE * WEIGHT_SLOTS;

export class WeightGradients {
  readonly buffer: GPUBuffer;
  /** Tiled like one frame of the buffer. Absent if the job does not ask for these gradients. */
  private readonly sums?: Float32Array;

  constructor(private readonly batch: Batch) {
    const { weightSlots } = batch.setup.layout;
    this.buffer = batch.lease.storage(batch.width * weightSlots);
    if (weightSlots > 0) this.sums = new Float32Array(4 * batch.width * WEIGHT_SLOTS);
  }

  async add(chunkStart: number): Promise<void> {
    const { batch, sums } = this;
    if (!sums) return;
    const { chunkFrames, weightSlots } = batch.setup.layout;
    const frames = Math.min(chunkFrames, batch.setup.job.frames - chunkStart);
    await batch.read(this.buffer, batch.width * weightSlots, (floats) => {
      for (let tile = 0; tile < batch.width / TILE; tile++) {
        for (let frame = 0; frame < frames; frame++) {
          const [to, from] = [tile * TILE_FLOATS, (tile * chunkFrames + frame) * TILE_FLOATS];
          for (let k = 0; k < TILE_FLOATS; k++) sums[to + k] += floats[from + k];
        }
      }
    });
  }

  /** By inputWeights, bias and outputWeights, end to end. */
  of(owner: number): Float32Array | undefined {
    if (!this.sums) return undefined;
    const column = new Column(this.sums, { slots: WEIGHT_SLOTS, owner });
    const gradient = new Float32Array(4 * WEIGHT_SLOTS);
    for (let block = 0; block < UNIT_BLOCKS; block++) {
      const slot = (k: number): number[] => column.get(block * (FEATURES + 4) + k);
      for (let k = 0; k < FEATURES; k++) gradient.set(slot(k), k * HIDDEN_UNITS + 4 * block);
      gradient.set(slot(FEATURES + 3), FEATURES * HIDDEN_UNITS + 4 * block);
      for (let k = 0; k < 3; k++) {
        slot(FEATURES + k).forEach((value, lane) => {
          gradient[(FEATURES + 1) * HIDDEN_UNITS + 3 * (4 * block + lane) + k] = value;
        });
      }
    }
    return gradient;
  }
}
