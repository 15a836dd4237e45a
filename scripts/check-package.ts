// Installs the package outside the checkout and uses it as a newcomer would.
// tsx scripts/check-package.ts [--git]: from the tarball of the current build, or from a git URL.
import assert from 'node:assert/strict';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { $, argv, fs, path, tmpdir } from 'zx';

const checkout = path.resolve(import.meta.dirname, '..');
const folder = tmpdir();
// Looped kernels are the quickest to compile.
const there = $({ cwd: folder, env: { ...process.env, DEFT_KERNELS: 'looped' } });
const deft = path.join(folder, 'node_modules', '.bin', 'deft');

async function pack(): Promise<string> {
  const name = await $({
    cwd: checkout,
  })`npm pack --ignore-scripts --silent --pack-destination ${folder}`;
  return path.join(folder, name.stdout.trim().split('\n').at(-1) as string);
}

const PROGRAM = `
import { writeFileSync } from 'node:fs';
import { hangingShape, initModel, saveModel, type Model, type Vec3 } from 'deft-gpu';

const branches = [{ vertices: 5, length: 0.3 }];
const model: Model = initModel({ name: 'rod', branches, grasps: [{ vertices: [0, 1] }] });
const start: Vec3[] = hangingShape(model);
const goal = { shape: start.map(([x, y, z]) => [x + 0.1, y, z]), tolerance: 0.05 };
await saveModel('rod.json', model);
writeFileSync('task.json', JSON.stringify({ model: 'rod.json', start, goal }));
`;

async function checkContents(): Promise<void> {
  const files = await fs.readdir(path.join(folder, 'node_modules', 'deft-gpu'), {
    recursive: true,
    encoding: 'utf8',
  });
  const own = files.filter((name) => !name.startsWith('node_modules'));
  assert.deepEqual(
    own.filter((name) => /^(test|src|scripts)\b|\.(test\.js|npy|pkl|csv)$/.test(name)),
    [],
  );
  assert.ok(own.includes(path.join('models', 'bdlo1.json')));
}

async function checkImportAndPlan(): Promise<void> {
  await fs.writeFile(path.join(folder, 'program.mts'), PROGRAM);
  const typeRoots = path.join(checkout, 'node_modules', '@types');
  const flags = [
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    '--lib',
    'es2023',
    '--typeRoots',
    typeRoots,
    '--types',
    'node',
  ];
  await there`${path.join(checkout, 'node_modules', '.bin', 'tsc')} ${flags} program.mts`;
  await there`node program.mjs`;
  await there`${deft} plan task.json --out plan.json`;
  assert.equal((await fs.readJson(path.join(folder, 'plan.json'))).success, true);
}

async function checkServer(): Promise<void> {
  const server = there`exec ${deft} serve --port 0 --data data --json`.nothrow();
  try {
    const first = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
    const { url } = JSON.parse(first.value);
    const script = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(url)).text());
    assert.ok(script, 'the viewer has no script');
    assert.ok((await fetch(new URL(script[1], url))).ok);
    assert.match(await (await fetch(`${url}/v1/models`)).text(), /bdlo1/);
  } finally {
    await server.kill('SIGTERM');
    await server;
  }
}

try {
  await fs.writeJson(path.join(folder, 'package.json'), { private: true });
  const source = argv.git ? `git+${pathToFileURL(checkout)}` : await pack();
  await there`npm install --prefer-offline --no-audit --no-fund --loglevel=error ${source}`;
  await checkContents();
  await checkImportAndPlan();
  await checkServer();
  console.log(`The package installs from ${argv.git ? 'a git URL' : 'its tarball'} and works.`);
} finally {
  await fs.remove(folder);
}
