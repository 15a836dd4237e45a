import { Command } from 'commander';
import { withoutResidual } from '../model/model.js';
import { centimetres } from '../model/units.js';
import type { Evaluation } from '../train/evaluate.js';
import {
  addRecordingOptions,
  readRecordingOptions,
  type RecordingFlags,
} from './recording-options.js';
import { addSceneOptions, readSceneOptions, type SceneFlags } from './scene-options.js';

interface EvalFlags extends RecordingFlags, SceneFlags {
  residual: boolean;
  json?: boolean;
}

async function run(name: string, paths: string[], flags: EvalFlags): Promise<void> {
  const { loadModel } = await import('../io/models.js');
  const { readRecordings } = await import('../io/recordings.js');
  const { evaluate } = await import('../train/evaluate.js');

  const model = await loadModel(name);
  const vertices = model.material.mass.length;
  const recordings = await readRecordings(paths, readRecordingOptions(flags, vertices));
  const evaluation = await evaluate(
    flags.residual ? model : withoutResidual(model),
    recordings,
    await readSceneOptions(flags),
  );
  console.log(flags.json ? JSON.stringify(evaluation) : describe(evaluation));
}

function describe({ rmse, markerRmse, hidden, clips }: Evaluation): string {
  const width = clips.reduce((most, { name }) => Math.max(most, name.length), 0);
  const lines = clips.map(({ name, rmse, taut, divergedAt }) =>
    [name.padEnd(width), centimetres(rmse, 2).padStart(8)]
      .concat(taut ? 'pulled taut' : [], divergedAt ? `diverged at frame ${divergedAt}` : [])
      .join('  '),
  );
  const leftOut = hidden ? ` ${hidden} hidden samples were left out.` : '';
  const total = `rmse ${centimetres(rmse, 2)}; the free markers are ${centimetres(markerRmse, 2)} off.`;
  return [...lines, total + leftOut].join('\n');
}

export const evalCommand: Command = addSceneOptions(
  addRecordingOptions(
    new Command('eval')
      .description('Measure the errors of open-loop prediction against recordings')
      .argument('<model>', 'a model file or a bundled name')
      .argument('<recordings...>', 'files or folders'),
  ),
)
  .option('--no-residual', 'run the physics alone')
  .option('--json', 'print the result as JSON')
  .action(run);
