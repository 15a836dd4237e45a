// Finds a take's clock (its column of times or frame numbers): by name, or because it rises evenly.
import { refuse, show } from '../../model/fields.js';
import { FRAME_TIME } from '../../model/recording.js';
import { wordsOf } from './names.js';
import { meanStep, medianStep } from './resample.js';
import type { Stated } from './settings.js';

export interface Column {
  name: string;
  /** NaN where a cell is not a number. */
  values: number[];
  /** Seconds per unit, if that is known from something other than the column's name. */
  seconds?: number;
}

const SECONDS: [RegExp, number][] = [
  [/^s(ec(ond)?s?)?$/, 1],
  [/^(m(illi)?s(ec(ond)?s?)?|millis)$/, 1e-3],
  [/^((u|μ|micro)s(ec(ond)?s?)?|micros)$/, 1e-6],
  [/^(n(ano)?s(ec(ond)?s?)?|nanos)$/, 1e-9],
];
const TIME_WORD =
  /^(t|ts|(date|sim|ros|unix|wall)?time(stamp)?s?|stamps?|elapsed|clock|epoch|zeit(stempel)?|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|時刻)$/;
/** Names such as "time" and "elapsed time (ms)", which can be nothing else. */
const PLAIN_TIME = /^[#%\s]*(elapsed[\s_]?)?(time[\s_]?stamp|stamp|time|t)\s*([([].*|[\s_/].?s)?$/i;
const FRAME = /^[#\s]*frames?[\s_]*(#|no\.?|nr\.?|num|number|id|idx|index)?$/i;
/** Times of no stated unit that are this far apart are unlikely to be seconds. */
const MAX_LIKELY_STEP = 0.5;

function secondsNamed(name: string): number | undefined {
  const word =
    wordsOf(name)
      .at(-1)
      ?.replace(/^time(?=.{2})/, '') ?? '';
  return SECONDS.find(([spelling]) => spelling.test(word))?.[1];
}

/** Unix times from 2001 to 2096 show their unit by their size. */
const secondsSinceEpoch = (tick: number): number | undefined =>
  SECONDS.map(([, seconds]) => seconds).find((unit) => tick * unit > 1e9 && tick * unit < 4e9);

export const isFrameName = (name: string): boolean => FRAME.test(name);

export const isTimeName = (name: string): boolean =>
  wordsOf(name).some((word) => TIME_WORD.test(word)) ||
  (name.length > 2 && secondsNamed(name) !== undefined);

/** The first row whose value is not above that of the row before it, or −1. */
const firstFall = (values: number[]): number =>
  values.findIndex((value, i) => Number.isNaN(value) || value <= values[i - 1]);

/** Whether the values rise in equal steps, allowing for jitter and a few lost rows. */
export function risesEvenly(values: number[]): boolean {
  if (values.length < 3 || firstFall(values) >= 0) return false;
  const step = medianStep(values);
  const even = values.filter((value, i) => Math.abs((value - values[i - 1]) / step - 1) <= 0.51);
  return even.length >= 0.75 * (values.length - 1);
}

const isCounter = ({ values }: Column): boolean =>
  values.every(Number.isInteger) && medianStep(values) === 1;

/** ROS splits a stamp into whole seconds and nanoseconds. */
function joinStamps(columns: Column[]): Column[] {
  return columns.flatMap((column, i) => {
    const isFraction = (at: number): boolean =>
      secondsNamed(columns[at]?.name ?? '') === 1e-9 &&
      secondsNamed(columns[at - 1]?.name ?? '') === 1 &&
      columns[at - 1].values.every(Number.isInteger);
    if (isFraction(i)) return [];
    if (!isFraction(i + 1)) return [column];
    const { name, values } = column;
    const joined = values.map((whole, row) => whole + 1e-9 * columns[i + 1].values[row]);
    return [{ name, values: joined, seconds: 1 }];
  });
}

function checkRising({ values }: Column, what: string, placeOf: (row: number) => string): void {
  const row = firstFall(values);
  if (row < 0) return;
  const field = `the ${what} ${placeOf(row)}`;
  if (Number.isNaN(values[row])) refuse(field, undefined, 'give a number, or remove the row');
  refuse(
    field,
    values[row],
    `it follows ${values[row - 1]}, so give one row a frame, in rising order`,
  );
}

function timesOf(column: Column): Stated {
  const { name, values } = column;
  const seconds = column.seconds ?? secondsNamed(name) ?? secondsSinceEpoch(values[0]);
  if (!seconds && /[([]/.test(name))
    refuse('the time column', name, 'give times in s, ms, us or ns');
  const ticks = values.map((tick) => tick - values[0]);
  if (seconds || !(medianStep(ticks) >= MAX_LIKELY_STEP)) {
    return { times: ticks.map((tick) => tick * (seconds ?? 1)) };
  }
  const step = meanStep(ticks);
  const rate =
    `the time column ${show(name)} rises by ${Number(step.toPrecision(4))} a row, in no stated unit: ` +
    'name its unit in the header, as "time (s)" or "time (ms)", or give --rate.';
  return { frameNumbers: ticks.map((tick) => tick / step), unclear: { rate } };
}

/** Asks about a column that is named as a clock but does not rise. A constant one is a duration. */
function askAboutUnusable(named: Column[]): Stated | undefined {
  const column = named.find(({ values }) => values.some((value) => value !== values[0]));
  if (!column) return undefined;
  const rate = `the column ${show(column.name)} is named as a clock, but does not hold rising times: give it in seconds, or give --rate.`;
  return { unclear: { rate } };
}

/** Asks about a column that is not named as a clock but rises like one, at other than 100 Hz. */
function askAboutUnnamed(columns: Column[]): Stated {
  const rising = columns.filter((column) => risesEvenly(column.values) && !isCounter(column));
  const isUsual = ({ values }: Column): boolean =>
    SECONDS.some(([, unit]) => Math.abs((meanStep(values) * unit) / FRAME_TIME - 1) < 0.01);
  if (rising.length === 0 || rising.some(isUsual)) return {};
  const { name, values } = rising[0];
  const rate =
    `the column ${show(name)} rises like a clock, by ${Number(meanStep(values).toPrecision(4))} a row: ` +
    'if it is one, call it "time (s)" or "time (ms)"; or else give --rate.';
  return { unclear: { rate } };
}

/**
 * What the columns say of time. `rate` is the one that the file states elsewhere, and `placeOf`
 * words where a row is, as "on line 3".
 */
export function findClock(
  given: Column[],
  rate: number | undefined,
  placeOf: (row: number) => string,
): Pick<Stated, 'times' | 'frameNumbers' | 'unclear'> {
  const columns = joinStamps(given);
  const named = columns.filter(
    ({ name, seconds, values }) => isTimeName(name) || (seconds === 1 && risesEvenly(values)),
  );
  const rising = named.filter(({ values }) => firstFall(values) < 0);
  // A message's own stamp is nearer the truth than the time at which it was received.
  const time =
    rising.find(({ name }) => /header.stamp/i.test(name)) ??
    rising.find(({ name }) => PLAIN_TIME.test(name)) ??
    rising.find(({ values }) => risesEvenly(values)) ??
    rising[0] ??
    named.find(({ name, values }) => PLAIN_TIME.test(name) || mostlyRises(values));
  const frame = columns.find(({ name }) => isFrameName(name));
  if (time && !isCoarse(time.values)) {
    checkRising(time, 'time', placeOf);
    const clock = timesOf(time);
    if (!clock.unclear || !rate) return clock;
    return { frameNumbers: clock.frameNumbers };
  }
  if (frame) checkRising(frame, 'frame number', placeOf);
  const others = columns.filter((column) => column !== frame);
  const coarse = time && {
    unclear: {
      rate: `the times in ${show(time.name)} repeat, so they are too coarse to place the rows: write more decimals, or give --rate.`,
    },
  };
  return {
    frameNumbers: frame?.values,
    ...(rate ? {} : (coarse ?? askAboutUnusable(named) ?? askAboutUnnamed(others))),
  };
}

/** Tells a clock with a few bad rows from a column of durations, such as exposure times. */
const mostlyRises = (values: number[]): boolean =>
  values.filter((value, i) => value >= values[i - 1]).length >= 0.75 * (values.length - 1) &&
  values[values.length - 1] > values[0];

/** Times that are rounded to more than a frame: they never fall, but often repeat. */
function isCoarse(values: number[]): boolean {
  const repeats = values.filter((value, i) => value === values[i - 1]).length;
  const neverFalls = values.every((value, i) => value >= (values[i - 1] ?? -Infinity));
  return neverFalls && repeats >= Math.max(3, values.length / 10);
}

/** The clock of a capture program's export, which has frame numbers and perhaps rounded times. */
export function captureClock(
  columns: Column[],
  rate: number | undefined,
  placeOf: (row: number) => string,
): Pick<Stated, 'times' | 'frameNumbers' | 'unclear'> {
  const frame = columns.find(({ name }) => isFrameName(name));
  if (!frame || !rate) return findClock(columns, rate, placeOf);
  checkRising(frame, 'frame number', placeOf);
  const times = columns.find(({ name }) => PLAIN_TIME.test(name))?.values;
  return { frameNumbers: frame.values, times: times && mostlyRises(times) ? times : undefined };
}
