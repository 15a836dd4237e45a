import type { Vec4 } from './strain.js';
import type { Vec3 } from './vector.js';

/** All that changes with time, and so all that a rollout needs to carry on. */
export interface State {
  /** Per vertex, metres. */
  position: Vec3[];
  /** Per vertex, m/s. */
  velocity: Vec3[];
  /** Per edge, metres: the rest lengths in use, which follow the observed ones. */
  length: number[];
  /** Per edge: the material axis m1, which holds the twist. */
  axis: Vec3[];
  /** Per joint, z: the curvature that the strands' friction remembers. */
  memory: Vec4[];
  /** Per joint: the set that the cable has taken, an offset of its rest curvature. */
  cableSet: Vec4[];
}
