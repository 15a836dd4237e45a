// What the rows above a table's numbers say of its columns.
import { refuse } from '../../../model/fields.js';
import type { Stated } from '../settings.js';

/** The columns of x, y and z, and for a rigid body those of its quaternion's x, y, z and w. */
export interface Group {
  name: string;
  columns: number[];
}

export interface Layout extends Stated {
  /** The row that names the columns. Files joined end to end repeat it. */
  header: string[];
  /** The columns' names with their units, where those have a row of their own. */
  labels?: string[];
  /** The first row after the header, counted from 0. */
  firstRow: number;
  /** Whether a row may leave out its last cells when they are empty. */
  ragged?: boolean;
  /** How many rows the file says that it has. */
  rowCount?: number;
  markers: Group[];
  /** See `Take.doubtful`. */
  doubtful?: number[];
  bodies?: Group[];
  grippers?: string[];
  warnings?: string[];
  /** Whether `rate` is that of the frame numbers, which makes them a better clock than the times. */
  countsFrames?: boolean;
  /** Seconds per unit, for a time column whose name gives no unit. */
  seconds?: number;
  /** Whether 0, 0, 0 stands for a hidden marker or an untracked body. */
  zeroHides?: { markers?: boolean; bodies?: boolean };
}

/** Reads a file's first rows, if they are of its kind. */
export type LayoutReader = (rows: string[][]) => Layout | undefined;

export const same = (a: string | undefined, b: string): boolean =>
  a?.toLowerCase() === b.toLowerCase();

/** A row without its trailing empty cells. */
export const trimmed = (row: string[] = []): string[] =>
  row.slice(0, row.findLastIndex(Boolean) + 1);

/** The next row after `row` that has anything in it, or −1. */
export const nextFullRow = (rows: string[][], row: number): number =>
  rows.findIndex((cells, i) => i > row && cells.some(Boolean));

export function readRate(text: string | undefined, field: string): number | undefined {
  if (!text) return undefined;
  const rate = Number(text.replace(',', '.'));
  return rate > 0 && rate < Infinity ? rate : refuse(field, text, 'give frames a second');
}

/** The `count` columns from `first` on. */
export const columnsFrom = (first: number, count = 3): number[] =>
  Array.from({ length: count }, (_, k) => first + k);
