// Receding-horizon planning: plan all the way, hand out the first part, look, and plan again.
import { readAngles } from '../../arm/arm.js';
import { readBoolean, readNumber, refuse } from '../../model/fields.js';
import type { Model } from '../../model/model.js';
import { FRAME_TIME } from '../../model/recording.js';
import { clamp, type Vec3 } from '../../math/vector.js';
import { createRandom } from '../../math/random.js';
import { perturbedMaterials } from '../cost/evaluate.js';
import { MaterialEnsemble, type Adaptation } from './ensemble.js';
import { Estimate, type Markers } from './estimate.js';
import { followTip, measureGoal, NOT_THROUGH, type Goal, type Measure } from '../task/goal.js';
import { WELL_MET, type Effort } from '../search/budget.js';
import { secondsNeeded, spanCount, type Motion } from '../motion/motion.js';
import { readPlanOptions, type PlanOptions, type SearchOptions } from '../task/options.js';
import { beginEffort, checkFinite } from '../plan.js';
import { poseProblem, type Problem, type Situation } from '../task/problem.js';
import { replay, type Replay, type Segment } from '../search/replay.js';
import { remainderOf, type Remainder } from '../guess/path.js';
import { search } from '../search/search.js';
import { sceneOf, type Task } from '../task/task.js';
import { Tracker } from './tracker.js';

/** `iterations` and `seconds` are for each segment. */
export interface RecedingOptions extends PlanOptions {
  /** About how long the grippers move in one segment. */
  segmentSeconds?: number;
  /** The factor by which a segment should be slowed, for a reason that the planner does not know. */
  slowdown?: (segment: Segment) => number;
  /** Whether the material is corrected by what the markers show. It is, unless this is false. */
  adapt?: boolean;
}

/** The options that may change from one segment to the next. */
export type SegmentOptions = Omit<Partial<SearchOptions>, 'variants' | 'spread'>;

export interface Measurement {
  markers?: Markers;
  /** Per grasp, its arm's measured joint angles. */
  angles?: (number[] | undefined)[];
}

export interface GoalStatus {
  /** By the estimate, the last goal is met. */
  success: boolean;
  /** Metres from the current goal. */
  error: number;
  /** The index of the current goal. */
  goal: number;
  reason?: string;
}

const DEFAULT_SEGMENT_SECONDS = 1.5;
/** Metres. A plan that misses its goal is still followed if it gains this much. */
const WORTHWHILE = 0.003;
/** Segments in a row that gain less, after which a plan that meets its goal is handed out whole. */
const PATIENCE = 3;
/** The share of a goal's tolerance that is aimed within, since the estimate has an error of its own. */
const AIM_WITHIN = 0.9;
/** Frames after which the history begins anew, which bounds the cost of running it again. */
const LONGEST_HISTORY = 800;

const aimedWithin = (goal: Goal): Goal => ({ ...goal, tolerance: AIM_WITHIN * goal.tolerance });

/** Plans to the goal, hands out a short segment, and plans again from what is then observed. */
export class RecedingPlanner extends Tracker {
  /** The limit that kept the last search from its goal, if one did. */
  hindrance?: string;
  private readonly effort: Effort;
  private readonly segmentFrames: number;
  private readonly slowdown: RecedingOptions['slowdown'];
  private readonly ensemble?: MaterialEnsemble;
  /** Unless the options give a spread of their own. */
  private readonly variantsFromEnsemble: boolean;
  private passage = NOT_THROUGH;
  private angles: Situation['angles'];
  /** The part of the last plan that was not handed out. */
  private remainder?: Remainder;
  /** The least error since a plan was last handed out whole, and the segments since that fell. */
  private progress = { error: Infinity, idle: 0 };

  constructor(
    model: Model,
    private readonly task: Task,
    {
      segmentSeconds = DEFAULT_SEGMENT_SECONDS,
      slowdown,
      adapt = true,
      ...options
    }: RecedingOptions = {},
  ) {
    super(Estimate.from(sceneOf(model, task), task.start));
    if (task.route)
      refuse('The task', 'routing', 'a receding horizon needs fixed grasps; use plan or runTask');
    this.slowdown = slowdown;
    this.effort = beginEffort(model, options);
    this.segmentFrames =
      readNumber(segmentSeconds, 'options.segmentSeconds', { above: 0 }) / FRAME_TIME;
    if (readBoolean(adapt, 'options.adapt'))
      this.ensemble = new MaterialEnsemble(this.belief, createRandom(~this.effort.options.seed));
    this.variantsFromEnsemble = options.spread === undefined;
  }

  /** There is none until markers have been seen in motion. */
  get adaptation(): Adaptation | undefined {
    return this.ensemble?.simulatedFrames ? this.ensemble.adaptation : undefined;
  }

  get status(): GoalStatus {
    const { success, error, reason } = this.measure;
    const { goal } = this.effort;
    return { success: success && goal === this.task.goals.length - 1, error, goal, reason };
  }

  get simulatedFrames(): number {
    return this.effort.simulatedFrames + (this.ensemble?.simulatedFrames ?? 0);
  }

