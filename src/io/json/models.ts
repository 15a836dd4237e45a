// Model and harness files, and the models that come with the package.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createModel } from '../../model/create.js';
import { within } from '../../model/errors.js';
import { refuse } from '../../model/fields.js';
import { readHarness, type Harness } from '../../model/harness.js';
import { isModelFile, readModel, type Model } from '../../model/model.js';
import { readJsonFile, writeJsonFile } from '../files.js';

export const BUNDLED_MODELS: readonly string[] = [
  'bdlo1',
  'bdlo2',
  'bdlo3',
  'bdlo4',
  'bdlo5',
  'bdlo1-mid',
  'bdlo3-mid',
  'dlo2',
];

export const isKblPath = (path: string): boolean => /\.(kbl|xml)$/i.test(path);

async function readNamed<T>(nameOrPath: string, read: (json: unknown) => T): Promise<T> {
  const name = nameOrPath.toLowerCase();
  const bundled = BUNDLED_MODELS.includes(name);
  if (!bundled && !existsSync(nameOrPath)) {
    refuse(
      'The model',
      nameOrPath,
      `there is no such file; check its path, or give a bundled model: ${BUNDLED_MODELS.join(', ')}`,
    );
  }
  if (isKblPath(name)) refuse('The model', nameOrPath, 'make a model of it first, with deft init');
  const path = bundled
    ? fileURLToPath(new URL(`../../../models/${name}.json`, import.meta.url))
    : nameOrPath;
  const json = await readJsonFile(path);
  return within(nameOrPath, () => read(json));
}

/** A bundled model by its name, or a model file. */
export const loadModel = (nameOrPath: string): Promise<Model> => readNamed(nameOrPath, readModel);

/** A harness file, or whatever `loadModel` takes. */
export function loadHarnessOrModel(nameOrPath: string): Promise<Harness | Model> {
  return readNamed(nameOrPath, (json) => (isModelFile(json) ? readModel(json) : readHarness(json)));
}

/** As `loadModel`, but a harness file that has a rest shape or lengths gives its untrained model. */
export function loadOrCreateModel(nameOrPath: string): Promise<Model> {
  return readNamed(nameOrPath, (json) =>
    isModelFile(json) ? readModel(json) : createModel(readHarness(json)),
  );
}

/** Writes a model file atomically. A model that would not open again is refused. */
export async function saveModel(path: string, model: Model): Promise<void> {
  readModel(model);
  await writeJsonFile(path, model);
}
