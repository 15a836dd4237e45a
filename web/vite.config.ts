import { readFileSync } from 'node:fs';
import { defineConfig, type Plugin } from 'vite';

/** Vite lists the licences of bundled code, but not of a font. */
const fontLicence: Plugin = {
  name: 'font-licence',
  generateBundle() {
    const path = new URL('../node_modules/@fontsource-variable/inter/LICENSE', import.meta.url);
    this.emitFile({ type: 'asset', fileName: 'font-licence.txt', source: readFileSync(path) });
  },
};

export default defineConfig({
  base: './',
  plugins: [fontLicence],
  build: {
    outDir: '../dist/web',
    emptyOutDir: true,
    license: { fileName: 'licences.md' },
    // three.js is most of the one bundle.
    chunkSizeWarningLimit: 800,
  },
});
