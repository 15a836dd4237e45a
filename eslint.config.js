import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** Each folder of src/, with the folders it may import. */
const LAYERS = {
  math: [],
  model: [],
  io: ['model'],
  arm: ['model'],
  engine: ['model'],
  autodiff: ['model', 'engine'],
  train: ['model', 'io', 'engine', 'autodiff'],
  plan: ['model', 'io', 'arm', 'engine', 'autodiff'],
  bench: ['model', 'engine', 'autodiff'],
  hardware: ['model', 'io', 'arm', 'engine', 'plan'],
  server: ['model', 'io', 'arm', 'engine', 'autodiff', 'train', 'plan', 'hardware'],
};

const oneWayImports = Object.entries(LAYERS).map(([layer, allowed]) => {
  const others = [...Object.keys(LAYERS), 'cli'].filter(
    (l) => l !== layer && l !== 'math' && !allowed.includes(l),
  );
  const regex = `^(\\.\\./)+((${others.join('|')})/|index\\.js$)`;
  const message = `src/${layer} may import only: ${allowed.join(', ') || 'itself'}.`;
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
});

export default defineConfig(
  { ignores: ['dist/', 'out/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['src/**', 'web/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  { files: ['examples/**'], languageOptions: { globals: { console: 'readonly' } } },
  oneWayImports,
);
