// The published recordings, in either of two layouts under the folder that DEFT_DATA names.
import { fs, path } from 'zx';

/** Each set's folder in a clone of github.com/roahmlab/DEFT or github.com/roahmlab/DEFORM. */
const UPSTREAM: Record<string, string> = {
  bdlo1: 'DEFT/dataset/BDLO1',
  bdlo2: 'DEFT/dataset/BDLO2',
  bdlo3: 'DEFT/dataset/BDLO3',
  bdlo4: 'DEFT/dataset/BDLO4',
  'bdlo1-mid': 'DEFT/dataset/BDLO1_mid_clamp',
  'bdlo3-mid': 'DEFT/dataset/BDLO3_mid_clamp',
  bdlo5: 'DEFT/dataset/BDLO5',
  dlo2: 'DEFORM/data_set/DLO2',
};

/** The sets that were named, or else `usual`. */
export function chooseSets(names: string[], usual = Object.keys(UPSTREAM)): string[] {
  const unknown = names.find((name) => !(name in UPSTREAM));
  if (unknown) throw new Error(`There is no set ${unknown}: use ${Object.keys(UPSTREAM)}.`);
  return names.length ? names : usual;
}

export function folderOf(set: string, split: 'train' | 'eval'): string {
  const root = process.env.DEFT_DATA ?? '.';
  const places = [`recordings/${set}`, UPSTREAM[set]].map((place) => path.join(root, place, split));
  const found = places.find((place) => fs.existsSync(place));
  if (found) return found;
  throw new Error(`Neither ${places.join(' nor ')} exists: set DEFT_DATA to the clones' folder.`);
}

export function creditOf(set: string): string {
  const repository = `github.com/roahmlab/${UPSTREAM[set].split('/')[0]}`;
  return `Fitted to recordings by the ROAHM Lab, University of Michigan (${repository}).`;
}

/** A cell of a table whose unit is the centimetre. */
export const cell = (metres: number): string => (100 * metres).toFixed(2);

/** A row of a Markdown table. */
export const row = (cells: (string | number)[]): string => `| ${cells.join(' | ')} |`;

export const heading = (cells: string[]): string => `${row(cells)}\n${row(cells.map(() => '---'))}`;
