// Trains a model of each set from nothing, as a user would, into out/training. Run it again to resume.
//   DEFT_DATA=FOLDER npx tsx scripts/train-models.ts [SET…] [--no-residual]
import { $, argv, path } from 'zx';
import { writeJsonFile } from '../src/io/files.js';
import { loadModel } from '../src/io/json/models.js';
import { chooseSets, folderOf } from './sets.js';

const flags = argv.residual === false ? ['--no-residual'] : [];
const run = $({ stdio: 'inherit' });

for (const set of chooseSets(argv._)) {
  const [harness, trained] = [`${set}.harness.json`, `${set}.json`].map((name) =>
    path.join('out', 'training', name),
  );
  const { name, branches, grasps } = (await loadModel(set)).harness;
  await writeJsonFile(harness, { name, branches, grasps });
  await run`npx tsx src/cli/main.ts train ${harness} ${folderOf(set, 'train')} --out ${trained} ${flags}`;
}
