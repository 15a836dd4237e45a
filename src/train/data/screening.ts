// The checks that every command runs on its recordings. A bad take is mended or set aside, with a
// warning that names it, and the work is refused only when half or more cannot be used.
import { checkPredictable } from '../../engine/predict.js';
import type { SceneOptions } from '../../engine/simulate.js';
import { sum } from '../../math/numbers.js';
import { InputError, warnProcess, within } from '../../model/errors.js';
import { readGrasps } from '../../model/grasps.js';
import type { Harness } from '../../model/harness.js';
import {
  markerBranches,
  markerLengths,
  markerOutline,
  withGrasps,
  type Marked,
} from '../../model/markers.js';
import type { Model } from '../../model/model.js';
import type { Recording } from '../../model/recording.js';
import { centimetres } from '../../model/units.js';
import { findFault, sampleShapes } from './checks.js';
import { showsFreeMarkers } from './clips.js';
import { copyOf, HIDDEN, isSeen, markerAt, runsOf, setMarker } from './glitches.js';
import { doubtGravity, findWrongGravity } from './gravity.js';
import { heldBy, inspect, listed, type Entry } from './mending.js';

/** An rmse, as a share of the cable's length. Even an untrained model stays well below this. */
const GROSS_ERROR = 0.03;

export interface WarningOptions {
  /**
   * Called for each recording that is repaired or set aside. The default is `process.emitWarning`.
   */
  onWarning?(message: string): void;
}

export interface Findings {
  /** What was mended, set aside or doubted. Each names its recording. */
  warnings: string[];
  /** The names of the recordings that were not used. */
  setAside: string[];
}

/** Refuses the work if half or more of `total` recordings have a fault. */
export function checkMostUsable(faults: string[], total: number): void {
  if (2 * faults.length < total || faults.length === 0) return;
  const count =
    faults.length > 1 ? ` In all, ${faults.length} of the ${total} recordings cannot be used.` : '';
  throw new InputError(faults[0] + count);
}

/** Some recordings, and what the checks so far have made of them. */
export class Screening {
  readonly findings: Findings = { warnings: [], setAside: [] };
  #entries: Entry[];
  readonly #faults: string[] = [];
  readonly #total: number;

  constructor(
    recordings: Recording[],
    private readonly options: WarningOptions = {},
  ) {
    this.#entries = recordings.map((recording) => ({ recording, mends: [] }));
    this.#total = recordings.length;
  }

  /** Those that are left, as mended. */
  get recordings(): Recording[] {
    return this.#entries.map(({ recording }) => recording);
  }

  /** How many of their samples were hidden as outliers. */
  get outliers(): number {
    return sum(this.#entries.map(({ outliers = 0 }) => outliers));
  }

  /** The grasps that every recording states, if they all state the same. */
  get commonGrasps(): Recording['grasps'] {
    const kinds = new Set(this.recordings.map(({ grasps }) => JSON.stringify(grasps)));
    return kinds.size === 1 ? this.recordings[0].grasps : undefined;
  }

  /** Checks the markers against the harness. `lengths` are a model's, if there is one. */
  checkMarkers(harness: Harness, lengths?: number[]): void {
    this.#numberGrasps({ harness, material: lengths && { length: lengths } });
    inspect(harness, this.#entries, lengths);
    this.#report();
  }

  /**
   * As `checkMarkers`, where free markers may hold anything after frame 1. Those of a take that
   * fails with them are hidden, and it is judged again.
   */
  checkInputs({ harness, material }: Model): void {
    this.#numberGrasps({ harness, material });
    const given = this.recordings;
    const [branches, lengths] = [markerBranches(harness), markerLengths(harness, material.length)];
    // Each is judged alone, so that no prediction depends on the other recordings.
    this.#entries = given.map((recording) => {
      const tries = [recording, inputsOf(harness, recording)].map((each): Entry => ({
        recording: each,
        mends: [],
      }));
      const passes = (entry: Entry): boolean => {
        inspect(harness, [entry], material.length);
        const shapes = sampleShapes(entry.recording);
        return !entry.fault && !(branches && findFault(branches, shapes, lengths));
      };
      return tries.find(passes) ?? tries[1];
    });
    this.#report();
  }

