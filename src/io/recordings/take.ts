// A take is marker motion as a file holds it. Here it becomes a recording: metres, Z up, 100 Hz.
import { InputError, warnProcess } from '../../model/errors.js';
import { readList, readString, refuse } from '../../model/fields.js';
import { median } from '../../math/numbers.js';
import { fromRotationVector, multiply, type Quaternion } from '../../math/rotation.js';
import { POSE_WIDTH, poseAt, type Recording } from '../../model/recording.js';
import { distance, pointAt, scale, type Vec3 } from '../../math/vector.js';
import { findMarkers, listNames } from './names.js';
import { resample, resamplePoses } from './resample.js';
import {
  METRES_PER_UNIT,
  settle,
  type Settings,
  type Settled,
  type Stated,
  type UpAxis,
} from './settings.js';

export { readUnits, readUpAxis, type UpAxis } from './settings.js';

/** How one file was read. */
export interface Reading extends Settled {
  name: string;
  /** What was left out or is in doubt. Each names the recording. */
  warnings: string[];
}

/** What a file may leave unsaid. An option that contradicts what a file fixes is refused. */
export interface RecordingOptions extends Partial<Settings> {
  /** The markers to keep, in vertex order: names, or numbers from 0 where a file has no names. */
  markers?: string[];
  /** The rigid bodies that are the grippers, by name, in the order of the grasps. */
  grippers?: string[];
  /** How many markers there must be, when a model is known. */
  vertices?: number;
  /** Called with how each file was read. Without it, warnings go to `process.emitWarning`. */
  onRead?(reading: Reading): void;
}

/** A rigid body's poses, frames × 7. */
export interface Body {
  name: string;
  poses: ArrayLike<number>;
  /** The marker that is this body's position, if there is one. */
  marker?: number;
}

export interface Take extends Stated {
  frames: number;
  markers: number;
  /** frames × markers × 3, NaN where hidden. */
  positions: ArrayLike<number>;
  names?: string[];
  /** Markers that seem to be another quantity, such as a velocity, and are read only by name. */
  doubtful?: number[];
  bodies?: Body[];
  /** The bodies that the file itself calls grippers. */
  grippers?: string[];
  warnings?: string[];
}

/** Markers further apart than this many metres are taken as a sign of other units. */
const MAX_LIKELY_SPREAD = 15;
export const Y_UP_TO_Z_UP = fromRotationVector([Math.PI / 2, 0, 0]);

/** A right-handed point, turned about X so that Z is up. */
export const toZUp = (point: Vec3, up: UpAxis): Vec3 =>
  up === 'y' ? [point[0], 0 - point[2], point[1]] : point;

export function readMarkerNames(value: unknown, field: string): string[] {
  const seen = new Set<string>();
  const readName = (item: unknown, at: string): string => {
    const name = readString(item, at);
    if (seen.has(name)) refuse(at, name, 'name each marker once');
    seen.add(name);
    return name;
  };
  return readList(value, field, readName, { min: 1 });
}

function pickGrippers({ bodies = [], ...take }: Take, given: string[] | undefined): Body[] {
  const wanted = given ? readMarkerNames(given, 'grippers') : (take.grippers ?? []);
  if (wanted.length > 0 && bodies.length === 0) {
    const fix = 'the file has no rigid body: export their positions, with rotations as quaternions';
    refuse('grippers', wanted, fix);
  }
  const names = bodies.map(({ name }) => name);
  return findMarkers(wanted, names, 'grippers').map((place) => bodies[place]);
}

function pickMarkers(take: Take, grippers: Body[], options: RecordingOptions): number[] {
  const { markers, vertices } = options;
  const names = take.names ?? Array.from({ length: take.markers }, (_, i) => String(i));
  const others = new Set([...(take.doubtful ?? []), ...grippers.map(({ marker }) => marker)]);
  const picked = markers
    ? findMarkers(readMarkerNames(markers, 'markers'), names)
    : [...names.keys()].filter((i) => !others.has(i));
  if (picked.length === 0) {
    throw new InputError(
      `none of ${listNames(names)} looks like a marker's position: if some are, name them with --markers.`,
    );
  }
  if (vertices !== undefined && picked.length !== vertices) {
    const choice = take.names ? ` from ${listNames(names)}` : '';
    throw new InputError(
      `it has ${picked.length} markers${markers ? ' picked' : ''} but ${vertices} markers are ` +
        `expected: use the matching harness, or pick ${vertices} with --markers${choice}.`,
    );
  }
  return picked;
}

