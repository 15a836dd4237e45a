// The backward pass of a job: forward with a tape, then chunk by chunk in reverse.
import { FEATURES, HIDDEN_UNITS } from '../model/residual.js';
import type { Batch } from '../engine/batch.js';
import type { Coefficients } from '../engine/coefficients.js';
import { SLOT_BYTES } from '../engine/device/pool.js';
import { allocateRows, copyToTexture, submit, upload } from '../engine/device/transfer.js';
import type { Job, Outcome } from '../engine/job.js';
import type { Kernel } from '../engine/kernel/kernel.js';
import {
  coefficientSlots,
  Column,
  packState,
  TALLY_SLOTS,
  UNIT_BLOCKS,
  unpackCoefficients,
  unpackState,
  type PackedState,
} from '../engine/packing.js';
import { checkSubsteps, inBatches, runForward } from '../engine/run.js';

/** A batch keeps the tapes of its last chunks up to this size. Earlier chunks are run again. */
const MAX_TAPE_BYTES = 2 ** 28;

/** Slots of one block of hidden units in shaders/residual.adjoint.wgsl. */
const BLOCK_SLOTS = FEATURES + 4;

/** Gradients of one rollout's loss, which the observer's adjoint defines. */
export interface Adjoint {
  outcome: Outcome;
  /** The coefficients that were used, and the gradient by them. */
  coefficients: Coefficients;
  byCoefficients: Coefficients;
  /** By the start state. */
  byState: PackedState;
  /** What the driver's adjoint emitted: for TRACK, frames × track slots × 3. */
  byDriver: Float32Array;
  /** By inputWeights, bias and outputWeights, end to end, if the job asks for it. */
  byWeights?: Float32Array;
}

/** `seeds` are gradients by the final states, from a job that carries on from them. */
export function runBackward(job: Job, seeds: (PackedState | undefined)[] = []): Promise<Adjoint[]> {
  return inBatches(job, true, async (batch, first) => {
    const tapes = new Tapes(batch);
    const outcomes = await runForward(
      batch,
      (chunk) => tapes.bufferFor(chunk),
      (saved) => tapes.keep(saved),
    );
    return rewind(batch, tapes, outcomes, seeds.slice(first));
  });
}

/** Each chunk's checkpoint. Where memory allows it includes the tape. */
class Tapes {
  private readonly checkpoints: GPUBuffer[] = [];
  private readonly firstKept: number;
  private spare?: GPUBuffer;

  constructor(private readonly batch: Batch) {
    const kept = Math.floor(MAX_TAPE_BYTES / (batch.checkpointSlots * SLOT_BYTES));
    this.firstKept = batch.chunkStarts.length - kept;
  }

  bufferFor(chunk: number): GPUBuffer {
    const { lease, checkpointSlots } = this.batch;
    return chunk >= this.firstKept
      ? lease.storage(checkpointSlots)
      : (this.spare ??= lease.storage(checkpointSlots));
  }

  keep(saved: GPUBuffer): void {
    const { lease, tapeBase, setup } = this.batch;
    if (saved !== this.spare) return void this.checkpoints.push(saved);
    const states = lease.storage(tapeBase);
    submit(setup.gpu, (encoder) =>
      encoder.copyBufferToBuffer(saved, 0, states, 0, tapeBase * SLOT_BYTES),
    );
    this.checkpoints.push(states);
  }

  async tapeOf(chunk: number, chunkStart: number): Promise<GPUBuffer> {
    if (chunk >= this.firstKept) return this.checkpoints[chunk];
    const saved = this.bufferFor(chunk);
    await this.batch.advance(chunkStart, this.checkpoints[chunk - 1], saved);
    return saved;
  }
}

async function rewind(
  batch: Batch,
  tapes: Tapes,
  outcomes: Outcome[],
  seeds: (PackedState | undefined)[],
): Promise<Adjoint[]> {
  const { gpu, job, layout, backward } = batch.setup;
  const { lease, width, adjointSlots } = batch;
  const stateFirst = coefficientSlots(layout);
  const columnOf = (floats: Float32Array, owner: number): Column =>
    new Column(floats, { slots: adjointSlots, owner });

  const initial = allocateRows(width * adjointSlots);
  outcomes.forEach(({ tally }, owner) => {
    const [column, seed] = [columnOf(initial, owner), seeds[owner]];
    if (seed) packState(column, seed, stateFirst);
    for (let k = 0; k < TALLY_SLOTS; k++)
      column.set(stateFirst + layout.stateSlots + k, tally.subarray(4 * k, 4 * k + 4));
  });
  const adjoints = lease.texture(width * adjointSlots);
  upload(gpu, adjoints, initial);

  const weightSlots = job.weightGradients && job.model.residual ? UNIT_BLOCKS * BLOCK_SLOTS : 0;
  const [saved, weightGradients] = [
    lease.storage(width * adjointSlots),
    lease.storage(width * weightSlots),
  ];
  submit(gpu, (encoder) =>
    [saved, weightGradients].forEach((buffer) => encoder.clearBuffer(buffer)),
  );
  const byDriver = outcomes.map(() => new Float32Array(3 * layout.driverWidth * job.frames));
  for (const [chunk, chunkStart] of [...batch.chunkStarts.entries()].reverse()) {
    copyToTexture(
      gpu,
      await tapes.tapeOf(chunk, chunkStart),
      batch.checkpoint,
      batch.checkpointSlots,
    );
    await batch.run(backward as Kernel, chunkStart, { saved, adjoints, weightGradients });
    await batch.collect(chunkStart, layout.driverWidth, byDriver);
    copyToTexture(gpu, saved, adjoints, width * adjointSlots);
  }

  const byWeights = weightSlots
    ? await batch.read(weightGradients, width * weightSlots, (floats) =>
        outcomes.map((_, owner) =>
          unpackWeightGradient(new Column(floats, { slots: weightSlots, owner })),
        ),
      )
    : [];
  return batch.read(saved, width * adjointSlots, (floats) =>
    batch.rollouts.map(({ coefficients, substeps }, owner) => {
      const byCoefficients = unpackCoefficients(columnOf(floats, owner), layout);
      checkSubsteps(byCoefficients.substeps, job.frames * substeps);
      const byState = unpackState(columnOf(floats, owner), layout, stateFirst);
      return {
        outcome: outcomes[owner],
        coefficients,
        byCoefficients,
        byState,
        byDriver: byDriver[owner],
        byWeights: byWeights[owner],
      };
    }),
  );
}

function unpackWeightGradient(column: Column): Float32Array {
  const gradient = new Float32Array((FEATURES + 4) * HIDDEN_UNITS);
  for (let block = 0; block < UNIT_BLOCKS; block++) {
    const slot = (k: number): number[] => column.get(block * BLOCK_SLOTS + k);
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
