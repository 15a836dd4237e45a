// Infers how the grippers rolled, which the markers in a clamp do not show. Each clamp's roll is a
// piecewise linear function of time, fitted to the free markers by sign steps (Rprop).
import { differentiateJob } from '../../autodiff/differentiate.js';
import { posesOf } from '../../engine/start/poses.js';
import { aimedTrack, type Turns } from '../../engine/start/recorded.js';
import { startStates } from '../../engine/start/start.js';
import { range, zeros } from '../../math/linear-algebra.js';
import {
  fromRotationVector,
  multiply,
  NO_ROTATION,
  shortestTurn,
  type Quaternion,
} from '../../math/rotation.js';
import { add, cross, dot, normalize, pointAt, scale, sub, type Vec3 } from '../../math/vector.js';
import { graspedMarkers, heldIn } from '../../model/markers.js';
import { topologyOf, type Model } from '../../model/model.js';
import { holdOf, trackWidth, type Hold, type Track } from '../../model/motion.js';
import { POSE_WIDTH } from '../../model/recording.js';
import { edgeVector } from '../../model/topology.js';
import type { Clip } from '../data/clips.js';
import { markerAt } from '../data/glitches.js';
import {
  byGrasps,
  lossContext,
  wholeWindows,
  type Surroundings,
  type Window,
} from '../data/windows.js';

/** Frames between knots. */
const KNOT_FRAMES = 25;
const ROLL_STEPS = 10;
/** Radians at first. A step grows while its slope keeps its sign, and shrinks when that changes. */
const STEP = { first: 0.1, growth: 1.2, shrinkage: 0.5 };

/** One clamp's roll in one window: radians beyond turning with the cable and no more. */
class Roll {
  /** The first is at the start, and stays zero. */
  private readonly knots: number[];
  private readonly steps: number[];
  private slopes: number[];
  private readonly untwisted: Quaternion[] = [];

  /** `tangents` are the clamp's, from the start on. */
  constructor(private readonly tangents: Vec3[]) {
    const count = 2 + Math.floor(tangents.length / KNOT_FRAMES);
    [this.knots, this.slopes] = [zeros(count), zeros(count)];
    this.steps = this.knots.map(() => STEP.first);
    for (let k = 1; k < tangents.length; k++) {
      const turn = shortestTurn(tangents[k - 1], tangents[k]);
      this.untwisted.push(multiply(turn, this.untwisted.at(-1) ?? NO_ROTATION));
    }
  }

  /** The gripper's turn in each frame after the start. */
  get turns(): Quaternion[] {
    return this.untwisted.map((turn, k) => {
      const [knot, share] = knotOf(k);
      const angle = (1 - share) * this.knots[knot] + share * this.knots[knot + 1];
      return multiply(turn, fromRotationVector(scale(this.tangents[0], angle)));
    });
  }

  /** `torques` are the loss's gradients by a small rotation of the gripper, in those frames. */
  descend(torques: Vec3[]): void {
    const slopes = zeros(this.knots.length);
    torques.forEach((torque, k) => {
      const [[knot, share], slope] = [knotOf(k), dot(torque, this.tangents[k + 1]) || 0];
      slopes[knot] += (1 - share) * slope;
      slopes[knot + 1] += share * slope;
    });
    for (let knot = 1; knot < slopes.length; knot++) {
      const agreement = slopes[knot] * this.slopes[knot];
      if (agreement !== 0) this.steps[knot] *= agreement > 0 ? STEP.growth : STEP.shrinkage;
      this.knots[knot] -= Math.sign(slopes[knot]) * this.steps[knot];
    }
    this.slopes = slopes;
  }
}

/** The knot before the k-th frame after the start, and that frame's share of the way to the next. */
const knotOf = (k: number): [number, number] => [
  Math.floor((k + 1) / KNOT_FRAMES),
  ((k + 1) % KNOT_FRAMES) / KNOT_FRAMES,
];

