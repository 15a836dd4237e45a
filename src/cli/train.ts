import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Command } from 'commander';
import { within } from '../model/errors.js';
import { optional } from '../model/fields.js';
import type { Integrator } from '../model/model.js';
import { DEFAULT_SEED } from '../math/random.js';
import { SUBDIVISION_RANGE } from '../model/subdivide.js';
import { centimetres } from '../model/units.js';
import type { Checkpoint } from '../train/fit/checkpoint.js';
import type { TrainProgress } from '../train/fit/fit.js';
import type { TrainingReport } from '../train/report/report.js';
import { BATCH_RANGE, MAX_EFFORT } from '../train/fit/schedule.js';
import { integratorOption } from './integrator-option.js';
import { checkModelOutput, checkNotInput } from './paths.js';
import { formatSeconds, startProgress, type ProgressBar } from './progress.js';
import { printWarning, readTakes } from './read-takes.js';
import { addRecordingOptions, readNumberFlag, type RecordingFlags } from './recording-options.js';
import { addSceneOptions, readSceneOptions, type SceneFlags } from './scene-options.js';

interface TrainFlags extends RecordingFlags, SceneFlags {
  out: string;
  residual: boolean;
  seed: string;
  effort: string;
  batch?: string;
  subdivide?: string;
  inferRoll?: boolean;
  integrator?: Integrator;
  restart?: boolean;
  json?: boolean;
}

async function run(source: string, paths: string[], flags: TrainFlags): Promise<void> {
  const { writeFileAtomic, writeJsonFile } = await import('../io/files.js');
  const { loadHarnessOrModel, saveModel } = await import('../io/json/models.js');
  const { renderReport } = await import('../train/report/report-page.js');
  const { describeFirmPinches } = await import('../train/data/pinches.js');
  const { train } = await import('../train/train.js');

  const seed = readNumberFlag(flags.seed, '--seed', { integer: true });
  const effort = readNumberFlag(flags.effort, '--effort', { above: 0, max: MAX_EFFORT });
  const batch = optional(flags.batch, () =>
    readNumberFlag(flags.batch as string, '--batch', BATCH_RANGE),
  );
  const subdivide = optional(flags.subdivide, () =>
    readNumberFlag(flags.subdivide as string, '--subdivide', SUBDIVISION_RANGE),
  );
  const { out, residual, integrator, inferRoll } = flags;
  checkModelOutput(out);
  const stem = out.replace(/\.json$/i, '');
  const [checkpointPath, reportPath, scenePath] = [
    'checkpoint.json',
    'report.html',
    'scene.json',
  ].map((ending) => `${stem}.${ending}`);
  const resume = flags.restart ? undefined : await loadCheckpoint(checkpointPath);
  const from = await loadHarnessOrModel(source);
  // A model may be trained in place, but a harness is not replaced by one.
  checkNotInput([out, scenePath], [flags.scene, ...paths, 'harness' in from ? undefined : source]);
  const { recordings, findingsWith } = await readTakes(
    paths,
    flags,
    'harness' in from ? from.harness : from,
  );
  const scene = await readSceneOptions(flags);

  if (resume) console.error(`Resuming from ${checkpointPath}. Use --restart to start afresh.`);
  let bar: ProgressBar | undefined;
  try {
    const { model, report } = await train(from, recordings, {
      ...{ ...scene, seed, effort, batch, subdivide, inferRoll, integrator, residual, resume },
      onWarning: printWarning,
      onProgress: (progress) => show((bar ??= startTraining()), progress),
      onCheckpoint: async (checkpoint) => {
        await writeJsonFile(checkpointPath, checkpoint);
        // The source must stay as it is until the end, or the run could not be resumed.
        if (resolve(out) !== resolve(source)) await saveModel(out, checkpoint.best);
      },
    });
    bar?.stop();
    await writeFileAtomic(reportPath, renderReport(report));
    const { obstacles } = report;
    if (obstacles.length > 0)
      await writeJsonFile(scenePath, { obstacles, selfContact: scene.selfContact });
    await saveModel(out, model);
    for (const line of describeFirmPinches(model)) console.error(line);
    await rm(checkpointPath, { force: true });
    const { clips, hidden, jumps, validationRmse, residualKept, substeps, seconds } = report;
    const summary = {
      clips,
      hidden,
      jumps,
      validationRmse,
      residualKept,
      substeps,
      seconds,
      obstacles,
    };
    const written = [out, reportPath].concat(obstacles.length > 0 ? scenePath : []);
    console.log(
      flags.json
        ? JSON.stringify({ out, report: reportPath, ...summary, ...findingsWith(report) })
        : `${describe(report)}\nWrote ${written.join(', ')}.`,
    );
  } finally {
    bar?.stop();
  }
}

async function loadCheckpoint(path: string): Promise<Checkpoint | undefined> {
  const { readJsonFile } = await import('../io/files.js');
  const { readCheckpoint } = await import('../train/fit/checkpoint.js');
  if (!existsSync(path)) return undefined;
  const json = await readJsonFile(path);
  return within(`${path} (--restart ignores it)`, () => readCheckpoint(json));
}

function startTraining(): ProgressBar {
  console.error('Without a GPU, the first training pauses twice to compile kernels.');
  return startProgress('Training');
}

function show(bar: ProgressBar, progress: TrainProgress): void {
  const { stage, fraction, secondsLeft = NaN, validationRmse } = progress;
  const error =
    validationRmse === undefined ? '' : `, validation ${centimetres(validationRmse, 2)}`;
  bar.update(fraction, stage + error, secondsLeft);
}

function describe({ clips, seconds, hidden, jumps, ...report }: TrainingReport): string {
  const { initial, physics, final } = report.validationRmse;
  const residual = report.residualKept ? `, ${centimetres(final, 2)} with the residual` : '';
  return [
    `Fitted ${clips.training} clips in ${formatSeconds(seconds)}, leaving out ${hidden} hidden samples and ${jumps} jumps.`,
    `rmse on the ${clips.validation} kept for validation: ${centimetres(initial, 2)} at first, ${centimetres(physics, 2)} with fitted physics${residual}.`,
  ].join('\n');
}

export const trainCommand: Command = addSceneOptions(
  addRecordingOptions(
    new Command('train')
      .description('Fit the material, then the residual, to recordings. Run it again to resume')
      .argument('<harness-or-model>', 'a harness file, a model file or a bundled name')
      .argument('<recordings...>', 'files or folders')
      .requiredOption('--out <model>', 'the model file to write; the report goes beside it'),
  ),
)
  .option('--no-residual', 'fit the physics alone')
  .option('--seed <n>', 'fixes all randomness', String(DEFAULT_SEED))
  .option('--effort <factor>', 'scales the number of steps: 0.2 gives a quick first look', '1')
  .option(
    '--batch <count>',
    'the least number of windows in a training step (default: as many as the adapter runs at once)',
  )
  .option('--subdivide <n>', 'simulate this many edges between neighbouring markers')
  .option('--infer-roll', "infer how the clamps rolled, where a recording has no grippers' poses")
  .addOption(integratorOption('implicit, or that of the given model'))
  .option('--restart', 'ignore the checkpoint of an interrupted run')
  .option('--json', 'print the result as JSON')
  .action(run);
