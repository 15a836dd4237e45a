// Where the cable is believed to be: the model's state, which carries twist, friction and set, plus
// the error that the markers have shown at each vertex. The error is kept apart from the state,
// since an inexact model that hangs freely would sag back from the markers to its own shape.
import {
  referenceRollout,
  referenceStart,
  withSetTaken,
  type Scene,
} from '../../engine/reference/rollout.js';
import { completeObservation } from '../../engine/start/hidden.js';
import { withoutSet } from '../../engine/start/phases.js';
import { combine } from '../../math/linear-algebra.js';
import { sum } from '../../math/numbers.js';
import { add, distance, lerp, norm, scale, sub, type Vec3 } from '../../math/vector.js';
import { refuse } from '../../model/fields.js';
import type { Grasp, Harness } from '../../model/harness.js';
import { atMarkers, onVertices } from '../../model/markers.js';
import type { Material } from '../../model/material.js';
import { topologyOf, type Model } from '../../model/model.js';
import {
  holdOf,
  trackOfMotions,
  trackWidth,
  type GripperMotion,
  type Hold,
  type Track,
} from '../../model/motion.js';
import { checkShapeFits, readPlace } from '../../model/shape.js';
import type { State } from '../../model/state.js';
import { interpolateAlong, pathLength } from '../../model/topology.js';
import type { Goal } from '../task/goal.js';
import { History } from './history.js';
import { restingAt } from './resting.js';

/** One per vertex, or one per marker of a harness that lists them; undefined, null or NaN where it is hidden. */
export type Markers = (Vec3 | undefined | null)[];

/** Frames over which the lasting error averages out swings and noise. */
const BIAS_FRAMES = 25;
/** Metres of error beyond which the model has lost the cable, and starts afresh from the markers. */
const LOST = 0.08;

/** The model is moved to the markers if it is this many metres off, and that leaves at most this share. */
const REALIGN = { from: 0.004, leaving: 0.7 };

/** One entry per vertex. A list that is as long as both the vertices and the markers is in the vertices' order. */
function readMarkers(markers: Markers, harness: Harness, vertices: number): (Vec3 | undefined)[] {
  const listed = harness.markers?.length ?? vertices;
  if (markers.length !== vertices && markers.length !== listed) {
    const others = listed < vertices ? `or ${listed}, one per marker, ` : '';
    const fix = `give ${vertices}, one per vertex, ${others}with undefined for a hidden one`;
    refuse('markers', markers, fix);
  }
  const seen = markers.map((marker, i) =>
    marker && !marker.some(Number.isNaN) ? readPlace(marker, `markers[${i}]`) : undefined,
  );
  return seen.length === vertices ? seen : onVertices(harness, seen);
}

/** Fills in values that are known at some vertices: linearly between sparse markers, and else from the nearest. */
function spreadAlong(model: Model, length: number[], known: (Vec3 | undefined)[]): Vec3[] {
  const { parents } = topologyOf(model);
  if (model.harness.markers) return interpolateAlong(parents, length, known);
  const seen = [...known.keys()].filter((i) => known[i]);
  const values = known.filter((value) => value !== undefined);
  return known.map((value, i) => {
    if (value) return value;
    const weights = seen.map((other) => pathLength(parents, length, i, other) ** -4);
    return scale(combine(values, weights) as Vec3, 1 / sum(weights));
  });
}

export class Estimate {
  history: History;
  /** Per vertex, the markers less the model: as last seen, and averaged. */
  private error: Vec3[];
  private bias: Vec3[];
  private framesUnseen = Infinity;
  /** m²: the model's squared distances from all the markers of the history. */
  private misfit = 0;

  /** Without an `error`, the state is the start state of an observed shape. */
  constructor(
    /** A solid hole moves in it with the goal. */
    public scene: Scene,
    public state: State,
    error?: Vec3[],
  ) {
    this.error = this.bias = error ?? state.position.map(() => [0, 0, 0]);
    this.history = new History(scene, state, error);
  }

  static from(scene: Scene, position: Vec3[]): Estimate {
    return new Estimate(scene, referenceStart(scene, { position }));
  }

  get hold(): Hold {
    return holdOf(topologyOf(this.scene.model).parents, this.scene.grasps);
  }

  get shape(): Vec3[] {
    return this.corrected(this.state.position);
  }

  /** A shape of the model, as the cable would show it. */
  corrected(shape: Vec3[]): Vec3[] {
    return shape.map((point, i) => add(point, this.error[i]));
  }

