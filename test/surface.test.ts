// What users' programs rely on. A release may add to these lists, and never take from them.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { expect, test } from 'vitest';
import { createProgram } from '../src/cli/program.js';
import * as library from '../src/index.js';

test('the exports', () => {
  expect(Object.keys(library).sort()).toMatchInlineSnapshot();
});

test('the exported types', () => {
  const source = readFileSync('src/index.ts', 'utf8');
  const names = [...source.matchAll(/export type \{([^}]+)\}|type (\w+)/g)].flatMap(
    ([, list, one]) => one ?? list.match(/\w+/g),
  );
  expect(names.sort().join(' ')).toMatchInlineSnapshot();
});

test('the commands and their flags', () => {
  const usage = createProgram().commands.map((command) =>
    [
      command.name(),
      command.usage().replace('[options]', '').trim(),
      ...command.options.map(({ long }) => long).sort(),
    ]
      .filter(Boolean)
      .join(' '),
  );
  expect(usage).toMatchInlineSnapshot();
});

test('no module imports itself, however indirectly', () => {
  const files = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const importsOf = (file) =>
    [...readFileSync(join('src', file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(
      ([, path]) => normalize(join(dirname(file), `${path}.ts`)),
    );
  const cycles = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file))
      return cycles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (!done.has(file)) importsOf(file).forEach((next) => visit(next, [...path, file]));
    done.add(file);
  };
  files.forEach((file) => visit(file, []));
  expect(done.size).toBeGreaterThan(100);
  expect(cycles).toEqual([]);
});
