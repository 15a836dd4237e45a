// A take's rate, unit and up axis: from the file where it says, else from an option, else assumed.
import { InputError } from '../../model/errors.js';
import { readNumber, refuse, show } from '../../model/fields.js';
import { FRAME_TIME } from '../../model/recording.js';
import { meanStep } from './resample.js';

export const METRES_PER_UNIT = { m: 1, cm: 0.01, mm: 0.001 };
export type Units = keyof typeof METRES_PER_UNIT;
export type UpAxis = 'y' | 'z';

export interface Settings {
  /** Frames a second. 100 if nothing says. */
  rate: number;
  /** Metres if nothing says, but millimetres for Qualisys. */
  units: Units;
  /** Z if nothing says, but Y for Motive's CSV and for TRC. */
  up: UpAxis;
}

export interface Settled extends Settings {
  /** Those that neither the file nor an option gave. */
  assumed: (keyof Settings)[];
}

/** What a file says. `rate`, `units` and `up` are set only where it fixes them. */
export interface Stated extends Partial<Settings> {
  /** What it suggests, in a title line say. An option overrides these. */
  hints?: Partial<Settings>;
  /** For a setting that is ambiguous, the error message to give unless an option sets it. */
  unclear?: { units?: string; rate?: string };
  /** The defaults of the program that wrote it. */
  usualUnits?: Units;
  usualUp?: UpAxis;
  /** Seconds, rising. */
  times?: number[];
  /** Rising. The rows' times are computed from these, unless the file has times and no rate. */
  frameNumbers?: number[];
}

const RATES = { min: 1, max: 100_000 };

export const readUpAxis = (value: unknown, field: string): UpAxis =>
  value === 'y' || value === 'z' ? value : refuse(field, value, 'give y or z');

/** A unit of length in any usual spelling, even one cut to four letters as C3D files have it. */
export function unitsNamed(text: string): Units | undefined {
  const word = text.trim().toLowerCase().replace('metre', 'meter');
  const spelt = (name: string): boolean => word.length >= 4 && name.startsWith(word);
  if (word === 'm' || word === 'metr' || spelt('meters')) return 'm';
  if (word === 'cm' || spelt('centimeters')) return 'cm';
  return word === 'mm' || spelt('millimeters') ? 'mm' : undefined;
}

/** Inches and feet are known only so that they can be refused by name. */
export const isImperial = (text: string): boolean => /^(in|inch(es)?|ft|f(ee|oo)t)$/i.test(text);

export const readUnits = (value: unknown, field: string): Units =>
  (typeof value === 'string' && unitsNamed(value)) || refuse(field, value, 'give m, cm or mm');

/** What a file's field for its unit says. */
export function statedUnits(text: string | undefined, field: string): Stated {
  if (!text) return {};
  const units = unitsNamed(text);
  const complaint = `${field} is ${show(text)}: if that means m, cm or mm, say which with --units.`;
  return units ? { units } : { unclear: { units: complaint } };
}

function agreed<T>(field: string, given: T | undefined, fixed: T | undefined): T | undefined {
  if (given !== undefined && fixed !== undefined && given !== fixed) {
    refuse(field, given, `the file says ${fixed}, so leave --${field} out`);
  }
  return given ?? fixed;
}

const rounded = (rate: number): number => Number(rate.toPrecision(5));

/** Whether times span what `steps` frames at `rate` would, as far as their rounding can show. */
function fitsRate(times: number[], steps: number, rate: number): boolean {
  const isRoundedTo = (unit: number): boolean =>
    times.every((time) => Math.abs(time / unit - Math.round(time / unit)) < 1e-3);
  const span = times[times.length - 1] - times[0];
  return Math.abs(span - steps / rate) <= 0.02 * span + ([0.01, 0.001].find(isRoundedTo) ?? 1e-4);
}

interface Timing {
  /** Undefined if nothing gives it. */
  rate?: number;
  /** The rows' own times, if they are to be used. */
  times?: number[];
  doubt?: string;
}

function timingOf(stated: Stated, given: number | undefined): Timing {
  const { times, frameNumbers, rate, hints, unclear } = stated;
  const near = (a: number, b: number, slack: number): boolean => Math.abs(a / b - 1) <= slack;
  const timed = times && times.length > 1;
  if (timed && rate && frameNumbers) {
    // Capture programs round their times, so frame numbers and a rate are the better clock.
    const steps = frameNumbers[frameNumbers.length - 1] - frameNumbers[0];
    const other = rounded(steps / (times[times.length - 1] - times[0]));
    if (!fitsRate(times, steps, rate)) {
      const doubt = `its header says ${rate} Hz, which was taken, but its times say ${other} Hz; --rate settles it`;
      return given ? { rate: given } : { rate, doubt };
    }
  } else if (timed) {
    const own = rounded(1 / meanStep(times));
    readNumber(own, "the file's frame rate", RATES);
    // Times jitter, so they are given more slack than a stated rate.
    if (given && !near(given, own, 0.15)) agreed('rate', given, own);
    const said = rate ?? hints?.rate ?? own;
    const doubt = `its header says ${said} Hz but its times say ${own} Hz, which was taken`;
    return { rate: own, times, doubt: near(said, own, 0.15) ? undefined : doubt };
  }
  if (rate !== undefined && given && !near(given, rate, 0.001))
    agreed('rate', given, rounded(rate));
  if (unclear?.rate && !given) throw new InputError(unclear.rate);
  return { rate: rate ?? given ?? hints?.rate };
}

/** The settings to read a take by, the time of each row in seconds, and any doubts about them. */
export function settle(
  stated: Stated,
  rows: number,
  given: Partial<Settings>,
): Settled & { times: number[]; doubts: string[] } {
  const { hints, unclear, frameNumbers } = stated;
  if (unclear?.units && !given.units) throw new InputError(unclear.units);
  if (given.rate !== undefined) readNumber(given.rate, 'rate', RATES);
  const timing = timingOf(stated, given.rate);
  const found = {
    rate: timing.rate,
    units:
      agreed('units', given.units && readUnits(given.units, 'units'), stated.units) ?? hints?.units,
    up: agreed('up', given.up && readUpAxis(given.up, 'up'), stated.up) ?? hints?.up,
  };
  const rate = readNumber(found.rate ?? 1 / FRAME_TIME, "the file's frame rate", RATES);
  return {
    rate: rounded(rate),
    units: found.units ?? stated.usualUnits ?? 'm',
    up: found.up ?? stated.usualUp ?? 'z',
    assumed: (['rate', 'units', 'up'] as const).filter((key) => found[key] === undefined),
    times: timing.times ?? Array.from({ length: rows }, (_, i) => (frameNumbers?.[i] ?? i) / rate),
    doubts: timing.doubt ? [timing.doubt] : [],
  };
}
