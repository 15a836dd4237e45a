// The order of a training's rounds, and how much each does.

/** The elastic model is fitted first: with friction and a set from the start, they hide its faults. */
export const STAGES = ['elastic', 'friction', 'residual'] as const;
export type Stage = (typeof STAGES)[number];

/** How to train. Ablations change it; `train` sets only the stages and the effort. */
export interface Recipe {
  stages: readonly Stage[];
  /** Scales the number of steps. */
  effort: number;
  /** Without it the residual is a plain MLP. */
  graph: boolean;
  /** Cuts every rollout to this many frames. */
  horizon?: number;
}

/** After each round the model is validated and a checkpoint is made. */
export interface Round {
  stage: Stage;
  /** Its place in its stage. */
  index: number;
  /** Gradients taken. */
  steps: number;
  /** For the residual: the share of the full learning rate. */
  rate: number;
}

export const MAX_EFFORT = 100;

const ROUNDS: Record<Stage, number> = { elastic: 2, friction: 4, residual: 4 };
const STEPS: Record<Stage, number> = { elastic: 10, friction: 10, residual: 60 };

/** Every stage has a round, however small the effort. */
export function scheduleOf({ stages, effort }: Recipe): Round[] {
  return stages.flatMap((stage) => {
    const rounds = Math.ceil(effort * ROUNDS[stage]);
    const steps = Math.ceil((effort * ROUNDS[stage] * STEPS[stage]) / rounds);
    return Array.from({ length: rounds }, (_, index) => ({
      stage,
      index,
      steps,
      rate: 1 - index / rounds,
    }));
  });
}
