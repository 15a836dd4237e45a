// Builds the recorded shape tasks from a clone of github.com/roahmlab/DEFT in DEFT_DATA.
//   DEFT_DATA=FOLDER npx tsx scripts/recorded-tasks.ts [NAME…] [--from CLONE] [--out FOLDER]
// They go to DEFT_DATA/tasks/shape, where scripts/planning.ts and scripts/closed-loop.ts read them.
import { echo, glob, minimist, path } from 'zx';
import { writeJsonFile } from '../src/io/files.js';
import { readRecording } from '../src/io/recordings/recordings.js';
import { frameOf, type Recording } from '../src/model/recording.js';

/** The recordings, by file name, in each of which one arm moves bdlo1 while the other holds still. */
const NAMES = [
  ...['0_augmented1', '11.24_1_0', '11.24_4_0', '11.24_6_0', '12.10_1_1', '12.10_1_3', '12.10_2_0'],
  ...['12.10_2_2', '12.10_2_4', '12.10_3_0', '12.10_3_2', '12.10_3_4', '12.20_1_0', '12.20_1_2'],
  ...['12.20_1_4', '12.20_2_0', '12.20_2_2', '12.20_2_4', '12.20_3_1', '12.20_3_3'],
];
/** Where the clone keeps them. Its other data sets may have files of the same names. */
const FOLDER = 'dataset/BDLO1/test';
const MARKERS = 20;
const GOAL_FRAME = 498;
/** Metres: the paper's bound on a vertex's distance from its goal. */
const TOLERANCE = 0.05;

function taskOf(recording: Recording): object {
  const shapeAt = (frame: number): number[][] =>
    frameOf(recording, frame).map((point) => point.map((x) => Number(x.toFixed(5))));
  return {
    model: 'bdlo1',
    start: shapeAt(0),
    grasps: [{ vertices: [0, 1] }, { vertices: [11, 12], fixed: true }],
    goal: { shape: shapeAt(GOAL_FRAME), tolerance: TOLERANCE },
  };
}

const root = process.env.DEFT_DATA ?? '.';
const flags = minimist(process.argv.slice(2), { string: ['_', 'from', 'out'] });
const { from = path.join(root, 'DEFT'), out = path.join(root, 'tasks', 'shape') } = flags;
const pickles = await glob('**/*.pkl', { cwd: from, absolute: true });

for (const name of flags._.length > 0 ? flags._ : NAMES) {
  const named = pickles.filter((file) => path.parse(file).name === name);
  const usual = named.filter((file) => file.endsWith(`/${FOLDER}/${name}.pkl`));
  const files = usual.length > 0 ? usual : named;
  const tasks = [];
  for (const file of files) tasks.push(taskOf(await readRecording(file, { vertices: MARKERS })));
  if (new Set(tasks.map((task) => JSON.stringify(task))).size === 1) {
    await writeJsonFile(path.join(out, `${name}.json`), tasks[0]);
    echo(`Wrote ${path.join(out, name)}.json.`);
  } else {
    console.error(
      files.length === 0
        ? `There is no ${name}.pkl under ${from}: give the clone's folder as --from.`
        : `${files.join(' and ')} differ: give the folder of one of them as --from.`,
    );
    process.exitCode = 1;
  }
}
