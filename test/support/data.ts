import { join } from 'node:path';
import { describe } from 'vitest';

const folder = process.env.DEFT_DATA;

/** A path inside the folder of outside recordings and sample files. */
export const dataPath = (...parts) => join(folder ?? '', ...parts);

/** A suite that needs that folder. Without it, the suite skips with a notice. */
export function describeWithData(name, suite) {
  if (folder) return describe(name, suite);
  console.warn(`Skipping "${name}": set DEFT_DATA to the data folder to run it.`);
  return describe.skip(name, () => {});
}