  /**
   * The next segment, taking the last as carried out. There is none once the task is done, or when
   * no motion would help: `status` tells which. `budget` replaces those options for this segment alone.
   */
  async next(
    { markers, angles }: Measurement = {},
    budget: SegmentOptions = {},
  ): Promise<Segment | undefined> {
    this.finish();
    if (markers) this.observe(markers);
    await this.adapt();
    this.estimate = this.estimate.realigned().recoveredIfLost();
    this.angles = this.task.arms?.map((arm, g) =>
      arm && angles?.[g]
        ? readAngles(angles[g], `angles[${g}]`, arm.mounted.arm.joints)
        : this.angles?.[g],
    );
    for (;;) {
      // While a plan is under way, it is followed on even if the goal is already barely met.
      const { score } = measureGoal(aimedWithin(this.goal), this.shape, this.passage);
      const segment = score > (this.remainder ? WELL_MET : 1) && (await this.approach(budget));
      if (segment) return segment;
      this.remainder = undefined;
      if (!this.measure.success) return undefined;
      if (this.status.success) return undefined;
      this.effort.goal++;
      this.passage = NOT_THROUGH;
    }
  }

  /** Weighs the candidate materials against any new looks, and takes their mean if it fits better. */
  private async adapt(): Promise<void> {
    const { ensemble, effort } = this;
    const { history } = this.estimate;
    if (ensemble && history.looks.length > history.weighed) {
      await ensemble.update(history, effort.options.signal);
      this.estimate = this.estimate.revised(ensemble.material);
      this.estimate.history.weighed = history.looks.length;
      const { material } = this.belief.model;
      const { variants, spread, seed } = effort.options;
      effort.materials = this.variantsFromEnsemble
        ? [material, ...ensemble.variants(variants - 1)]
        : perturbedMaterials(material, variants, spread, createRandom(~seed));
    }
    if (history.frames > LONGEST_HISTORY) this.estimate = this.estimate.restarted();
  }

  /** A segment toward the current goal, unless no motion brings it nearer. */
  private async approach(budget: SegmentOptions): Promise<Segment | undefined> {
    const situation = { state: this.estimate.state, passage: this.passage, angles: this.angles };
    const goals = this.task.goals.map((goal) => this.estimate.aimFor(aimedWithin(goal)));
    const problem = poseProblem(
      this.belief.model,
      { ...this.task, goals },
      goals[this.effort.goal],
      situation,
    );
    this.estimate.scene = problem.scene;
    const options = { ...this.effort.options, ...readPlanOptions(budget, 'budget') };
    const effort = {
      ...this.effort,
      options,
      deadline: performance.now() + 1000 * options.seconds,
    };
    const whole = await search(problem, effort, this.remainder);
    this.effort.simulatedFrames = effort.simulatedFrames;
    checkFinite(whole);
    this.hindrance = whole.breach ?? whole.hindrance;
    if (whole.breach || !(whole.success || whole.error < this.measure.error - WORTHWHILE))
      return undefined;

    const part = this.stalls() && whole.success ? whole : this.firstPart(problem, whole);
    const { motion, segment } = this.slowed(problem, part);
    const done = motion.points[0].length - 1;
    this.remainder = part === whole ? undefined : remainderOf(problem.grippers, whole.motion, done);
    this.angles = motion.points.map((points) => points[done]);
    this.begin(segment.grippers);
    return {
      ...segment,
      predicted: segment.predicted.map((shape) => this.estimate.corrected(shape)),
    };
  }

  /** A plan that relies on the cable's swing would never succeed if every segment stopped it. */
  private stalls(): boolean {
    const { error } = this.measure;
    const gained = !this.remainder || error < this.progress.error - WORTHWHILE;
    this.progress = gained
      ? { error, idle: 0 }
      : { ...this.progress, idle: this.progress.idle + 1 };
    return this.progress.idle >= PATIENCE;
  }

  private get goal(): Goal {
    return this.task.goals[this.effort.goal];
  }

  private get measure(): Measure {
    return measureGoal(this.goal, this.shape, this.passage);
  }

  /** A tip that slips back out may try again. */
  protected override follow(shapes: Vec3[][]): void {
    for (let k = 1; k < shapes.length; k++) {
      this.passage = {
        ...followTip(this.goal, this.passage, shapes[k - 1], shapes[k]),
        returned: false,
      };
    }
  }

  /** The same path, as slowly as `slowdown` asks, unless the cable would then break a limit. */
  private slowed(problem: Problem, part: Replay): Replay {
    const factor = this.slowdown?.(part.segment) ?? 1;
    if (factor <= 1) return part;
    const moveFrames = Math.ceil(factor * part.motion.moveFrames);
    const slow = replay(problem, { ...part.motion, moveFrames });
    this.effort.simulatedFrames += slow.segment.lastFrame;
    return slow.breach ? part : slow;
  }

  /** A spline of the first control points comes to rest at the last of them. */
  private firstPart(problem: Problem, whole: Replay): Replay {
    const { points, moveFrames, gate } = whole.motion;
    const last = points[0].length - 1;
    const spanFrames = moveFrames / spanCount(whole.motion);
    // After an approach it stops in front of the hole, to look. From there it goes through in one
    // segment.
    const approaching = 2 * gate > last;
    if (!approaching && (gate > 0 || moveFrames <= 1.25 * this.segmentFrames)) return whole;
    const count = clamp(
      Math.round(this.segmentFrames / spanFrames) - 1,
      2,
      approaching ? gate : last - 1,
    );
    const first = points.map((own) => own.slice(0, count + 1));
    const frames = Math.max(
      (count + 2) * spanFrames,
      (1.1 * secondsNeeded(problem, first)) / FRAME_TIME,
    );
    const motion: Motion = { points: first, moveFrames: Math.ceil(frames), gate: 0 };
    const part = replay(problem, motion);
    this.effort.simulatedFrames += part.segment.lastFrame;
    return part.breach ? whole : part;
  }
}
