import { Command, Option } from 'commander';
import type { SavedClip } from '../hardware/capture/record.js';
import { within } from '../model/errors.js';
import { readList, readObject, readPoint } from '../model/fields.js';
import { readMarkersFlag, readNumberFlag } from './recording-options.js';

interface RecordFlags {
  cell: string;
  out: string;
  seconds: string;
  clips?: string;
  markers?: string;
  start?: string;
  bodies?: string;
  arms?: boolean;
  json?: boolean;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'];

async function record(flags: RecordFlags): Promise<void> {
  const { readJsonFile } = await import('../io/files.js');
  const { bodyPoses, recordClips } = await import('../hardware/capture/record.js');
  const { readCaptureSettings } = await import('../hardware/capture/settings.js');
  const { readCellFile } = await import('../hardware/cell/cell-file.js');
  const { listenToTools } = await import('../hardware/cell/tool-poses.js');
  const readFile = async <T>(path: string, read: (json: unknown) => T): Promise<T> => {
    const json = await readJsonFile(path);
    return within(path, () => read(json));
  };

  const seconds = readNumberFlag(flags.seconds, '--seconds', { min: 0.1, max: 600 });
  const clips =
    flags.clips === undefined
      ? Infinity
      : readNumberFlag(flags.clips, '--clips', { min: 1, integer: true });
  const settings = await readFile(flags.cell, (json) =>
    readCaptureSettings(readObject(json, 'the cell').capture, 'capture'),
  );
  if (flags.markers !== undefined) settings.markers = readMarkersFlag(flags.markers);
  const start = flags.start
    ? await readFile(flags.start, (json) =>
        readList(json, 'start', readPoint, { min: 1, max: 1024, of: 'points, one per marker' }),
      )
    : undefined;
  if (start) settings.markers = undefined;

  const bodies = flags.bodies?.split(',').map((name) => name.trim());
  const tools = flags.arms
    ? await listenToTools(await readFile(flags.cell, readCellFile))
    : undefined;
  const poses = bodies ? bodyPoses(bodies) : tools?.poses;

  const saved: SavedClip[] = [];
  const onSaved = (clip: SavedClip): void => {
    saved.push(clip);
    const hidden = (100 * clip.hidden) / (clip.frames * clip.vertices);
    console.error(`${clip.path}: ${clip.frames} frames, ${hidden.toFixed(1)}% hidden`);
  };
  const interrupt = new AbortController();
  const stop = (): void => interrupt.abort();
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    console.error(`Recording from ${settings.host}. Ctrl-C stops, and keeps what was recorded.`);
    const options = {
      folder: flags.out,
      seconds,
      clips,
      start,
      poses,
      signal: interrupt.signal,
      onSaved,
    };
    const dropped = await recordClips(settings, options);
    console.log(
      flags.json
        ? JSON.stringify({ clips: saved, dropped })
        : `Clips saved in ${flags.out}: ${saved.length}. Datagrams dropped: ${dropped}.`,
    );
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, stop);
    await tools?.close();
  }
}

export const recordCommand: Command = new Command('record')
  .description('Record clips for training from OptiTrack motion capture')
  .requiredOption(
    '--cell <file>',
    'a cell file; only its "capture" is read, unless --arms is given',
  )
  .requiredOption('--out <folder>', 'where to add clip-0001.npy and so on')
  .option('--seconds <length>', 'the length of each clip', '5')
  .option('--clips <count>', 'stop after this many (default: at Ctrl-C)')
  .option('--markers <names>', 'the markers in vertex order, separated by commas')
  .addOption(
    new Option(
      '--start <file>',
      'for unlabelled markers: a JSON list of where each vertex is now',
    ).conflicts('markers'),
  )
  .option(
    '--bodies <names>',
    "also record the grippers' poses from these rigid bodies, in grasp order",
  )
  .addOption(
    new Option('--arms', "also record the grippers' poses from the arms' joints").conflicts(
      'bodies',
    ),
  )
  .option('--json', 'print the result as JSON')
  .action(record);
