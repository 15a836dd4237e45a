// The backward pass of a job: forward with a tape, then chunk by chunk in reverse.
import type { Batch } from '../engine/dispatch/batch.js';
import type { Coefficients } from '../engine/physics/coefficients.js';
import { SLOT_BYTES, type Memory } from '../engine/device/pool.js';
import { allocateRows, copy, submit, upload } from '../engine/device/transfer.js';
import type { Job, Outcome } from '../engine/dispatch/job.js';
import type { Kernel } from '../engine/kernel/variants.js';
import {
  Column,
  FRICTION_SLOTS,
  TALLY_SLOTS,
  unpackWeights,
  type PackedState,
} from '../engine/dispatch/packing.js';
import { inBatches, runForward } from '../engine/dispatch/run.js';
import type { Hold } from '../model/motion.js';
import type { State } from '../model/state.js';
import { bodiesOf, type Body } from '../engine/dispatch/scene.js';

/** A batch keeps the tapes of its last chunks up to this size. Earlier chunks are run again. */
const MAX_TAPE_BYTES = 2 ** 28;

/** Gradients of one rollout's loss, which the observer's adjoint defines. */
export interface Adjoint {
  outcome: Outcome;
  /** The coefficients that were used, and the gradient with respect to them. */
  coefficients: Coefficients;
  hold: Hold;
  byCoefficients: Coefficients;
  /** With respect to the start state. */
  byState: PackedState;
  /** What the driver's adjoint emitted: for TRACK, frames × track slots × 3. */
  byDriver: Float32Array;
  /** With respect to the residual's weights, as `joinWeights` orders them, if the job asks for it. */
  byWeights?: Float32Array;
  /** With respect to each obstacle's friction. */
  byFriction: number[];
}

/** `seeds` are the gradients with respect to the final states, from a later job that continues from them. */
export function runBackward(job: Job, seeds: (PackedState | undefined)[] = []): Promise<Adjoint[]> {
  return inBatches(
    { ...job, keepStates: job.keepStates || seeds.some(Boolean) },
    true,
    async (batch, first) => {
      const tapes = new Tapes(batch);
      const outcomes = await runForward(
        batch,
        (chunk) => tapes.memoryFor(chunk),
        (saved) => tapes.keep(saved),
      );
      return rewind(batch, tapes, outcomes, seeds.slice(first));
    },
  );
}

/** Each chunk's checkpoint. Where memory allows it includes the tape. */
class Tapes {
  private readonly checkpoints: Memory[] = [];
  private readonly firstKept: number;
  private spare?: Memory;

  constructor(private readonly batch: Batch) {
    const kept = Math.floor(MAX_TAPE_BYTES / (batch.checkpointSlots * SLOT_BYTES));
    this.firstKept = batch.chunkStarts.length - kept;
  }

  memoryFor(chunk: number): Memory {
    const more = (): Memory => this.batch.memory(this.batch.checkpointSlots);
    return chunk >= this.firstKept ? more() : (this.spare ??= more());
  }

  keep(saved: Memory): void {
    const { lease, tapeBase, setup } = this.batch;
    if (saved !== this.spare) return void this.checkpoints.push(saved);
    const states = lease.storage(tapeBase);
    copy(setup.gpu, saved, states, tapeBase);
    this.checkpoints.push(states);
  }

  async tapeOf(chunk: number, chunkStart: number): Promise<Memory> {
    if (chunk >= this.firstKept) return this.checkpoints[chunk];
    const saved = this.memoryFor(chunk);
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
  const { gpu, job, scheme, layout, backward } = batch.setup;
  const { lease, width } = batch;
  const { adjointSlots } = layout;
  const bodies = bodiesOf(job.obstacles);
  const columnOf = (floats: Float32Array, owner: number): Column =>
    new Column(floats, { slots: adjointSlots, owner });

  const initial = allocateRows(width * adjointSlots);
  outcomes.forEach(({ tally, state }, owner) => {
    const [column, seed] = [columnOf(initial, owner), seeds[owner]];
    if (seed) scheme.packSeed(column, seed, state as State);
    for (let k = 0; k < TALLY_SLOTS; k++) {
      column.set(adjointSlots - TALLY_SLOTS + k, tally.subarray(4 * k, 4 * k + 4));
    }
  });
  const saved = batch.memory(width * adjointSlots);
  upload(gpu, saved, initial);
  const weightGradients = lease.storage(width * layout.weightSlots);
  submit(gpu, (encoder) => encoder.clearBuffer(weightGradients));

  const byDriver = outcomes.map(() => new Float32Array(3 * layout.driverWidth * job.frames));
  for (const [chunk, chunkStart] of [...batch.chunkStarts.entries()].reverse()) {
    const tape = await tapes.tapeOf(chunk, chunkStart);
    if (scheme.tapeInTexture) copy(gpu, tape, batch.checkpoint, batch.checkpointSlots);
    await scheme.run(batch, backward as Kernel, chunkStart, { saved, tape, weightGradients });
    await batch.collect(chunkStart, [{ vectors: layout.driverWidth, into: byDriver }]);
  }

  const byWeights = await readWeightGradients(batch, weightGradients);
  const firstFriction = adjointSlots - TALLY_SLOTS - FRICTION_SLOTS;
  return batch.read(saved, width * adjointSlots, (floats) =>
    batch.rollouts.map((rollout, owner) => ({
      outcome: outcomes[owner],
      coefficients: rollout.coefficients,
      hold: rollout.hold,
      ...scheme.unpackGradients(columnOf(floats, owner), rollout),
      byDriver: byDriver[owner],
      byFriction: frictionGradient(columnOf(floats, owner), firstFriction, bodies),
      byWeights: byWeights[owner],
    })),
  );
}

/** Empty if the job does not ask for them. */
async function readWeightGradients(batch: Batch, buffer: GPUBuffer): Promise<Float32Array[]> {
  const slots = batch.setup.layout.weightSlots;
  if (slots === 0) return [];
  return batch.read(buffer, batch.width * slots, (floats) =>
    batch.rollouts.map((_, owner) => unpackWeights(new Column(floats, { slots, owner }))),
  );
}

/** From the kernel's order of obstacles back to the user's. */
function frictionGradient(column: Column, first: number, bodies: Body[]): number[] {
  const gradient = bodies.map(() => 0);
  bodies.forEach(
    ({ index }, k) => (gradient[index] = column.get(first + Math.floor(k / 4))[k % 4]),
  );
  return gradient;
}
