// Where the cable really is at the start of a run.
import { referenceRollout, referenceStart, type Scene } from '../../engine/reference/rollout.js';
import { completeObservation } from '../../engine/start/hidden.js';
import { atMarkers, markersOf, onVertices } from '../../model/markers.js';
import { topologyOf, type Model } from '../../model/model.js';
import { interpolateAlong } from '../../model/topology.js';
import { checkShapeFits } from '../../model/shape.js';
import { add, distance, norm, scale, sub, type Vec3 } from '../../math/vector.js';
import { sceneOf, type Task } from '../../plan/task/task.js';
import type { CaptureFrame } from '../capture/capture-frame.js';
import { matchMarkers, type Matches } from '../capture/match.js';
import type { Cell } from './cell.js';
import { CellError } from './faults.js';

/** Seconds over which the first look averages out noise and dropouts. */
const FIRST_LOOK = 0.2;
/** Metres. A cable further than this from a shape cannot be filled in from it. */
const NEAR_START = 0.1;
/** Metres. A guess that is as near every marker says more of the rest than statics, which knows no friction. */
const NEAR_GUESS = 0.03;
/** Frames in which a cable that is let go comes to hang. */
const SAGGING_FRAMES = 150;

async function averageMarkers(cell: Cell, expected: Vec3[]): Promise<Matches> {
  const frames: CaptureFrame[] = [];
  const keep = (frame: CaptureFrame): number => frames.push(frame);
  const began = cell.now;
  cell.capture.on('frame', keep);
  do await cell.pass(FIRST_LOOK);
  while (frames.length === 0 && cell.now - began < cell.file.tracking.staleAfter);
  cell.capture.off('frame', keep);
  if (frames.length === 0) {
    throw new CellError('stale-capture', 'the capture sends no frames: check that Motive is live.');
  }
  const matches = frames.map((frame) => matchMarkers(expected, frame, cell.file.capture.markers));
  return expected.map((_, i) => {
    const seen = matches.flatMap((markers) => (markers[i] ? [markers[i]] : []));
    return seen.length > 0 ? scale(seen.reduce(add), 1 / seen.length) : undefined;
  });
}

/** The task's start as given, or as the model sags from it: whichever the markers are nearer to. */
function likelierStart(model: Model, task: Task, markers: Matches): Vec3[] {
  const scene = sceneOf(model, task);
  const placed = referenceStart(scene, { position: task.start });
  const sagged = referenceRollout(scene, placed, { frames: SAGGING_FRAMES }).state.position;
  const misfit = (shape: Vec3[]): number =>
    Math.hypot(...shape.map((point, i) => distance(point, markers[i] ?? point)));
  return misfit(sagged) < misfit(task.start) ? sagged : task.start;
}

/** The guess, bent to meet the markers. If they are few and far from it, the shape that statics gives. */
function betweenMarkers(scene: Scene, markers: Matches, guess: Vec3[]): Vec3[] {
  const { model } = scene;
  const misses = markers.map((marker, i) => marker && sub(marker, guess[i]));
  if (model.harness.markers && misses.some((miss) => miss && norm(miss) > NEAR_GUESS)) {
    return completeObservation(scene, markers).position;
  }
  const shifts = interpolateAlong(topologyOf(model).parents, model.material.length, misses);
  return guess.map((point, i) => markers[i] ?? add(point, shifts[i]));
}

/** The cable at rest. The task's start tells unlabelled markers apart, and stands in for hidden ones. */
export async function observeStart(cell: Cell, model: Model, task: Task): Promise<Vec3[]> {
  const { harness } = model;
  const expected = atMarkers(harness, task.start);
  const seen = await averageMarkers(cell, expected);
  const hidden = markersOf(harness).filter((_, k) => !seen[k]);
  const markers = onVertices(harness, seen);
  const guesses = markers.includes(undefined) ? likelierStart(model, task, markers) : task.start;
  const far = markers.some((marker, i) => marker && distance(marker, guesses[i]) > NEAR_START);
  if (2 * hidden.length > seen.length || (hidden.length > 0 && far)) {
    throw new CellError(
      'refused',
      `no marker is found for vertices ${hidden.join(', ')}: uncover them, or bring the cable to the task's start.`,
    );
  }
  const shape = betweenMarkers(sceneOf(model, task), markers, guesses);
  checkShapeFits(model, shape, 'the observed start');
  return shape;
}
