// A folder of recordings may say what the grippers held in them.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { within } from '../../model/errors.js';
import { readList, readObject } from '../../model/fields.js';
import type { GivenGrasp } from '../../model/grasps.js';
import { readJsonFile } from '../files.js';

export const GRASPS_FILE = 'grasps.json';

/** The grasps in the file beside a recording, if there is one. They are checked once a harness is known. */
export async function graspsBeside(recording: string): Promise<GivenGrasp[] | undefined> {
  const path = join(dirname(recording), GRASPS_FILE);
  if (!existsSync(path)) return undefined;
  const json = await readJsonFile(path);
  return within(path, () => {
    const list = Array.isArray(json) ? json : readObject(json, 'the file').grasps;
    return readList(list, 'grasps', (item, at) => readObject(item, at) as unknown as GivenGrasp, {
      of: 'grasps',
    });
  });
}
