import { Command } from 'commander';
import { DEFAULT_SEED } from '../math/random.js';
import { withoutResidual } from '../model/model.js';
import { centimetres } from '../model/units.js';
import type { Adaptation } from '../train/adapt.js';
import { checkModelOutput, checkNotInput } from './paths.js';
import { formatSeconds, startProgress, type ProgressBar } from './progress.js';
import { printWarning, readTakes } from './read-takes.js';
import { addRecordingOptions, readNumberFlag, type RecordingFlags } from './recording-options.js';
import { addSceneOptions, readSceneOptions, type SceneFlags } from './scene-options.js';

interface AdaptFlags extends RecordingFlags, SceneFlags {
  out: string;
  residual: boolean;
  seed: string;
  json?: boolean;
}

async function run(name: string, paths: string[], flags: AdaptFlags): Promise<void> {
  const { loadModel, saveModel } = await import('../io/json/models.js');
  const { describeFirmPinches } = await import('../train/data/pinches.js');
  const { adapt } = await import('../train/adapt.js');

  const { out } = flags;
  const seed = readNumberFlag(flags.seed, '--seed', { integer: true });
  checkModelOutput(out);
  checkNotInput([out], [flags.scene, ...paths]);
  const loaded = await loadModel(name);
  const from = flags.residual ? loaded : withoutResidual(loaded);
  const { recordings, findingsWith } = await readTakes(paths, flags, from.harness);
  const scene = await readSceneOptions(flags);

  let bar: ProgressBar | undefined;
  const { model, report } = await adapt(from, recordings, {
    ...{ ...scene, seed, onWarning: printWarning },
    onProgress: ({ fraction, secondsLeft = NaN }) =>
      (bar ??= startProgress('Adapting')).update(fraction, 'material', secondsLeft),
  }).finally(() => bar?.stop());
  await saveModel(out, model);
  for (const line of describeFirmPinches(model)) console.error(line);
  console.log(
    flags.json
      ? JSON.stringify({ out, ...report, ...findingsWith(report) })
      : `${describe(report)}\nWrote ${out}.`,
  );
}

function describe({ improved, validationRmse, seconds }: Adaptation['report']): string {
  const [initial, final] = [validationRmse.initial, validationRmse.final].map((rmse) =>
    centimetres(rmse, 2),
  );
  return improved
    ? `Adapted in ${formatSeconds(seconds)}. rmse in validation: ${initial} at first, ${final} now.`
    : `No fit clearly beat the model's ${initial} in validation, so its material stays as it was.`;
}

export const adaptCommand: Command = addSceneOptions(
  addRecordingOptions(
    new Command('adapt')
      .description('Correct a model from a few seconds of new recordings')
      .argument('<model>', 'a model file or a bundled name')
      .argument('<recordings...>', 'files or folders, 6 s or more in all')
      .requiredOption('--out <model>', 'the model file to write'),
  ),
)
  .option('--no-residual', "leave out the model's residual")
  .option('--seed <n>', 'fixes all randomness', String(DEFAULT_SEED))
  .option('--json', 'print the result as JSON')
  .action(run);
