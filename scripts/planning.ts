// Measures the planner with its default settings, judging each plan on the float64 reference.
//   DEFT_DATA=FOLDER npx tsx scripts/planning.ts [PART…] [--goals N] [--seed N] [--model MODEL]
//     [--urdf FILE [--tip LINK]] [--only PATTERN]
// The parts that need recorded tasks read them from DEFT_DATA/tasks. `insert-eval` needs only the recordings.
import { argv, echo, fs, glob, path } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { BUNDLED_MODELS, loadModel } from '../src/io/json/models.js';
import type { Model } from '../src/model/model.js';
import { DEFAULT_SEED } from '../src/math/random.js';
import { median, sum } from '../src/math/numbers.js';
import { centimetres } from '../src/model/units.js';
import { plan, type Plan } from '../src/plan/plan.js';
import { loadTask } from '../src/plan/task/task-file.js';
import type { Task } from '../src/plan/task/task.js';
import { clipInsertions, INSERTION_SETS } from './planning/clip-insertions.js';
import { endless, errorAtBudget, overheadOf } from './planning/effort.js';
import { judge } from './planning/judge.js';
import { reachableTasks } from './planning/reachable.js';
import { armsJson, collisionOnTable, onTable, timePlans } from './planning/table.js';
import { findTasks, TASKS_FOLDER } from './planning/task-files.js';

interface Case {
  name: string;
  file?: string;
  model: Model;
  task: Task;
}

const [goalsPerHarness, seed] = [Number(argv.goals ?? 5), Number(argv.seed ?? DEFAULT_SEED)];
/** The model and the frames of the parts that measure effort. */
const benchModel = String(argv.model ?? 'bdlo1');
const BUDGET = 400_000;
const allFrames: number[] = [];

async function planAll(
  cases: Case[],
): Promise<(ReturnType<typeof judge> & { frames: number; planned: Plan })[]> {
  const results = [];
  for (const { name, model, task } of cases) {
    const planned = await plan(model, task, { seed });
    const verdict = judge(model, task, planned);
    if (verdict.success !== planned.success)
      throw new Error(`${name}: the plan and its replay disagree.`);
    const outcome = planned.reason ?? centimetres(verdict.error, 2);
    console.error(`  ${name}: ${outcome}, ${planned.simulatedFrames} frames`);
    results.push({ ...verdict, planned, frames: planned.simulatedFrames });
    allFrames.push(planned.simulatedFrames);
  }
  return results;
}

function report(title: string, results: Awaited<ReturnType<typeof planAll>>, more = ''): void {
  if (results.length === 0) return echo(`${title}: no tasks`);
  const met = results.filter(({ success }) => success).length;
  const infeasible = results.filter(({ feasible }) => !feasible).length;
  const frames = results.map((result) => result.frames);
  echo(
    `${title}: ${met} of ${results.length} met${more}; ${infeasible} break a limit; median ${median(frames)} frames, most ${Math.max(...frames)}`,
  );
}

async function casesOf(paths: string[]): Promise<Case[]> {
  const files = paths.filter((file) => file.match(argv.only ?? '')).sort();
  return Promise.all(
    files.map(async (file) => ({ name: path.parse(file).name, file, ...(await loadTask(file)) })),
  );
}

async function recordedCases(set: string): Promise<Case[]> {
  return casesOf((await findTasks(`${set}/*.json`)).map((file) => path.join(TASKS_FOLDER, file)));
}

/** The recorded shape and trunk tasks, each with two arms on a table. */
async function tableCases(): Promise<{
  arms: Awaited<ReturnType<typeof armsJson>>;
  cases: Case[];
}> {
  const arms = await armsJson(argv.urdf, argv.tip);
  const recorded = [...(await recordedCases('shape')), ...(await recordedCases('insert-trunk'))];
  const cases = recorded.map(({ name, file = '', model, task }) => ({
    ...{ name, model },
    task: onTable(model, task, fs.readJsonSync(file), arms),
  }));
  return { arms, cases };
}

