import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const blocksOf = (page, language) =>
  [
    ...readFileSync(page, 'utf8').matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm')),
  ].map(([, code]) => code);

test.each(blocksOf('docs/library.md', 'js').map((code, k) => [k + 1, code]))(
  "the library's example %i runs, and the process ends by itself",
  (_, code) => {
    const output = execFileSync(process.execPath, ['--input-type=module'], {
      input: code,
      encoding: 'utf8',
      stdio: 'pipe',
    });
    expect(output).toMatch(/\d\.\d{3}/);
    expect(output).not.toMatch(/NaN|undefined/);
  },
);

test.each(pages)('%s links only to files that exist', (page) => {
  const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(
    ([, link]) => link,
  );
  expect(links.filter((link) => !existsSync(join(dirname(page), link)))).toEqual([]);
});
