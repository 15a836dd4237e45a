// The residual: a two-layer graph convolution that corrects each vertex's velocity once a frame.
import { FRAME_TIME } from '../../model/recording.js';
import { FEATURES, HIDDEN_UNITS, type Residual } from '../../model/residual.js';
import { toLocal, toWorld } from '../../model/strain.js';
import { addScaled, clamp, type Vec3 } from '../../model/vector.js';
import { adjacencyOf, type Adjacency } from '../adjacency.js';
import { BEND_SCALE, MAX_FEATURE, MEMORY_SCALE, VELOCITY_SCALE } from '../constants.js';
import type { Rig, Rod } from './rod.js';

export function applyResidual(rig: Rig, rod: Rod, residual: Residual): void {
  const adjacency = adjacencyOf(rig.parents, residual.graph);
  const gathered = overNeighbours(adjacency, featuresOf(rig, rod));
  const correction = overNeighbours(
    adjacency,
    gathered.map((row) => respond(residual, row)),
  );
  rod.velocity = rod.velocity.map((velocity, i) =>
    rig.hold.vertices.includes(i)
      ? velocity
      : addScaled(velocity, toWorld(rod.frames[i], correction[i] as Vec3), FRAME_TIME),
  );
}

/** F: a row per vertex, in its edge's frame, so that moving or yawing the scene changes nothing. */
export function featuresOf(rig: Rig, rod: Rod): number[][] {
  return rod.frames.map((frame, i) => {
    const j = rig.leadJoint[i];
    const motion = toLocal(frame, rod.velocity[i]).map((speed) =>
      clamp(VELOCITY_SCALE * speed, -MAX_FEATURE, MAX_FEATURE),
    );
    const bend = (k: number): number =>
      BEND_SCALE * (rod.strains[j].curvature[k] - rig.restCurvature[j][k]);
    const memory = (k: number): number => MEMORY_SCALE * rod.memory[j][k];
    const joint =
      j < 0
        ? [0, 0, 0, 0, 0]
        : [BEND_SCALE * rod.strains[j].twist, bend(2), bend(3), memory(2), memory(3)];
    const free = rig.hold.vertices.includes(i) ? 0 : 1;
    return [...toLocal(frame, [0, 0, -1]), free, ...motion, ...joint, ...rig.traits[i]];
  });
}

/** Ã times a matrix with a row per vertex. */
function overNeighbours({ selfLoops, links }: Adjacency, rows: number[][]): number[][] {
  const sums = selfLoops.map(([i, weight]) => rows[i].map((value) => weight * value));
  for (const [i, parent, weight] of links) {
    for (let k = 0; k < rows[i].length; k++) {
      sums[i][k] += weight * rows[parent][k];
      sums[parent][k] += weight * rows[i][k];
    }
  }
  return sums;
}

/** relu(row W₁ + b) W₂ */
function respond({ inputWeights, bias, outputWeights }: Residual, row: number[]): number[] {
  const response = [0, 0, 0];
  for (let unit = 0; unit < HIDDEN_UNITS; unit++) {
    let sum = bias[unit];
    for (let k = 0; k < FEATURES; k++) sum += row[k] * inputWeights[k * HIDDEN_UNITS + unit];
    for (let k = 0; k < 3 && sum > 0; k++) response[k] += sum * outputWeights[3 * unit + k];
  }
  return response;
}
