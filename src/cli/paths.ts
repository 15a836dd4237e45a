import { existsSync, realpathSync, statSync } from 'node:fs';
import { refuse } from '../model/fields.js';

/** Whether a path is a folder, or is written as one. */
export const namesFolder = (path: string): boolean =>
  /[\\/]$/.test(path) || (existsSync(path) && statSync(path).isDirectory());

/** Refuses an `--out` that is a folder, before any time goes into fitting the model. */
export function checkModelOutput(out: string): void {
  if (namesFolder(out)) refuse('--out', out, 'that is a folder; name the model file to write');
}

/** Refuses to write over any file or folder that the command reads. */
export function checkNotInput(outputs: string[], inputs: (string | undefined)[]): void {
  const real = (path?: string): string[] => (path && existsSync(path) ? [realpathSync(path)] : []);
  const read = new Set(inputs.flatMap(real));
  const lost = outputs.find((path) => real(path).some((found) => read.has(found)));
  if (lost) refuse('The output', lost, 'that would overwrite the input; choose another --out');
}