  /** Sets aside those that lack what a prediction reads. */
  checkPredictable(model: Model, advice = ''): void {
    for (const entry of this.#entries) {
      const { recording } = entry;
      try {
        checkPredictable(withGrasps(model, recording.grasps), recording);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        entry.fault = `${recording.name}: ${error.message}${/\bNaN\b/.test(error.message) ? advice : ''}`;
      }
    }
    this.#report();
  }

  /** Sets aside those that give a fit nothing to compare with. */
  checkFreeMarkers(harness: Harness): void {
    for (const entry of this.#entries) {
      if (showsFreeMarkers(harness, entry.recording)) continue;
      entry.fault = `${entry.recording.name} hardly shows a marker outside the grippers, so there is nothing to fit to: record it again with the whole cable in view.`;
    }
    this.#report();
  }

  /** Warns if a model misses by so many metres that it is probably held in the wrong places. */
  doubtGrasps(model: Model, rmse: number): void {
    if (rmse < GROSS_ERROR * sum(model.material.length)) return;
    if (this.recordings.every(({ grasps }) => grasps)) return;
    const flags = markerOutline(model).harness.grasps.map(({ vertices }) => `--grasp ${vertices}`);
    this.warn(
      `The model misses by ${centimetres(rmse)} with ${flags.join(' ')}. If the grippers held other vertices, give those.`,
    );
  }

  /** Sets aside those whose up is not +Z. A cable that lies on something does not hang, and passes. */
  async checkGravity(model: Model, { obstacles = [], signal }: SceneOptions): Promise<void> {
    if (obstacles.length > 0) return;
    const moving = this.recordings.filter((recording) => showsMotion(model.harness, recording));
    const faults = await findWrongGravity(model, moving, signal);
    for (const entry of this.#entries) {
      const fault = faults.get(entry.recording);
      entry.fault = fault && `${entry.recording.name} ${fault}`;
    }
    this.#report();
    this.doubtGravity(
      model.harness,
      this.recordings.filter((each) => !moving.includes(each)),
    );
  }

  /** Warns of those that sag the wrong way. Without the physics that is no proof, so they stay. */
  doubtGravity(harness: Harness, recordings = this.recordings): void {
    const doubts = new Map<string, string[]>();
    for (const recording of recordings) {
      const doubt = doubtGravity(harness, recording);
      if (doubt) doubts.set(doubt, [...(doubts.get(doubt) ?? []), recording.name]);
    }
    for (const [doubt, names] of doubts) this.warn(`In ${listed(names)} the cable ${doubt}`);
  }

  /** Checks the recordings' own grasps, and puts numbers in place of names and distances. */
  #numberGrasps(model: Marked): void {
    for (const entry of this.#entries) {
      const { name, grasps: given } = entry.recording;
      if (given === undefined) continue;
      const grasps = within(name, () => readGrasps(given, markerOutline(model)));
      entry.recording = { ...entry.recording, grasps };
    }
  }

  #report(): void {
    const bad = this.#entries.filter(({ fault }) => fault);
    this.#entries = this.#entries.filter(({ fault }) => !fault);
    for (const { recording, mends } of this.#entries) {
      for (const mend of mends.splice(0)) this.warn(`${recording.name}: ${mend}.`);
    }
    for (const { fault } of bad) this.#faults.push(fault as string);
    checkMostUsable(this.#faults, this.#total);
    for (const { recording, fault } of bad) {
      this.findings.setAside.push(recording.name);
      this.warn(`Set aside: ${fault}`);
    }
  }

  warn(message: string): void {
    this.findings.warnings.push(message);
    (this.options.onWarning ?? warnProcess)(message);
  }
}

/** A copy with only what a prediction reads: two whole frames, and then the grasped markers. */
function inputsOf(harness: Harness, recording: Recording): Recording {
  const inputs = copyOf(recording);
  const held = heldBy(harness, recording);
  for (let vertex = 0; vertex < recording.vertices; vertex++) {
    if (held.includes(vertex)) continue;
    for (let frame = 2; frame < recording.frames; frame++) setMarker(inputs, frame, vertex, HIDDEN);
  }
  return inputs;
}

/** Whether there is enough of the free markers' motion to try the physics on. */
function showsMotion(harness: Harness, recording: Recording): boolean {
  const held = heldBy(harness, recording);
  const isFreeSeen = (frame: number): boolean =>
    [...Array(recording.vertices).keys()].some(
      (i) => !held.includes(i) && isSeen(markerAt(recording, frame, i)),
    );
  return runsOf(recording.frames, isFreeSeen).some(([from, to]) => to - from >= 50);
}
