// Tables of numbers as people and spreadsheets save them: any separator, decimal mark or title.
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../../model/errors.js';
import { isNumeral, NumberReader, readClockTime } from './cells.js';
import { trimmed, type Layout, type LayoutReader } from './layout.js';

const SEPARATORS = [',', ';', '\t', '|', ' '];
/** The header must be among this many first rows. */
const HEAD_ROWS = 100;
const MAX_ROW_BYTES = 2 ** 20;
/** How many cells above a file's last one it is compared with. */
const CELLS_COMPARED = 20;

export interface Table {
  layout: Layout;
  /** The first rows under the header, as text. */
  sample: string[][];
  /** Reads `columns` as numbers, NaN where blank, and `clocks` as numbers or times, NaN where neither. */
  read(columns: number[], clocks: number[]): Rows;
}

interface Rows {
  /** rows × columns */
  values: number[];
  /** Each clock column's values. */
  ticks: number[][];
  /** Each row's line in the file. */
  lines: number[];
  /** The line of the first row of empty cells that lies between others, and was passed over. */
  emptyLine?: number;
  /** The last line, if the file stops in the middle of it. It is left out. */
  cutLine?: number;
}

interface Row {
  cells: string[];
  line: number;
}

function eachRow(
  text: Buffer,
  delimiter: string,
  visit: (cells: string[], line: number) => void,
  limit?: number,
): void {
  parse(text, {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== ' ' && delimiter !== '\t',
    max_record_size: MAX_ROW_BYTES,
    skip_empty_lines: true,
    to: limit,
    on_record(record: string[], { lines }) {
      const cells = record.map((cell) => cell.trim());
      visit(delimiter === ' ' ? cells.filter(Boolean) : cells, lines);
      // Only records that are kept count towards the limit.
      return limit ? record : null;
    },
  });
}

const decimalsOf = (cell: string): number => /[.,](\d*)$/.exec(cell)?.[1].length ?? 0;

/**
 * Whether a file's last cell looks truncated beside the cells above it. `isOpen` means that no
 * newline follows it. Otherwise it must both lack decimals and be far from the other values.
 */
function isCutShort(cell: string, above: string[], isOpen: boolean): boolean {
  if (/^[-+]?[.,]?$|\de[-+]?$/i.test(cell)) return isOpen && cell !== '';
  if (above.length < 2 || !isNumeral(cell)) return false;
  const decimals = above.map(decimalsOf);
  const isFixed = decimals.every((count) => count >= 3 && count === decimals[0]);
  const lacksDecimals = isFixed && decimalsOf(cell) < decimals[0];
  if (isFixed && isOpen) return lacksDecimals;
  const [value, ...others] = [cell, ...above].map((text) => Number(text.replace(',', '.')));
  const range = Math.max(...others) - Math.min(...others);
  const away = Math.min(...others.map((other) => Math.abs(other - value)));
  const isShorter = above.every((text) => text.length > cell.length);
  const isFar = away > 3 * range && away > 0.002 * Math.abs(others[0]);
  return isFar && (isOpen ? isShorter : lacksDecimals && value !== 0);
}

function readRows(
  { text, separator, after }: { text: Buffer; separator: string; after: number },
  { header, ragged }: Layout,
  columns: number[],
  clocks: number[],
): Rows {
  const rows: Rows = { values: [], ticks: clocks.map(() => []), lines: [] };
  const numbers = new NumberReader(separator);
  const width = trimmed(header).length;
  const lastCells: string[] = [];
  const add = ({ cells, line }: Row): void => {
    const isShort = cells.length < width && !(ragged && trimmed(cells).length % 3 === 2);
    if (isShort || cells.slice(width).some(Boolean)) {
      throw new InputError(
        `line ${line} has ${cells.length} cells but the header has ${width}: complete or ` +
          'remove that line, and check its separators and decimal marks.',
      );
    }
    const read = (column: number): number =>
      numbers.read(cells[column] ?? '', () => `line ${line}, column ${column + 1}`);
    rows.lines.push(line);
    for (const column of columns) rows.values.push(read(column));
    clocks.forEach((column, k) =>
      rows.ticks[k].push(isNumeral(cells[column]) ? read(column) : readClockTime(cells[column])),
    );
    if (cells[width - 1] && lastCells.push(cells[width - 1]) > CELLS_COMPARED) lastCells.shift();
  };

  // Each row waits for the next, since the last one may be cut short.
  let waiting: Row | undefined;
  let [empty, lastLine]: (number | undefined)[] = [];
  eachRow(text, separator, (cells, line) => {
    lastLine = line;
    if (line <= after || /^#(?![A-Z/0]+[!?]?$)/.test(cells[0])) return;
    if (!cells.some(Boolean)) {
      if (cells.length >= width && waiting) empty ??= line;
      return;
    }
    if (header.every((name, i) => name === (cells[i] ?? ''))) return;
    if (waiting) add(waiting);
    waiting = { cells, line };
    rows.emptyLine = empty;
  });
  if (waiting) {
    const { cells, line } = waiting;
    const isOpen = line === lastLine && !/[\r\n]/.test(text.toString('latin1', text.length - 1));
    const isCut =
      cells.length < width
        ? isOpen
        : cells.length === width && isCutShort(cells[width - 1], lastCells, isOpen);
    if (isCut && rows.lines.length > 0) rows.cutLine = line;
    else add(waiting);
  }
  numbers.finish();
  return rows;
}

function headOf(text: Buffer, separator: string): Row[] {
  const head: Row[] = [];
  try {
    eachRow(text, separator, (cells, line) => head.push({ cells, line }), HEAD_ROWS);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  return head;
}

/** Tries each reader in turn, with each separator, until one knows the file's first rows. */
export function openTable(content: string, readers: LayoutReader[]): Table | undefined {
  const text = Buffer.from(content);
  const heads = new Map<string, Row[]>();
  for (const readLayout of readers) {
    for (const separator of SEPARATORS) {
      const head = heads.get(separator) ?? headOf(text, separator);
      heads.set(separator, head);
      const rows = head.map(({ cells }) => cells);
      const layout = readLayout(rows);
      if (!layout) continue;
      const source = { text, separator, after: head[layout.firstRow - 1].line };
      const read: Table['read'] = (columns, clocks) => {
        try {
          return readRows(source, layout, columns, clocks);
        } catch (error) {
          if (!(error instanceof CsvError)) throw error;
          throw new InputError(`not valid CSV: ${error.message.slice(0, 200)}.`);
        }
      };
      return { layout, sample: rows.slice(layout.firstRow), read };
    }
  }
  return undefined;
}
