// Start states and whole rollouts on the float64 reference.
import { trackWidth, type Track } from '../../model/motion.js';
import { topologyOf } from '../../model/model.js';
import { sum } from '../../math/numbers.js';
import { checkOutside } from '../../model/obstacles.js';
import { edgeLengths } from '../../model/shape.js';
import type { State } from '../../model/state.js';
import type { Vec3 } from '../../math/vector.js';
import { MAX_STRETCH, MAX_TWIST } from '../physics/constants.js';
import {
  afterAligning,
  afterSettling,
  ALIGN,
  atRest,
  lowestRoll,
  rolledStates,
  SETTLE,
  takesSet,
  type Observation,
  type Phase,
} from '../start/phases.js';
import { stepImplicitly } from './implicit/step.js';
import { elasticEnergy } from './joint.js';
import {
  createRig,
  createRod,
  stateOf,
  type Grips,
  type Rig,
  type Rod,
  type Scene,
} from './rod.js';
import { stepExplicitly } from './explicit/step.js';

export type { Scene };

export interface ReferenceRollout {
  /** frames + 1 shapes, the start among them. */
  positions: Vec3[][];
  state: State;
  /** For each frame after the start, as in `Rod`. */
  reactions: Vec3[][];
  /** Some joint's twist came near wrapping. */
  overtwisted: boolean;
  /** Joules of bend and twist at the end. */
  energy: number;
}

/** Without a track the grippers stand still. */
export function referenceRollout(
  scene: Scene,
  state: State,
  { frames, track, phase }: { frames: number; track?: Track; phase?: Phase },
): ReferenceRollout {
  const rig = createRig(scene, state, phase);
  const rod = createRod(rig, state);
  const positions = [rod.position];
  const reactions: Vec3[][] = [];
  let overtwisted = false;
  for (let frame = 0; frame < frames; frame++) {
    followTrack(rig, rod, track, frame);
    positions.push(rod.position);
    reactions.push(rod.reactions);
    overtwisted ||= rod.strains.some(({ twist }) => Math.abs(twist) > MAX_TWIST);
  }
  return {
    positions,
    reactions,
    overtwisted,
    state: stateOf(rig, rod),
    energy: elasticEnergy(rig, rod),
  };
}

/** Steps through one frame of a track. */
export function followTrack(rig: Rig, rod: Rod, track: Track | undefined, frame: number): void {
  const grips = track
    ? gripsAt(rig, track, frame)
    : { goals: rig.hold.vertices.map((i) => rod.position[i]), aims: [] };
  if (rig.integrator === 'implicit') stepImplicitly(rig, rod, grips);
  else stepExplicitly(rig, rod, grips);
}

function gripsAt(rig: Rig, track: Track, frame: number): Grips {
  const { vertices, clamps } = rig.hold;
  const at = (slot: number): number => frame * trackWidth(rig.hold) + 4 * slot;
  const vector = (slot: number): Vec3 => [
    track[at(slot)],
    track[at(slot) + 1],
    track[at(slot) + 2],
  ];
  const aims = clamps.map((_, c) =>
    track[at(vertices.length + c) + 3] > 0 ? vector(vertices.length + c) : undefined,
  );
  return { goals: vertices.map((_, k) => vector(k)), aims };
}

export function referenceStart(scene: Scene, observation: Observation): State {
  checkOutside(scene.obstacles ?? [], topologyOf(scene.model).parents, observation.position);
  const rolls = rolledStates(scene.model, observation);
  const relaxed = rolls.map((state) => referenceRollout(scene, state, ALIGN));
  const best = lowestRoll(relaxed.map(({ energy }) => energy));
  const aligned = afterAligning(rolls[best], relaxed[best].state);
  return takesSet(scene.model.material) ? withSetTaken(scene, aligned) : aligned;
}

/** The second phase of a start. */
export function withSetTaken(scene: Scene, aligned: State): State {
  const settled = referenceRollout(scene, atRest(aligned), SETTLE).state;
  // A cable that cannot settle starts with no set.
  return hasDiverged(scene, settled)
    ? aligned
    : afterSettling(aligned, settled, scene.model.material);
}

export function hasDiverged({ model }: Scene, { position, length }: State): boolean {
  const now = edgeLengths(topologyOf(model).parents, position);
  return !(sum(now.slice(1).map((metres, k) => (length[k + 1] / metres - 1) ** 2)) <= MAX_STRETCH);
}
