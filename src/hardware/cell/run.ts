// One task in one cell, from taking the arms to the verdict.
import { InputError } from '../../model/errors.js';
import { implicitFor, type Model } from '../../model/model.js';
import { FRAME_TIME } from '../../model/recording.js';
import { measureRoute } from '../../plan/receding/route-status.js';
import { slackPullOf } from '../../plan/route/rules.js';
import { measureGoal, NOT_THROUGH, type Measure } from '../../plan/task/goal.js';
import { readPlanOptions, type SearchOptions } from '../../plan/task/options.js';
import { sceneOf, type Task } from '../../plan/task/task.js';
import { ArmError } from '../rosbridge/safety.js';
import { checkCellFits, type CellFile } from './cell-file.js';
import { Cell, REAL_TIME, type Site } from './cell.js';
import type { LoopSettings } from './executor.js';
import { CellError } from './faults.js';
import { findHolders } from './holders.js';
import { lockArms, type Unlock } from './lock.js';
import { RunLog } from './log.js';
import { Loop } from './loop.js';
import { RouteLoop } from './route-loop.js';
import { observeStart } from './start.js';
import { PLAYBACK } from './watch.js';
import { motionLimitOf, type RunResult, type RunState } from './report.js';
import { SimulatedCell, type SimulationOptions } from '../simulated/cell.js';

export interface RunOptions extends Partial<SearchOptions>, Pick<SimulationOptions, 'realTime'> {
  /** The folder for the run's log, and the task's name in the log's. */
  logs: string;
  name?: string;
  /** Real arms move only if this is true. */
  execute?: boolean;
  /** Uses the capture for the start alone. */
  predictionOnly?: boolean;
  /** Corrects the material by what the capture shows, unless it is false. */
  adapt?: boolean;
  /** Seconds of motion that the run may take. */
  motionLimit?: number;
  /** Cancels every arm. The run still gives its result. */
  signal?: AbortSignal;
  onState?: (state: RunState) => void;
}

/** A fault is a result, not an error. The simulated cell has no real arm, so it always executes. */
export async function runTask(
  model: Model,
  task: Task,
  cell: CellFile | 'sim',
  { realTime, ...options }: RunOptions,
): Promise<RunResult> {
  if (cell !== 'sim') return runAt({ file: cell, time: REAL_TIME }, model, task, options);
  const simulated = await SimulatedCell.start(model, task, { seed: options.seed, realTime });
  try {
    return await runAt(simulated, model, task, { ...options, execute: true });
  } finally {
    await simulated.close();
  }
}

export async function runAt(
  site: Site,
  model: Model,
  asked: Task,
  options: Omit<RunOptions, 'realTime'>,
): Promise<RunResult> {
  const task = { ...asked, limits: limitsIn(site.file, model, asked) };
  const { logs, name = 'task', signal, onState, ...rest } = options;
  const {
    execute,
    predictionOnly = false,
    adapt = true,
    motionLimit = motionLimitOf(task),
    ...given
  } = rest;
  const search = readPlanOptions(given);
  const chosen = { execute: execute === true, predictionOnly, adapt, motionLimit, search };
  checkCellFits(site.file, model, task);

  const { goals, route, limits } = task;
  const header = {
    ...sceneOf(task.route ? implicitFor(model, 'clips') : model, task),
    goals,
    route,
    limits,
    cell: site.file,
    options: chosen,
  };
  const log = await RunLog.open(logs, name, header);
  const stop = new AbortController();
  const onAbort = (): void => stop.abort(new CellError('stopped', 'the run was stopped.'));
  if (signal?.aborted) onAbort();
  signal?.addEventListener('abort', onAbort);
  try {
    const result = await attempt(site, model, task, { ...chosen, stop, log, onState });
    log.write({ type: 'end', result });
    return { ...result, log: log.path };
  } finally {
    signal?.removeEventListener('abort', onAbort);
    log.close();
  }
}

/** The task's limits, with no more force on a gripper than would stop any of the arms. */
function limitsIn({ arms }: CellFile, model: Model, { limits, route }: Task): Task['limits'] {
  if (arms.length === 0) return limits;
  const stops = arms.map(({ tolerances }) => tolerances.force);
  const own = limits.force ?? (route ? slackPullOf(model.material) : Infinity);
  return { ...limits, force: Math.min(own, ...stops) };
}

async function attempt(
  site: Site,
  model: Model,
  task: Task,
  settings: LoopSettings,
): Promise<Omit<RunResult, 'log'>> {
  let unlock: Unlock | undefined;
  let cell: Cell | undefined;
  let loop: Loop | RouteLoop | undefined;
  let warnings: string[] = [];
  let ending: Pick<RunResult, 'reason' | 'fault'>;
  try {
    if (settings.execute) unlock = await lockArms(site.file.arms);
    cell = await Cell.connect(site);
    warnings = cell.warnings;
    loop = await beginLoop(cell, model, task, settings);
    ending = { reason: await loop.run() };
  } catch (error) {
    ending = endingOf(error);
  } finally {
    await cell?.close();
    await unlock?.();
  }
  const verdict = site.judge?.() ?? loop?.planner.status ?? measureStart(task);
  const success = verdict.success && !ending.fault;
  return {
    success,
    error: verdict.error,
    reason: success ? undefined : (ending.reason ?? verdict.reason),
    fault: ending.fault,
    warnings: warnings.length > 0 ? warnings : undefined,
    adaptation: loop instanceof Loop ? loop.planner.adaptation : undefined,
    dryRun: !settings.execute,
    seconds: Number(((loop?.executor.frames ?? 0) * FRAME_TIME).toFixed(2)),
    segments: loop?.executor.segments ?? 0,
    simulatedFrames: loop?.planner.simulatedFrames ?? 0,
  };
}

/** Starts from the cable and the arms as they are seen to be, whatever the task says of them. */
async function beginLoop(
  cell: Cell,
  model: Model,
  task: Task,
  settings: LoopSettings,
): Promise<Loop | RouteLoop> {
  const start = await observeStart(cell, model, task);
  if (settings.execute && cell.capture.latest?.playback) throw new CellError('refused', PLAYBACK);
  const angles = await cell.angles();
  const holders = task.route
    ? [...cell.arms.keys()]
    : findHolders(cell.file, angles, { ...task, start });
  const arms = holders.map((a) =>
    a === undefined ? undefined : { mounted: cell.arms[a].mounted, angles: angles[a] },
  );
  settings.log.write({ type: 'start', shape: start, angles, holders });
  const seen = { ...task, start, arms: cell.floating ? undefined : arms };
  return task.route
    ? new RouteLoop(cell, model, seen, settings)
    : new Loop(cell, model, seen, holders, settings);
}

function measureStart({ route, goals, start }: Task): Omit<Measure, 'score'> {
  return route
    ? measureRoute(route, start, { closed: [], holding: false })
    : measureGoal(goals[0], start, NOT_THROUGH);
}

function endingOf(error: unknown): Pick<RunResult, 'reason' | 'fault'> {
  // By now the files have been read, so any bad input is what was observed.
  const known = error instanceof InputError ? new CellError('refused', error.message) : error;
  if (!(known instanceof CellError || known instanceof ArmError)) throw error;
  return { fault: known.fault, reason: known.message.replace(/\.$/, '') };
}
