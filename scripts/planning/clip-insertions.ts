// Insertion tasks built from recordings. The hole stands where the real tip went, so a real cable can reach it.
import { loadModel } from '../../src/io/json/models.js';
import { readRecordings } from '../../src/io/recordings/recordings.js';
import { range } from '../../src/math/linear-algebra.js';
import { addScaled, distance, normalize, sub } from '../../src/math/vector.js';
import { topologyOf, type Model } from '../../src/model/model.js';
import { frameOf, type Recording } from '../../src/model/recording.js';
import { readTask, type Task } from '../../src/plan/task/task.js';
import { folderOf } from '../sets.js';

/** Metres. */
const [RADIUS, DEPTH] = [0.025, 0.03];

interface Insertion {
  tip: number;
  /** The vertex next to the tip. */
  neighbour: number;
  grasps: { vertices: number[] }[];
}

/** The paper's two kinds: the end of the trunk, held one edge behind it, and the end of a child branch. */
const INSERTIONS: Record<string, Insertion> = {
  bdlo1: { tip: 0, neighbour: 1, grasps: [{ vertices: [1, 2] }, { vertices: [11, 12] }] },
  bdlo5: { tip: 17, neighbour: 16, grasps: [{ vertices: [0, 1] }, { vertices: [10, 11] }] },
};

export const INSERTION_SETS = Object.keys(INSERTIONS);

/** From the clip's first frame, to a hole that the tip is `DEPTH` through when it is furthest from there. */
export function insertionOf(
  model: Model,
  clip: Recording,
  { tip, neighbour, grasps }: Insertion,
): Task {
  const shapes = range(clip.frames).map((frame) => frameOf(clip, frame));
  const [start] = shapes;
  const travel = shapes.map((shape) => distance(shape[tip], start[tip]));
  const end = shapes[travel.indexOf(Math.max(...travel))];
  const normal = normalize(sub(end[tip], end[neighbour]));
  const hole = { center: addScaled(end[tip], normal, -DEPTH), normal, radius: RADIUS };
  return readTask({ start, grasps, goal: { hole, tip, depth: DEPTH } }, model);
}

/** One task from each of the set's `eval` clips. */
export async function clipInsertions(
  set: string,
): Promise<{ name: string; model: Model; task: Task }[]> {
  const model = await loadModel(set);
  const vertices = topologyOf(model).parents.length;
  const clips = await readRecordings([folderOf(set, 'eval')], { vertices });
  return clips.map((clip, k) => ({
    name: `${set} ${k}`,
    model,
    task: insertionOf(model, clip, INSERTIONS[set]),
  }));
}
