// Numbers and times as people and spreadsheets write them.
import { refuse } from '../../../model/fields.js';

const BLANK = /^(|[-+]?nan|#?n\/?a|null|none|\\n)$/i;
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** Such as 1,234.5 or 1 234,5: with both marks present, the last is the decimal one. */
const GROUPED = /^([-+]?[1-9]\d{0,2}([,.'’\s])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)$/;
/** Such as 1,234, which is either a little over one or over a thousand. */
const EITHER_WAY = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const CLOCK_TIME =
  /^(?:(\d{4}-\d\d-\d\d)[T ]|\d+[./]\d+[./]\d+,? |\d+ days? )?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?) ?(?:Z|[-+]\d\d:?\d\d)?$/i;

/** The seconds in a time such as 10:39:38.777, or NaN. Of a date before it, only an ISO one counts. */
export function readClockTime(cell: string): number {
  const [, date, hours = 0, minutes, seconds] = CLOCK_TIME.exec(cell) ?? [];
  const day = date ? Date.parse(date) / 1000 : 0;
  return day + 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds?.replace(',', '.'));
}

function ungrouped(cell: string): string {
  const signed = cell.replace('\u2212', '-');
  const grouped = GROUPED.exec(signed);
  return grouped ? grouped[1].replaceAll(grouped[2], '') + grouped[3] : signed;
}

export const isNumeral = (cell: string): boolean => NUMBER.test(ungrouped(cell).replace(',', '.'));

/** Reads cells as numbers, and requires one decimal mark throughout the table. */
export class NumberReader {
  private mark?: string;
  private certain = false;
  private doubtful?: { cell: string; field: string };

  constructor(private readonly separator: string) {}

  read(cell: string, field: () => string): number {
    const bare = ungrouped(cell);
    const text = bare.replace(',', '.');
    if (!NUMBER.test(text)) {
      return BLANK.test(cell) ? NaN : refuse(field(), cell, 'give a number, or leave it blank');
    }
    const mark = /[.,]/.exec(bare)?.[0];
    if (mark && mark !== (this.mark ??= mark)) {
      refuse(field(), cell, `earlier numbers have "${this.mark}": use one decimal mark throughout`);
    }
    if (mark && !this.certain) {
      this.certain = !EITHER_WAY.test(bare) || (mark === '.' && this.separator !== ';');
      this.doubtful ??= { cell, field: field() };
    }
    return Number.isFinite(Number(text)) ? Number(text) : refuse(field(), cell, 'it is too large');
  }

  finish(): void {
    if (this.certain || !this.doubtful) return;
    const fix = `"${this.mark}" could mark decimals or thousands here: save without separators`;
    refuse(this.doubtful.field, this.doubtful.cell, `${fix} of thousands, or with more decimals`);
  }
}
