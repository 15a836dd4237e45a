// What free-form lines above a header suggest. An option overrides any of it.
import { isRateName } from '../quantities.js';
import { isImperial, unitsNamed, type Stated, type Units } from '../settings.js';
import { isNumeral } from './cells.js';
import { trimmed, type Layout } from './layout.js';

const MAX_LINE_LENGTH = 2000;
const NUMBER = String.raw`\d{1,6}(?:[.,]\d{1,9})?`;
const WITH_UNIT = new RegExp(
  String.raw`(?<![\d.])(${NUMBER}) ?(k?hz|hertz|fps|(?:frame|sample)s? ?(?:/|per) ?s)`,
  'gi',
);
const AFTER_NAME = new RegExp(
  String.raw`((?:[a-z()[\]]{1,20}[ _]?){1,3})[\s:=]+(${NUMBER})\b(?! ?khz)`,
  'gi',
);
const STEP = new RegExp(
  String.raw`(?:\b(?:dt|time[ _]?step|(?:sampl\w+|frame|time)[ _](?:period|interval))|^[#\s]*(?:period|interval))` +
    String.raw`(?:[ _([]+([muμ]?)s[)\]]?)?[\s:=]+(${NUMBER}) ?(?:([muμ])s)?`,
  'gi',
);
const PER_SECOND: Record<string, number> = { m: 1e3, u: 1e6, μ: 1e6 };
/** Frequencies of something other than the frames. */
const OTHER_FREQUENCY =
  /pass|filter|cut.?off|butterworth|smooth|notch|mains|analog|force|shak|excit|vibrat|oscillat|sine|swing/i;
const ABOUT_FRAMES = /frame|fps|sampl|rate|captur|record|export|logg|camera/i;
/** Hertz. A frequency below this could as well be the motion's. */
const SLOW = 20;

const numberOf = (text: string): number => Number(text.replace(',', '.'));

/** The frame rates that a phrase gives. */
function ratesIn(phrase: string): number[] {
  const isOther = OTHER_FREQUENCY.test(phrase);
  const endsInRateName = (words: string): boolean =>
    isRateName(words.trim().split(' ').slice(-2).join(' ')) ||
    isRateName(words.trim().split(' ').at(-1) ?? '');
  const withUnit = [...phrase.matchAll(WITH_UNIT)]
    .filter(([, , unit]) => !isOther || !/hz|hertz/i.test(unit))
    .map(([, number, unit]) => numberOf(number) * (/^k/i.test(unit) ? 1000 : 1));
  if (isOther) return withUnit;
  return [
    ...withUnit,
    ...[...phrase.matchAll(AFTER_NAME)]
      .filter(([, words]) => endsInRateName(words))
      .map(([, words, number]) => numberOf(number) * (/khz/i.test(words) ? 1000 : 1)),
    ...[...phrase.matchAll(STEP)].map(
      ([, before, number, after]) =>
        (PER_SECOND[(after ?? before ?? '').toLowerCase()] ?? 1) / numberOf(number),
    ),
  ];
}

function rateIn(lines: string[]): { rate?: number; unclear?: string } {
  const phrases = lines.flatMap((line) => line.split(/;(?!\s*[\d.,]+$)|,(?!\d)|\. /));
  const ratesOf = (phrase: string): number[] => ratesIn(phrase.replace(';', ' '));
  const [rate, ...others] = new Set(phrases.flatMap(ratesOf));
  if (others.length === 0 && rate !== undefined) {
    const isOfFrames = (phrase: string): boolean =>
      ABOUT_FRAMES.test(phrase) || !/\p{L}/u.test(phrase.replace(WITH_UNIT, ''));
    if (rate >= SLOW || phrases.some((each) => ratesOf(each).length > 0 && isOfFrames(each)))
      return { rate };
    return {
      unclear: `its title gives ${rate} Hz, which may not be the frame rate: give that with --rate.`,
    };
  }
  const all = new Set(lines.flatMap((line) => [...line.matchAll(WITH_UNIT)].map(([text]) => text)));
  if (rate === undefined && all.size < 2) return {};
  const found = rate === undefined ? [...all] : [rate, ...others].map((each) => `${each} Hz`);
  return {
    unclear: `its title gives ${found.slice(0, 5).join(' and ')}: say which is the frame rate with --rate.`,
  };
}