/** The clips, with the poses that best explain them for each clamp that has none. */
export async function withInferredRolls(
  model: Model,
  clips: Clip[],
  surroundings: Surroundings,
): Promise<Clip[]> {
  const { frames, windows } = wholeWindows({ model, ...surroundings }, clips);
  const turns = await byGrasps(windows, (_, alike) =>
    inferTurns(model, alike, frames, surroundings),
  );
  return clips.map((clip, k) => {
    const harness = heldIn(model.harness, clip);
    const markers = graspedMarkers(harness);
    const grippers = posesOf(harness, clip).map(
      (known, g) => known ?? posesFrom(clip, markers[g][0], turns[k][g]),
    );
    return { ...clip, grippers };
  });
}

async function inferTurns(
  model: Model,
  windows: Window[],
  frames: number,
  surroundings: Surroundings,
): Promise<Turns[]> {
  const { parents } = topologyOf(model);
  const [{ grasps }] = windows;
  const hold = holdOf(parents, grasps);
  const rolls = windows.map((window) =>
    grasps.map((_, g) => {
      const edge = hold.clamps[hold.clampGrasp.indexOf(g)];
      if (edge === undefined || window.turns?.[g]) return undefined;
      return new Roll(tangentsOf(parents, hold, window, edge));
    }),
  );
  const best = windows.map(() => ({ loss: Infinity, turns: [] as Turns }));
  if (!rolls.flat().some(Boolean)) return best.map(({ turns }) => turns);

  const context = lossContext(model, grasps, surroundings);
  const states = await startStates(context, windows);
  for (let step = 0; step < ROLL_STEPS; step++) {
    const turns = rolls.map((own, w) => own.map((roll, g) => roll?.turns ?? windows[w].turns?.[g]));
    const rollouts = windows.map(({ track, targets }, w) => ({
      state: states[w],
      track: aimedTrack(hold, { track, turns: turns[w] }, states[w]) as Track,
      targets,
    }));
    (await differentiateJob({ ...context, frames, rollouts })).forEach(
      ({ outcome, byDriver }, w) => {
        const loss = outcome.divergedAt ? Infinity : outcome.tally[0];
        if (loss < best[w].loss) best[w] = { loss, turns: turns[w] };
        rolls[w].forEach((roll, g) =>
          roll?.descend(torquesOf(hold, g, rollouts[w].track, byDriver)),
        );
      },
    );
  }
  return best.map(({ turns }) => turns);
}

/** A slot of a track's frame. */
const slotAt = (hold: Hold, track: Track, frame: number, slot: number): Vec3 =>
  pointAt(track.subarray(frame * trackWidth(hold) + 4 * slot), 0);

function tangentsOf(
  parents: number[],
  hold: Hold,
  { position, track }: Window,
  edge: number,
): Vec3[] {
  const [from, to] = [parents[edge], edge].map((vertex) => hold.vertices.indexOf(vertex));
  const edges = range(track.length / trackWidth(hold)).map((frame) =>
    sub(slotAt(hold, track, frame, to), slotAt(hold, track, frame, from)),
  );
  return [edgeVector(parents, position, edge), ...edges].map(normalize);
}

/** Per frame: the gradient by a small rotation of a grasp's axes, from that by the track. */
function torquesOf(hold: Hold, grasp: number, track: Track, byTrack: Float32Array): Vec3[] {
  const slots = hold.clampGrasp.flatMap((g, c) => (g === grasp ? hold.vertices.length + c : []));
  const width = trackWidth(hold) / 4;
  return range(track.length / trackWidth(hold)).map((frame) =>
    slots
      .map((slot) =>
        cross(slotAt(hold, track, frame, slot), pointAt(byTrack, frame * width + slot)),
      )
      .reduce(add),
  );
}

/** Poses that follow a marker and these turns from the clip's start. With no turns they are unknown. */
function posesFrom(clip: Clip, marker: number, turns: Turns[number]): Float32Array {
  const poses = new Float32Array(POSE_WIDTH * clip.frames).fill(NaN);
  const [start] = clip.starts;
  for (let frame = start; turns && frame < clip.frames; frame++) {
    const turn = turns[frame - start - 1] ?? NO_ROTATION;
    poses.set([...markerAt(clip, frame, marker), ...turn], POSE_WIDTH * frame);
  }
  return poses;
}
