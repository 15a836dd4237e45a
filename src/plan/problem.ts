// One goal to reach from one state: what a search works on.
import type { Scene } from '../engine/reference/rollout.js';
import { topologyOf, type Model } from '../model/model.js';
import { holdOf, type Hold } from '../model/motion.js';
import type { State } from '../model/state.js';
import type { Goal, Passage } from './goal.js';
import { armGripper, floatingGripper, type Gripper } from './gripper.js';
import { admitting, boundsOf, type Bounds } from './limits.js';
import type { Task } from './task.js';

/** Where things stand. */
export interface Situation {
  state: State;
  passage: Passage;
  /** Per grasp, its arm's joint angles, in place of the task's. */
  angles?: (number[] | undefined)[];
}

export interface Problem extends Situation {
  scene: Scene;
  hold: Hold;
  goal: Goal;
  grippers: Gripper[];
  bounds: Bounds;
}

export function sceneOf(model: Model, { grasps }: Task): Scene {
  return { model, grasps };
}

export function poseProblem(model: Model, task: Task, goal: Goal, situation: Situation): Problem {
  const { grasps, limits, arms } = task;
  const { position, length } = situation.state;
  const topology = topologyOf(model);
  const grippers = grasps.map((grasp, g) => {
    const arm = arms?.[g];
    if (arm) return armGripper(grasp, position, arm.mounted, situation.angles?.[g] ?? arm.angles);
    // Among arms, nothing moves a grasp that has none.
    return floatingGripper(arms ? { ...grasp, fixed: true } : grasp, position, limits);
  });
  return {
    ...{ ...situation, goal, grippers },
    scene: sceneOf(model, task),
    hold: holdOf(topology.parents, grasps),
    bounds: admitting(boundsOf(limits, topology, grasps, length), position),
  };
}
