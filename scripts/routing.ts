// Measures the routing planner with its default settings, judging each plan on the float64 reference.
//   npx tsx scripts/routing.ts [boards] [arms] [examples] [made-up] [--seed N] [--only PATTERN]
//     [--collisions]
// `arms` plans the six boards of examples/boards for an FR3 and a Gen3.
import { argv, echo, glob, path } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { DEFAULT_SEED } from '../src/math/random.js';
import type { Model } from '../src/model/model.js';
import { FRAME_TIME } from '../src/model/recording.js';
import { centimetres } from '../src/model/units.js';
import { plan } from '../src/plan/plan.js';
import { loadTask } from '../src/plan/task/task-file.js';
import type { Task } from '../src/plan/task/task.js';
import { collisionIn, withArms } from './routing/arms.js';
import { boardOf, RECIPES } from './routing/boards.js';
import { judgeRouting } from './routing/judge.js';

type Case = [name: string, load: () => Promise<{ model: Model; task: Task }>];

const seed = Number(argv.seed ?? DEFAULT_SEED);

const casesOf = (files: string[]): Case[] =>
  files.sort().map((file) => [path.parse(file).name, () => loadTask(file)]);

const PARTS: Record<string, () => Promise<Case[]>> = {
  boards: async () => casesOf(await glob('examples/boards/*.json')),
  arms: async () =>
    (await PARTS.boards()).map(([name, load]) => [
      name,
      () => load().then(({ model, task }) => ({ model, task: withArms(model, task) })),
    ]),
  examples: async () => casesOf(await glob('examples/route*.json')),
  'made-up': async () =>
    Object.keys(RECIPES).map((name) => [name, async () => boardOf(name, seed)]),
};

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

async function measure([name, load]: Case): Promise<boolean> {
  const { model, task } = await load();
  const [began, used] = [performance.now(), processorSeconds()];
  const planned = await plan(model, task, { seed });
  const [seconds, processor] = [(performance.now() - began) / 1000, processorSeconds() - used];
  const { met, closed, broken, error, extension, force } = judgeRouting(model, task, planned);
  const collision = argv.collisions && task.arms ? collisionIn(model, task, planned) : undefined;
  if (met !== planned.success || collision) process.exitCode = 1;
  const facts = [
    `${closed.length} of ${planned.clips?.length} clips within ${centimetres(error, 2)}`,
    `${(planned.lastFrame * FRAME_TIME).toFixed(0)} s of motion`,
    `extension ${extension.toFixed(4)}, ${force.toFixed(1)} N`,
    `planned in ${seconds.toFixed(0)} s (${processor.toFixed(0)} s of processor time)`,
    ...[...broken, ...(collision ? [collision] : [])].map((rule) => `BREAKS: ${rule}`),
    ...(planned.reason ? [planned.reason] : []),
  ];
  echo(`  ${name}: ${met ? 'met' : 'missed'}; ${facts.join('; ')}`);
  return met;
}

for (const part of argv._.length > 0 ? argv._ : Object.keys(PARTS)) {
  if (!PARTS[part]) throw new Error(`Name parts among: ${Object.keys(PARTS).join(', ')}.`);
  const cases = (await PARTS[part]()).filter(([name]) => name.match(argv.only ?? ''));
  let met = 0;
  for (const own of cases) met += Number(await measure(own));
  echo(`${part}: ${met} of ${cases.length} met`);
}
await closeGpu();