/** A unit beside a number, as in "8 mm thick" or "Diameter (mm): 8", is not the markers' unit. */
const NO_NUMBER_AFTER = String.raw`(?![\p{L}/]|[)\]]?[ :=]+[\d.,]+(?![\d.,]| ?(?:hz|fps)))`;
const UNIT_WORD = new RegExp(
  [
    String.raw`\bunits?\b[\s:=]*(?:are |is )?[([]?(\p{L}+)(?![\p{L}/])`,
    String.raw`\bin [([]?(\p{L}+)${NO_NUMBER_AFTER}`,
    String.raw`(?<!\d ?)[([](\p{L}+)(?=[)\]])${NO_NUMBER_AFTER}`,
    String.raw`(?<!\d[ _-]?|[\p{L}([/])([cm]m|(?:centi|milli)met\p{L}+)${NO_NUMBER_AFTER}`,
  ].join('|'),
  'giu',
);

function unitsIn(title: string): { units?: Units; unclear?: string } {
  const words = [...title.matchAll(UNIT_WORD)].map((match) => match.slice(1).find(Boolean) ?? '');
  const units = [...new Set(words.map(unitsNamed).filter((unit) => unit !== undefined))];
  const imperial = words.find(isImperial);
  if (imperial) {
    return {
      unclear: `its title gives the unit "${imperial}": convert it to m, cm or mm, and say which with --units.`,
    };
  }
  if (units.length < 2) return { units: units[0] };
  return {
    unclear: `its title gives ${units.join(' and ')}: say which the markers are in with --units.`,
  };
}

function upIn(title: string): string | undefined {
  const match =
    /(?<![\w-])(-?[xyz])(?:[ -]axis)?(?: is)?[ _-]up\b|\bup(?:[ _-]?axis)?[\s:=]+\+?(-?[xyz])\b/i.exec(
      title,
    );
  return (match?.[1] ?? match?.[2])?.toLowerCase();
}

/** A line for each row. A row of names above one of values gives a line for each pair. */
function linesOf(given: string[][]): string[] {
  const rows = given.map(trimmed).filter((row) => row.length > 0);
  const namesNext = (i: number): boolean =>
    rows[i]?.length === rows[i + 1]?.length &&
    !rows[i].some((cell) => /\d/.test(cell) || unitsNamed(cell)) &&
    // A row that holds a name and then its value stands by itself.
    rows[i + 1].some((cell, k) => isNumeral(cell) && (k === 0 || isRateName(rows[i][k])));
  return rows
    .flatMap((row, i) => {
      if (namesNext(i)) return row.map((name, k) => `${name} ${rows[i + 1][k]}`);
      return i > 0 && namesNext(i - 1) ? [] : row.filter(Boolean).join(' ');
    })
    .map((line) => line.slice(0, MAX_LINE_LENGTH));
}

export function readTitle(rows: string[][]): Pick<Layout, keyof Stated | 'warnings'> {
  const lines = linesOf(rows);
  const title = lines.join('\n');
  const [{ rate, ...ofRate }, { units, ...ofUnits }] = [rateIn(lines), unitsIn(title)];
  const axis = upIn(title);
  const up = axis === 'y' || axis === 'z' ? axis : undefined;
  const otherUp = `its title says that ${axis?.toUpperCase()} is up, but only Y and Z can be taken as up`;
  return {
    hints: { rate, units, up },
    unclear: { rate: ofRate.unclear, units: ofUnits.unclear },
    warnings: axis && !up ? [otherUp] : [],
  };
}
