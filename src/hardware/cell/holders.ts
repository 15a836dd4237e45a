// Which arm holds which grasp at the start of a run.
import { toolPose } from '../../arm/kinematics.js';
import { distance } from '../../math/vector.js';
import { centerOf } from '../../plan/motion/gripper.js';
import type { Task } from '../../plan/task/task.js';
import type { CellFile } from './cell-file.js';
import { CellError } from './faults.js';

/** Per grasp, the place in the cell of the arm that is at it. Only a fixed grasp may have none. */
export function findHolders(
  { arms, tracking }: CellFile,
  angles: number[][],
  { grasps, start }: Task,
): (number | undefined)[] {
  const holders: (number | undefined)[] = grasps.map(() => undefined);
  const refusal = (problem: string): CellError =>
    new CellError('refused', `${problem}: grasp the cable, and check the bases and tools.`);
  arms.forEach(({ mounted }, a) => {
    const tool = toolPose(mounted, angles[a]).position;
    const gaps = grasps.map((grasp) => distance(tool, centerOf(grasp, start)));
    const g = gaps.indexOf(Math.min(...gaps));
    const arm = `arms[${a}] (${mounted.arm.name})`;
    if (gaps[g] > tracking.grasp) {
      throw refusal(`${arm} has its tool ${gaps[g].toFixed(3)} m from the nearest grasp, ${g}`);
    }
    if (holders[g] !== undefined) throw refusal(`arms[${holders[g]}] and ${arm} are at grasp ${g}`);
    holders[g] = a;
  });
  const loose = grasps.findIndex(({ fixed }, g) => !fixed && holders[g] === undefined);
  if (loose >= 0) throw refusal(`no arm is at grasp ${loose}, and it is not fixed`);
  return holders;
}
