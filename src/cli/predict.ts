import { extname, join } from 'node:path';
import { Command } from 'commander';
import type { Prediction } from '../engine/predict.js';
import { refuse } from '../model/fields.js';
import { withoutResidual } from '../model/model.js';
import type { Recording } from '../model/recording.js';
import { checkNotInput, namesFolder } from './paths.js';
import { printWarning, readTakes } from './read-takes.js';
import { addRecordingOptions, type RecordingFlags } from './recording-options.js';
import { addSceneOptions, readSceneOptions, type SceneFlags } from './scene-options.js';

interface PredictFlags extends RecordingFlags, SceneFlags {
  out: string;
  residual: boolean;
  json?: boolean;
}

async function run(name: string, path: string, flags: PredictFlags): Promise<void> {
  const { loadModel } = await import('../io/json/models.js');
  const { checkRecordingPath, writeRecording } = await import('../io/recordings/recordings.js');
  const { predict } = await import('../engine/predict.js');
  const { screenForPrediction } = await import('../train/data/prediction-inputs.js');

  const loaded = await loadModel(name);
  const model = flags.residual ? loaded : withoutResidual(loaded);
  const takes = await readTakes([path], flags, model.harness);
  const toFolder = namesFolder(path) || namesFolder(flags.out) || extname(flags.out) === '';
  const outOf = (recording: Recording): string =>
    toFolder ? join(flags.out, `${recording.name}.npy`) : flags.out;
  const outs = takes.recordings.map(outOf);
  checkRecordingPath(outs[0]);
  checkNotInput([flags.out, ...outs], [path, name, flags.scene]);
  const twice = outs.find((out, k) => outs.indexOf(out) < k);
  if (twice) refuse('A prediction', twice, 'two recordings share that name; rename one');

  const scene = await readSceneOptions(flags);
  const screened = await screenForPrediction(model, takes.recordings, {
    ...scene,
    onWarning: printWarning,
  });
  const predictions = await predict(model, screened.recordings, scene);
  for (const prediction of predictions) await writeRecording(outOf(prediction), prediction);

  const clips = predictions.map((prediction) => {
    const { name, frames, taut, divergedAt } = prediction;
    return { name, out: outOf(prediction), frames, taut, divergedAt };
  });
  const findings = takes.findingsWith(screened);
  // A prediction that was asked for and is missing or wrong is a failure, though the rest are written.
  if (findings.setAside.length > 0 || clips.some(({ divergedAt }) => divergedAt))
    process.exitCode = 1;
  const written = `Wrote ${clips.length === 1 ? clips[0].out : `${clips.length} predictions to ${flags.out}`}.`;
  console.log(
    flags.json
      ? JSON.stringify({ clips, ...findings })
      : [...predictions.flatMap(warnings), written].join('\n'),
  );
}

function warnings({ name, taut, divergedAt }: Prediction): string[] {
  return [
    ...(taut ? [`${name}: the grippers pull the cable taut.`] : []),
    ...(divergedAt
      ? [`${name}: diverged at frame ${divergedAt}; the frame before it is repeated from there.`]
      : []),
  ];
}

export const predictCommand: Command = addSceneOptions(
  addRecordingOptions(
    new Command('predict')
      .description('Predict recordings from their first two frames and their grasped vertices')
      .argument('<model>', 'a model file or a bundled name')
      .argument('<recordings>', 'a file or a folder')
      .requiredOption('--out <path>', 'the .npy or .csv file to write, or a folder'),
  ),
)
  .option('--no-residual', 'run the physics alone')
  .option('--json', 'print the result as JSON')
  .action(run);
