// What the cable's material is believed to be: a batch of candidates, which an ensemble Kalman
// filter moves toward those that best predict the markers. Their spread is the uncertainty.
import { RECORD, type Job } from '../../engine/dispatch/job.js';
import { runJob } from '../../engine/dispatch/run.js';
import type { Scene } from '../../engine/reference/rollout.js';
import { afterSettling, atRest, SETTLE, withoutSet } from '../../engine/start/phases.js';
import {
  accumulate,
  cholesky,
  combine,
  inner,
  range,
  solveFactored,
  times,
  type Vector,
} from '../../math/linear-algebra.js';
import { mean } from '../../math/numbers.js';
import type { Random } from '../../math/random.js';
import { clamp, pointAt, sub } from '../../math/vector.js';
import { scaledByBranch } from '../../model/branch-factors.js';
import type { Material } from '../../model/material.js';
import { topologyOf, type Model } from '../../model/model.js';
import { holdOf } from '../../model/motion.js';
import type { History } from './history.js';

const CANDIDATES = 32;
/**
 * Before any look, the standard deviations of the factors' logarithms. Mass has none: markers show
 * only its ratio to stiffness.
 */
const PRIOR = { stiffness: 0.5, innerFriction: 0.3, drag: 0.3, clamps: 0.4, branch: 0.2 };
/** The share of those that is added at each update, so that the candidates never all agree. */
const DRIFT = 0.06;
/** No factor's logarithm goes beyond this. */
const FURTHEST = Math.log(5);
/** Each update is taken in so many parts, with a new simulation for each. */
const ROUNDS = 2;
/** Metres on each axis: the least misfit that is put down to noise. */
const NOISE = 0.002;
/** The model's errors repeat from look to look, so n looks count as this many √n measurements. */
const MEASUREMENTS = 20;

/** How the believed material differs from the model's, and how sure that is. */
export interface Adaptation {
  /** Per branch, the factor on EI and GJ. */
  stiffness: number[];
  /** Per branch, the share by which that may be off: one standard deviation. */
  spread: number[];
  innerFriction: number;
  drag: number;
  /** A further factor on EI and GJ where the cable leaves a clamp. */
  clamps: number;
}

/** Logarithms of the factors on stiffness, inner friction, drag and clamps, then on each branch's stiffness. */
type Candidate = number[];

const factorOf = (log: number): number => Math.exp(clamp(log, -FURTHEST, FURTHEST));

/** Per free vertex that the new looks show, the predicted places less the marker's. */
function missesOf({ looks, weighed, start, scene }: History, predicted: Float32Array): Vector[] {
  const { length } = start.position;
  const held = scene.grasps.flatMap(({ vertices }) => vertices);
  return range(length)
    .filter((i) => !held.includes(i))
    .map((i) =>
      looks
        .slice(weighed)
        .flatMap(({ frame, markers: { [i]: marker } }) =>
          marker ? sub(pointAt(predicted, (frame - 1) * length + i), marker) : [],
        ),
    )
    .filter((misses) => misses.length > 0)
    .map((misses) => Float64Array.from(misses));
}

/**
 * Per candidate, its misses in units of each marker's noise. What no candidate explains is taken as
 * noise, so a marker that is off for another reason than the material has little say.
 */
function standardized(misses: Vector[][]): Vector[] {
  const noises = misses[0].map(({ length }, m) => {
    const least = Math.min(...misses.map((own) => inner(own[m], own[m])));
    return Math.sqrt(NOISE ** 2 + least / length);
  });
  return misses.map((own) =>
    Float64Array.from(own.flatMap((miss, m) => [...times(miss, 1 / noises[m])])),
  );
}

export class MaterialEnsemble {
  simulatedFrames = 0;
  private readonly model: Model;
  /** Per joint. A gripper's fingers may hold the cable more or less firmly than the model's clamp. */
  private readonly leavesClamp: boolean[];
  private candidates: Candidate[];
  /** How many looks have been weighed, over all histories. */
  private looks = 0;

  constructor(
    { model, grasps }: Scene,
    private readonly random: Random,
  ) {
    const { parents, joints } = topologyOf(model);
    const { clamps } = holdOf(parents, grasps);
    this.model = model;
    this.leavesClamp = joints.map(({ a, b }) => clamps.includes(a) !== clamps.includes(b));
    this.candidates = this.draw(1);
  }

  /** The best estimate. */
  get material(): Material {
    return this.materialOf(this.center);
  }

  get adaptation(): Adaptation {
    const [whole, innerFriction, drag, clamps, ...branches] = this.center;
    const deviation = (b: number): number =>
      Math.sqrt(
        mean(this.candidates.map((own) => (own[0] + own[4 + b] - whole - branches[b]) ** 2)),
      );
    return {
      stiffness: branches.map((branch) => Math.exp(whole + branch)),
      spread: branches.map((_, b) => Math.expm1(deviation(b))),
      innerFriction: Math.exp(innerFriction),
      drag: Math.exp(drag),
      clamps: Math.exp(clamps),
    };
  }

