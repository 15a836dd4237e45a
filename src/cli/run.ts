import { join, parse } from 'node:path';
import { Command } from 'commander';
import { motionLimitOf, type RunResult, type RunState } from '../hardware/cell/report.js';
import { DEFAULT_SEED } from '../math/random.js';
import { within } from '../model/errors.js';
import { withoutResidual } from '../model/model.js';
import { centimetres } from '../model/units.js';
import { defaultData } from './data-folder.js';
import { startProgress } from './progress.js';
import { readSearchOptions, type SearchFlags } from './search-options.js';

/** These cancel the run but do not end the process, which must confirm that the arms have stopped. */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

interface RunFlags extends SearchFlags {
  cell: string;
  execute?: boolean;
  predictionOnly?: boolean;
  logs?: string;
  residual: boolean;
  adapt: boolean;
  json?: boolean;
}

/** A task that was never started has no `error`. */
type Summary = { name: string } & (RunResult | { success: false; error: null; reason: string });

function describe(summary: Summary): string {
  if (summary.error === null) return `${summary.name}: ${summary.reason}.`;
  const { name, success, error, reason, fault, dryRun, seconds, log } = summary;
  const met = `met in ${seconds.toFixed(1)} s of motion, error ${centimetres(error)}`;
  const verdict = success
    ? met
    : fault
      ? `ended by a fault, ${fault}: ${reason}`
      : `missed, as ${reason}`;
  return `${name}${dryRun ? ' (dry run)' : ''}: ${verdict}. Log: ${log}`;
}

async function showingProgress(
  name: string,
  motionLimit: number,
  work: (onState: (state: RunState) => void) => Promise<RunResult>,
): Promise<RunResult> {
  const bar = startProgress(name);
  try {
    // A run mostly ends well before its limit, so the time left is not known.
    const result = await work(({ phase, seconds, error }) =>
      bar.update(seconds / motionLimit, `${phase}, error ${centimetres(error)}`, NaN),
    );
    bar.update(1);
    return result;
  } finally {
    bar.stop();
  }
}

async function run(paths: string[], flags: RunFlags): Promise<void> {
  const { checkCellFits, loadCell } = await import('../hardware/cell/cell-file.js');
  const { loadTask } = await import('../plan/task/task-file.js');
  const { execute, predictionOnly, adapt, logs = join(defaultData(), 'runs') } = flags;
  const search = readSearchOptions(flags);
  const cell = await loadCell(flags.cell);
  // A bad task is refused before anything moves for the others.
  const loaded = [];
  for (const path of paths) {
    const { model, task } = await loadTask(path);
    if (cell !== 'sim') within(path, () => checkCellFits(cell, model, task));
    const name = parse(path).name;
    loaded.push({ name, model: flags.residual ? model : withoutResidual(model), task });
  }
  const { runTask } = await import('../hardware/cell/run.js');
  if (cell !== 'sim') {
    console.error(
      execute
        ? 'The arms will move. Ctrl-C cancels them, but is no emergency stop.'
        : 'Dry run: nothing is sent to the arms. --execute moves them.',
    );
  }

  const halt = new AbortController();
  const stop = (): void => halt.abort();
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  const summaries: Summary[] = [];
  try {
    for (const [k, { name, model, task }] of loaded.entries()) {
      const seed = (search.seed ?? DEFAULT_SEED) + k;
      const options = {
        ...search,
        seed,
        name,
        logs,
        execute,
        predictionOnly,
        adapt,
        signal: halt.signal,
      };
      const summary: Summary = halt.signal.aborted
        ? { name, success: false, error: null, reason: 'not run, after a stop' }
        : {
            name,
            ...(await showingProgress(name, motionLimitOf(task), (onState) =>
              runTask(model, task, cell, { ...options, onState }),
            )),
          };
      // After a fault in a real cell, a person should look before anything moves again.
      if (cell !== 'sim' && summary.error !== null && summary.fault) stop();
      summaries.push(summary);
      const warnings = summary.error === null ? [] : (summary.warnings ?? []);
      for (const warning of warnings) console.error(`Warning: ${warning}.`);
      if (!summary.success) process.exitCode = 1;
      if (!flags.json) console.log(describe(summary));
    }
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
  if (flags.json) console.log(JSON.stringify(summaries));
}

export const runCommand: Command = new Command('run')
  .description('Plan and execute tasks in closed loop, on real arms or in the simulated cell')
  .argument('<tasks...>', 'task files, done one after another')
  .requiredOption('--cell <file|sim>', 'a cell file, or sim for the simulated cell')
  .option('--execute', 'move real arms; without it, a real cell gets a dry run')
  .option('--prediction-only', 'use the capture for the start alone')
  .option('--logs <folder>', 'where each run is logged (default: ~/.local/share/deft-gpu/runs)')
  .option('--seed <n>', 'fixes all randomness; each further task takes the next number')
  .option('--iterations <n>', 'the most batches for each segment')
  .option('--candidates <n>', 'motions in a batch')
  .option(
    '--variants <n>',
    'materials that each motion is scored on, drawn from those that fit the capture',
  )
  .option('--no-adapt', "keep the model's material, whatever the capture shows")
  .option('--no-refine', 'sample only, with no gradients')
  .option('--no-residual', 'use the physics alone')
  .option('--json', 'print the results as a JSON list')
  .action(run);
