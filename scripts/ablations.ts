// Trains with one part of the method taken out at a time, and prints rmse on `eval` in centimetres.
//   DEFT_DATA=FOLDER npx tsx scripts/ablations.ts [SET…] [--effort FACTOR]
import { argv, echo } from 'zx';
import { closeGpu } from '../src/engine/device/gpu.js';
import { loadModel } from '../src/io/json/models.js';
import { readRecordings } from '../src/io/recordings/recordings.js';
import { mapMaterial } from '../src/model/material.js';
import { topologyOf, type Model } from '../src/model/model.js';
import { createRandom } from '../src/math/random.js';
import { prepareDataset } from '../src/train/data/clips.js';
import { evaluate } from '../src/train/evaluate.js';
import { fit } from '../src/train/fit/fit.js';
import { initModel, withSetShares } from '../src/train/fit/init.js';
import type { Recipe } from '../src/train/fit/schedule.js';
import { cell, chooseSets, folderOf, heading, row } from './sets.js';

const SEED = 1;
const effort = Number(argv.effort ?? 1);
const PHYSICS = ['elastic', 'friction'] as const;
const RESIDUAL = ['residual'] as const;

/** What a hinge keeps of its stiffness, since a model may not have none. */
const HINGE = 1e-6;
/** Radians: the first guess at how far a nearly rigid junction gives. */
const TOLERANCE = 0.3;

const changed = (model: Model, change: Parameters<typeof mapMaterial>[1]): Model => ({
  ...model,
  material: mapMaterial(model.material, change),
});

/** Every child pivots freely on its parent, which stays whole. */
function hinged(model: Model): Model {
  const { joints } = topologyOf(model);
  return changed(model, (value, field, entry) => {
    if (field !== 'EI' && field !== 'GJ') return value;
    const { a, b, vertex } = joints[field === 'EI' ? Math.floor(entry / 2) : entry];
    return a === vertex && b === vertex + 1 ? value : HINGE * value;
  });
}

function nearlyRigid(model: Model): Model {
  const junctions = new Set(model.harness.branches.map(({ from }) => from));
  return changed(model, (value, field, vertex) =>
    field === 'junctionTolerance' && junctions.has(vertex) ? TOLERANCE : value,
  );
}

const without = (model: Model, dropped: keyof Model['material']): Model =>
  changed(model, (value, field) => (field === dropped ? 0 : value));

async function* ablate(set: string): AsyncGenerator<[string, number]> {
  const { harness } = await loadModel(set);
  const recordings = await readRecordings([folderOf(set, 'train')]);
  const unseen = await readRecordings([folderOf(set, 'eval')]);
  const dataset = prepareDataset(harness, recordings, createRandom(SEED));
  const fitted = async (guess: Model, stages: Recipe['stages'], more: Partial<Recipe> = {}) => {
    const recipe = { stages, effort, graph: true, batch: 16, ...more };
    return (await fit(guess, dataset, recipe, { seed: SEED, fingerprint: set })).best;
  };
  const rmse = async (model: Model | Promise<Model>) => (await evaluate(await model, unseen)).rmse;

  const sharedAlike = initModel(harness, recordings);
  const guess = withSetShares(sharedAlike);
  yield ['First guess', await rmse(guess)];
  const physics = await fitted(guess, PHYSICS);
  yield ['No residual', await rmse(physics)];
  yield ['No residual, no friction', await rmse(fitted(without(guess, 'innerFriction'), PHYSICS))];
  yield ['No residual, no set', await rmse(fitted(without(guess, 'setGain'), PHYSICS))];
  yield ['No residual, no setShare', await rmse(fitted(sharedAlike, PHYSICS))];
  yield ['No residual, free hinges', await rmse(fitted(hinged(guess), PHYSICS))];
  yield ['Whole method', await rmse(fitted(physics, RESIDUAL))];
  yield ['No system identification', await rmse(fitted(guess, RESIDUAL))];
  yield [
    'Single-step training',
    await rmse(fitted(guess, [...PHYSICS, ...RESIDUAL], { horizon: 1 })),
  ];
  yield ['MLP for the graph network', await rmse(fitted(physics, RESIDUAL, { graph: false }))];
  yield ['No residual, near-rigidity on', await rmse(fitted(nearlyRigid(guess), PHYSICS))];
}

const sets = chooseSets(argv._, ['bdlo1', 'bdlo2']);
const table = new Map<string, string[]>();
for (const set of sets) {
  for await (const [name, rmse] of ablate(set)) {
    console.error(`${set}: ${name}: ${cell(rmse)} cm`);
    table.set(name, [...(table.get(name) ?? []), cell(rmse)]);
  }
}
echo(heading([`Effort ${effort}`, ...sets]));
for (const [name, cells] of table) echo(row([name, ...cells]));
await closeGpu();