const PARTS: Record<string, () => Promise<void>> = {
  async shape() {
    const results = await planAll(await recordedCases('shape'));
    report(
      'shape',
      results,
      `, ${results.filter(({ error }) => error <= 0.025).length} within 2.5 cm`,
    );
  },
  'insert-trunk': async () =>
    report('insert-trunk', await planAll(await recordedCases('insert-trunk'))),
  'insert-child': async () =>
    report('insert-child', await planAll(await recordedCases('insert-child'))),
  async 'insert-eval'() {
    for (const set of INSERTION_SETS) {
      const cases = (await clipInsertions(set)).filter(({ name }) => name.match(argv.only ?? ''));
      report(`insertions from the eval clips of ${set}`, await planAll(cases));
    }
  },
  async reachable() {
    const cases = [];
    for (const name of BUNDLED_MODELS) {
      const model = await loadModel(name);
      cases.push(
        ...reachableTasks(model, goalsPerHarness, seed + cases.length).map((made, k) => ({
          name: `${name} ${k}`,
          model,
          ...made,
        })),
      );
    }
    const results = await planAll(cases);
    const rolled = results.filter((_, k) => cases[k].needsRoll);
    report(
      'reachable within 1 cm',
      results,
      `, among them ${rolled.filter(({ success }) => success).length} of the ${rolled.length} that need a roll`,
    );
  },
  async arms() {
    const { arms, cases } = await tableCases();
    const results = await planAll(cases);
    const collisions = cases.map(({ name, model, task }, k) => {
      const collision = collisionOnTable(model, task, arms, results[k].planned);
      if (collision) console.error(`  ${name}: ${collision}`);
      return collision;
    });
    const good = results.filter(({ success }, k) => success && !collisions[k]).length;
    report('arms on a table', results, `, ${good} of them without collision`);
  },
  async 'collision-cost'() {
    const { cases } = await tableCases();
    if (cases.length === 0) return echo('collision-cost: no tasks');
    const times = await timePlans(cases, { seed });
    const ratio =
      sum(times.map(({ avoiding }) => avoiding)) / sum(times.map(({ ignoring }) => ignoring));
    const typical = median(times.map(({ avoiding, ignoring }) => avoiding / ignoring));
    echo(
      `with collisions, ${cases.length} plans take ${ratio.toFixed(2)} times as long; the median plan ${typical.toFixed(2)}`,
    );
    // These searches spend nearly all their time in the kernels.
    const [{ model, task }] = cases;
    const [long] = await timePlans([{ model, task: endless(task) }], { seed, iterations: 30 });
    echo(
      `a search of 30 batches takes ${(long.avoiding / long.ignoring).toFixed(2)} times as long`,
    );
  },
  examples: async () =>
    report('examples', await planAll(await casesOf(await glob('examples/{board,peg,ring}.json')))),
  async gradients() {
    const model = await loadModel(benchModel);
    const methods = {
      mppi: { sampler: 'mppi', refine: false },
      cem: { refine: false },
      'cem, then gradients': {},
    } as const;
    for (const [method, options] of Object.entries(methods)) {
      const errors = [];
      for (const { task } of reachableTasks(model, goalsPerHarness, seed)) {
        errors.push(await errorAtBudget(model, task, BUDGET, { seed, ...options }));
      }
      echo(
        `${method} at ${BUDGET} frames: median error ${centimetres(median(errors), 2)}, worst ${centimetres(Math.max(...errors), 2)}`,
      );
    }
  },
  async overhead() {
    const model = await loadModel(benchModel);
    const [{ task }] = reachableTasks(model, 1, seed);
    for (const batches of [150, 25]) {
      const { frames, ratio } = await overheadOf(model, task, batches);
      echo(
        `a plan of up to ${batches} batches, ${frames} frames, takes ${ratio.toFixed(2)} times as long as its bare rollouts`,
      );
    }
  },
};

try {
  for (const part of argv._.length > 0 ? argv._ : Object.keys(PARTS)) {
    if (!Object.hasOwn(PARTS, part))
      throw new Error(`There is no part ${part}: give ${Object.keys(PARTS).join(', ')}.`);
    await PARTS[part]();
  }
  if (allFrames.length > 0)
    echo(`the median of all ${allFrames.length} plans simulates ${median(allFrames)} frames`);
} finally {
  await closeGpu();
}