  /** The goal that the model must reach for the cable to reach `goal`. */
  aimFor({ shape, tolerance, insertion }: Goal): Goal {
    return {
      shape: shape?.map((place, i) => place && sub(place, this.bias[i])),
      tolerance,
      insertion: insertion && {
        ...insertion,
        hole: { ...insertion.hole, center: sub(insertion.hole.center, this.bias[insertion.tip]) },
      },
    };
  }

  /** The track that a motion for each grasp gives from here. */
  trackOf(motions: GripperMotion[]): Float64Array {
    return trackOfMotions(this.hold, this.state, motions);
  }

  /** Gives the shapes passed through, the present one first. Without a track the grippers stand still. */
  advance(frames: number, track?: Track): Vec3[][] {
    const { hold, scene } = this;
    const still = scene.grasps.map(() => ({ position: [[0, 0, 0] as Vec3] }));
    const followed = track ?? trackOfMotions(hold, this.state, still, frames);
    this.history.addMotion(frames, followed.slice(0, frames * trackWidth(hold)));
    const { positions, state } = referenceRollout(scene, this.state, { frames, track });
    this.state = state;
    this.framesUnseen += frames;
    return positions.map((shape) => this.corrected(shape));
  }

  /** A hidden vertex's error changes as those of the markers nearest along the cable do. */
  observe(markers: Markers): void {
    const { position, length } = this.state;
    const seen = readMarkers(markers, this.scene.model.harness, position.length);
    if (!seen.some(Boolean)) return;
    this.history.addLook(seen);
    if (this.history.frames > 0)
      this.misfit += sum(
        seen.map((marker, i) => distance(marker ?? position[i], position[i]) ** 2),
      );
    const { shape } = this;
    const surprises = seen.map((marker, i) => marker && sub(marker, shape[i]));
    const changes = spreadAlong(this.scene.model, length, surprises);
    this.error = this.error.map((error, i) => add(error, changes[i]));
    const gain = 1 - Math.exp(-Math.max(this.framesUnseen, 1) / BIAS_FRAMES);
    this.bias = this.bias.map((bias, i) => lerp(bias, this.error[i], gain));
    this.framesUnseen = 0;
  }

  /** The history run again with another material, if that fits the markers better; else this estimate. */
  revised(material: Material): Estimate {
    const { start, error, looks, track, frames, beginsWithSet } = this.history;
    const scene = { ...this.scene, model: { ...this.scene.model, material } };
    const state = beginsWithSet ? withSetTaken(scene, withoutSet(start)) : start;
    const other = new Estimate(scene, state, error);
    for (const { frame, markers } of [...looks, { frame: frames, markers: undefined }]) {
      const done = other.history.frames;
      if (frame > done) other.advance(frame - done, track.subarray(done * trackWidth(this.hold)));
      if (markers) other.observe(markers);
    }
    return other.misfit < this.misfit ? other : this;
  }

  /** The same belief with an empty history. */
  restarted(): Estimate {
    const { scene, error, bias, framesUnseen } = this;
    return Object.assign(new Estimate(scene, this.state, error), { bias, framesUnseen });
  }

  /** Where friction holds the cable, the model stays where the markers put it. Call with both at rest. */
  realigned(): Estimate {
    const { scene, state, bias } = this;
    const worst = Math.max(...bias.map(norm));
    if (!scene.obstacles?.length || worst < REALIGN.from) return this;
    const seen = state.position.map((point, i) => add(point, bias[i]));
    const { vertices: held } = this.hold;
    const moved = restingAt(
      scene,
      state,
      seen.map((point, i) => (held.includes(i) ? state.position[i] : point)),
    );
    const error = seen.map((point, i) => sub(point, moved.position[i]));
    if (!(Math.max(...error.map(norm)) < REALIGN.leaving * worst)) return this;
    return new Estimate(scene, moved, error);
  }

  /** The model put in a shape that was seen at rest, and held there by these grasps. */
  placed(seen: Vec3[], grasps: Grasp[]): Estimate {
    const scene = { ...this.scene, grasps };
    const state = restingAt(scene, this.state, seen);
    return new Estimate(
      scene,
      state,
      seen.map((point, i) => sub(point, state.position[i])),
    );
  }

  /** Call with the cable at rest. The hidden state is lost too, so this is a last resort. */
  recoveredIfLost(): Estimate {
    if (this.error.every((error) => norm(error) < LOST)) return this;
    const { scene } = this;
    const { harness } = scene.model;
    // So large an error cannot be interpolated between markers without changing the edges' lengths.
    const seen = onVertices(harness, atMarkers(harness, this.shape));
    const { position } = completeObservation(scene, seen);
    checkShapeFits(scene.model, position, 'The observed shape');
    return Estimate.from(scene, position);
  }
}
