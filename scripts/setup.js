// Installs the dependencies and builds the package, where either is missing or out of date.
// It is plain JavaScript because it runs before anything is installed.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import process from 'node:process';
import { fileURLToPath, URL } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newestIn = (folder) =>
  Math.max(...readdirSync(folder, { recursive: true }).map((name) => changed(`${folder}/${name}`)));
// Standard output is left to the command that follows, which may print JSON.
const run = (notice, command) => {
  process.stderr.write(`${notice}\n`);
  execSync(command, { stdio: ['ignore', 2, 2] });
};

// npm writes the lock file a moment after its record of what it installed.
if (changed('node_modules/.package-lock.json') + 10_000 < changed('package-lock.json')) {
  run(
    'Installing the dependencies, which takes a minute or two.',
    'npm install --no-save --ignore-scripts --loglevel=error',
  );
}
if (changed('dist/web/index.html') < Math.max(newestIn('src'), newestIn('web'))) {
  run('Building.', 'npm run --silent build');
}
