// Goals that the model makes itself, by following a random motion, and so can reach exactly.
import { hangingShape } from '../../src/engine/start/hanging.js';
import { defaultGrasps } from '../../src/model/firm-pinches.js';
import type { GripperMotion } from '../../src/model/motion.js';
import type { Model } from '../../src/model/model.js';
import { createRandom } from '../../src/math/random.js';
import { fromRotationVector, multiply } from '../../src/math/rotation.js';
import { addScaled, distance, reject, scale, type Vec3 } from '../../src/math/vector.js';
import { centerOf, directionOf } from '../../src/plan/motion/gripper.js';
import { readTask, type Task } from '../../src/plan/task/task.js';
import { follow } from './judge.js';

const TOLERANCE = 0.01;
/** The most that a gripper shifts (m) and swings (rad) along each axis, and rolls (rad). */
const MOST = { shift: 0.12, swing: 0.4, roll: 1.2 };
const [MOVE_FRAMES, FRAMES] = [200, 250];

/** Every other goal rolls the clamps. It `needsRoll` if the same motion without that misses it. */
export function reachableTasks(
  model: Model,
  count: number,
  seed: number,
): { task: Task; needsRoll: boolean }[] {
  const random = createRandom(seed);
  const within = (most: number): number => most * (2 * random.uniform() - 1);
  const vector = (most: number): Vec3 => [within(most), within(most), within(most)];
  const start = hangingShape(model);
  const taskFor = (shape: Vec3[]): Task =>
    readTask({ start, goal: { shape, tolerance: TOLERANCE } }, model);
  const ramp = Array.from(
    { length: FRAMES + 1 },
    (_, k) => (1 - Math.cos(Math.PI * Math.min(k / MOVE_FRAMES, 1))) / 2,
  );

  const tasks = [];
  while (tasks.length < count) {
    const moves = defaultGrasps(model).map((grasp) => {
      const direction = directionOf(grasp, start) ?? ([0, 0, 0] as Vec3);
      const [shift, swing] = [vector(MOST.shift), reject(vector(MOST.swing), direction)];
      return {
        from: centerOf(grasp, start),
        shift,
        swing,
        roll: scale(direction, within(MOST.roll)),
      };
    });
    const motions = (rolling: number): GripperMotion[] =>
      moves.map(({ from, shift, swing, roll }) => ({
        position: ramp.map((s) => addScaled(from, shift, s)),
        orientation: ramp.map((s) =>
          multiply(
            fromRotationVector(scale(swing, s)),
            fromRotationVector(scale(roll, rolling * s)),
          ),
        ),
      }));
    const [unrolled, { shapes, taut }] = [0, tasks.length % 2].map((rolling) =>
      follow(model, taskFor(start), motions(rolling)),
    );
    if (taut) continue;
    const needsRoll = shapes[FRAMES].some(
      (point, i) => distance(point, unrolled.shapes[FRAMES][i]) > 2 * TOLERANCE,
    );
    tasks.push({ task: taskFor(shapes[FRAMES]), needsRoll });
  }
  return tasks;
}