  /** Some of the candidates, in pairs that lie on opposite sides of the best estimate. */
  variants(count: number): Material[] {
    return range(count).map((k) => {
      const candidate = this.candidates[k - (k % 2)];
      return this.materialOf(k % 2 ? combine([this.center, candidate], [2, -1]) : candidate);
    });
  }

  /** Simulates the history with every candidate, and weighs them against its new looks. */
  async update(history: History, signal?: AbortSignal): Promise<void> {
    const drift = this.draw(DRIFT);
    this.candidates = this.candidates.map((own, k) => combine([own, drift[k]], [1, 1]));
    const before = this.looks;
    this.looks += history.looks.length - history.weighed;
    const measurements = (MEASUREMENTS * (Math.sqrt(this.looks) - Math.sqrt(before))) / ROUNDS;
    for (let round = 0; round < ROUNDS; round++) {
      this.correct(await this.simulate(history, signal), measurements);
    }
  }

  private get center(): Candidate {
    return combine(this.candidates, Array(CANDIDATES).fill(1 / CANDIDATES));
  }

  /** In opposite pairs, so that their mean is zero. */
  private draw(share: number): Candidate[] {
    const { stiffness, innerFriction, drag, clamps, branch } = PRIOR;
    const sizes = [
      stiffness,
      innerFriction,
      drag,
      this.leavesClamp.includes(true) ? clamps : 0,
      ...this.model.harness.branches.map(() => branch),
    ];
    return range(CANDIDATES / 2).flatMap(() => {
      const drawn = sizes.map((size) => share * size * this.random.normal());
      return [drawn, drawn.map((value) => -value)];
    });
  }

  private materialOf([whole, innerFriction, drag, clamps, ...branches]: Candidate): Material {
    const stiffness = branches.map((own) => factorOf(whole + own));
    const material = scaledByBranch(this.model, {
      ...{ EI: stiffness, GJ: stiffness },
      innerFriction: branches.map(() => factorOf(innerFriction)),
      drag: branches.map(() => factorOf(drag)),
    });
    const byJoint = this.leavesClamp.map((leaves) => (leaves ? factorOf(clamps) : 1));
    return {
      ...material,
      EI: material.EI.map((value, k) => value * byJoint[k >> 1]),
      GJ: material.GJ.map((value, j) => value * byJoint[j]),
    };
  }

  /** Per candidate, its prediction less every marker seen. One that diverged has none. */
  private async simulate(
    history: History,
    signal?: AbortSignal,
  ): Promise<(Vector[] | undefined)[]> {
    const { scene, start, frames, track } = history;
    const context = { ...scene, observer: RECORD, signal };
    let rollouts: Job['rollouts'] = this.candidates.map((candidate) => ({
      state: start,
      material: this.materialOf(candidate),
    }));
    if (history.beginsWithSet) {
      const state = atRest(withoutSet(start));
      const resting = rollouts.map(({ material }) => ({ state, material }));
      const settled = await runJob({ ...context, ...SETTLE, rollouts: resting, keepStates: true });
      rollouts = rollouts.map(({ material = scene.model.material }, k) => ({
        state: settled[k].divergedAt
          ? start
          : afterSettling(start, settled[k].state ?? start, material),
        material,
      }));
    }
    const outcomes = await runJob({
      ...context,
      frames,
      rollouts: rollouts.map((own) => ({ ...own, track })),
    });
    this.simulatedFrames += CANDIDATES * frames;
    return outcomes.map(({ outputs, divergedAt }) =>
      divergedAt ? undefined : missesOf(history, outputs),
    );
  }

  /** The deterministic ensemble Kalman filter: the mean takes the whole gain, and the spread half. */
  private correct(all: (Vector[] | undefined)[], measurements: number): void {
    const finished = all.filter((miss) => miss !== undefined);
    if (finished.length < CANDIDATES / 2 || finished[0].length === 0) return;
    const misses = standardized(finished);
    const sound = this.candidates.filter((_, k) => all[k]);
    const { length: count } = sound;
    const center = combine(sound, Array(count).fill(1 / count));
    const offsets = sound.map((own) => combine([own, center], [1, -1]));
    const meanMiss = misses.reduce(
      (total, miss) => accumulate(total, miss, 1 / count),
      times(misses[0], 0),
    );
    const changes = misses.map((miss) => accumulate(miss.slice(), meanMiss, -1));

    const noise = meanMiss.length / measurements;
    const gram = changes.map((a) => changes.map((b) => inner(a, b)));
    const factor = cholesky(count, (i, j) => gram[i][j], (count - 1) * noise);
    const toMean = changes.map((change) => inner(change, meanMiss));
    const moved = sound.map((own, k) => {
      const weights = solveFactored(factor, combine([toMean, gram[k]], [1, 0.5]));
      return combine([own, combine(offsets, weights)], [1, -1]);
    });
    this.candidates = range(CANDIDATES).map((k) => moved[k % count]);
  }
}
