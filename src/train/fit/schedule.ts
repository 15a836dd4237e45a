// The order of a training's rounds, and how much each does.

/** The elastic model is fitted first: friction and set would otherwise hide its errors. */
export const STAGES = ['elastic', 'friction', 'residual'] as const;
export type Stage = (typeof STAGES)[number];

/** How to train. Scripts change more of it than `train` does. */
export interface Recipe {
  stages: readonly Stage[];
  /** Scales the number of steps. */
  effort: number;
  /** Without it the residual is a plain MLP. */
  graph: boolean;
  /** Windows in each step of fitting the residual, and the fewest in one of physics. */
  batch: number;
  /** Cuts every rollout to this many frames. */
  horizon?: number;
  /** The most windows in a round of physics. */
  windows?: number;
  /** Before each round of physics, infers the roll of clamps that have no poses. */
  inferRoll?: boolean;
}

/** After each round the model is validated and a checkpoint is made. */
export interface Round {
  stage: Stage;
  /** Its place in its stage. */
  index: number;
  /** Gradients taken. */
  steps: number;
  /** The length of its windows. Infinity stands for whole clips. */
  frames: number;
  /** The share of its stage that is left as it begins. */
  remaining: number;
}

export const MAX_EFFORT = 100;
export const BATCH_RANGE = { integer: true, min: 2, max: 16_384 };

/**
 * Each stage's steps in a round, and its rounds' windows. Short ones are cheap and smooth, and
 * starting them anywhere keeps the fit from overfitting a few start states. Physics ends on whole
 * clips, which is how it will be judged.
 */
const PLAN: Record<Stage, { steps: number; frames: number[] }> = {
  elastic: { steps: 10, frames: [100, 200] },
  friction: { steps: 10, frames: [200, 250, 300, 350, 400, Infinity] },
  residual: { steps: 80, frames: Array<number>(8).fill(300) },
};

/** Every stage has at least its last round, however small the effort. */
export function scheduleOf({ stages, effort, horizon = Infinity }: Recipe): Round[] {
  return stages.flatMap((stage) => {
    const { steps, frames } = PLAN[stage];
    const rounds = Math.ceil(effort * frames.length);
    return Array.from({ length: rounds }, (_, index) => ({
      stage,
      index,
      steps: Math.ceil((effort * frames.length * steps) / rounds),
      frames: Math.min(frames[Math.ceil(((index + 1) * frames.length) / rounds) - 1], horizon),
      remaining: 1 - index / rounds,
    }));
  });
}