/** Refuses a take of unstated units whose first frames are too wide to be in metres. */
function checkMetres(positions: Float32Array, vertices: number): void {
  const spreads: number[] = [];
  for (let first = 0; first < positions.length / 3 && spreads.length < 9; first += vertices) {
    const seen = Array.from({ length: vertices }, (_, i) => pointAt(positions, first + i)).filter(
      (point) => !Number.isNaN(point[0]),
    );
    if (seen.length < 2) continue;
    spreads.push(seen.reduce((most, point) => Math.max(most, distance(point, seen[0])), 0));
  }
  const spread = median(spreads);
  if (spread > MAX_LIKELY_SPREAD) {
    throw new InputError(
      `it states no units, and its markers lie ${spread.toFixed(0)} apart, which is unlikely ` +
        'in metres: give --units mm, cm or m.',
    );
  }
}

function positionsOf(take: Take, picked: number[], { units, up }: Settings): Float32Array {
  const positions = new Float32Array(take.frames * picked.length * 3).fill(NaN);
  for (let frame = 0; frame < take.frames; frame++) {
    picked.forEach((marker, vertex) => {
      const point = pointAt(take.positions, frame * take.markers + marker);
      const sum = Math.abs(point[0]) + Math.abs(point[1]) + Math.abs(point[2]);
      if (Number.isNaN(sum)) return;
      if (sum > 1e30) {
        refuse(`marker ${marker} of frame ${frame}`, sum, 'write NaN for a hidden marker');
      }
      const placed = scale(toZUp(point, up), METRES_PER_UNIT[units]);
      positions.set(placed, 3 * (frame * picked.length + vertex));
    });
  }
  return positions;
}

function posesOf({ name, poses }: Body, { units, up }: Settings): Float32Array {
  const placed = new Float32Array(poses.length).fill(NaN);
  for (let frame = 0; frame < poses.length / POSE_WIDTH; frame++) {
    const pose = poseAt(poses, frame);
    // A quaternion of zeros stands for a body that was not tracked.
    if (!pose?.orientation.some(Boolean)) continue;
    if (Math.abs(Math.hypot(...pose.orientation) - 1) > 0.05) {
      refuse(
        `the rotation of ${name} in frame ${frame}`,
        pose.orientation,
        'give a unit quaternion',
      );
    }
    const position = scale(toZUp(pose.position, up), METRES_PER_UNIT[units]);
    const orientation: Quaternion =
      up === 'y' ? multiply(Y_UP_TO_Z_UP, pose.orientation) : pose.orientation;
    placed.set([...position, ...orientation], POSE_WIDTH * frame);
  }
  return placed;
}

export function toRecording(take: Take, name: string, options: RecordingOptions = {}): Recording {
  if (take.frames === 0 || take.markers === 0) {
    throw new InputError(`it has no ${take.frames ? 'markers' : 'frames'}: export it again.`);
  }
  const bodies = pickGrippers(take, options.grippers);
  const picked = pickMarkers(take, bodies, options);
  const { times, doubts, ...settled } = settle(take, take.frames, options);
  const positions = positionsOf(take, picked, settled);
  if (settled.assumed.includes('units') && !take.usualUnits) checkMetres(positions, picked.length);
  const recording: Recording = { name, vertices: picked.length, ...resample(positions, times) };
  if (bodies.length > 0) {
    recording.grippers = bodies.map((body) => resamplePoses(posesOf(body, settled), times));
  }

  const leftOut = options.markers ? [] : (take.doubtful ?? []).map((i) => take.names?.[i] ?? '');
  const warnings = [...(take.warnings ?? []), ...doubts]
    .concat(
      leftOut.length
        ? `left out as not positions: ${listNames(leftOut)}; --markers can pick them`
        : [],
    )
    .map((warning) => `${name}: ${warning}.`);
  if (options.onRead) options.onRead({ name, ...settled, warnings });
  else warnings.forEach(warnProcess);
  return recording;
}

/** How many samples, of one marker in one frame, are hidden. */
export function countHidden({ positions }: Pick<Recording, 'positions'>): number {
  let count = 0;
  for (let i = 0; i < positions.length / 3; i++) {
    if (!pointAt(positions, i).every(Number.isFinite)) count++;
  }
  return count;
}
