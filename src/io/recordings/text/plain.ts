// A plain table: one row of names, perhaps with title lines above it and a row of units below.
import { InputError } from '../../../model/errors.js';
import { refuse, show } from '../../../model/fields.js';
import { wordsOf } from '../names.js';
import { findOtherQuantities, isRateName, stemOf } from '../quantities.js';
import { isImperial, readUnits, unitsNamed, type Units } from '../settings.js';
import { isNumeral } from './cells.js';
import { nextFullRow, type Group, type Layout, type LayoutReader } from './layout.js';
import { readTitle } from './title.js';

/** Version 2 adds the grippers' poses. */
const CSV_VERSION = 2;
export const csvTitle = (version: number): string => `# deft recording version ${version} (Z up)`;

const UNIT = /[([]([^()[\]]*)[)\]]$|[\s_/](mm|cm|m|in|inch|ft)$/i;
/** Units of velocities, forces, angles and the like. */
const NOT_A_LENGTH = /\/|s\^?-|^(n|n.?m|rad|deg(rees?)?|°|g)$/i;
const AXIS_LAST = /^(?<name>.*?)(?<gap>[\s_.:/-]{0,3})(?<axis>[xyzw])$/i;
const AXIS_FIRST = /^(?<axis>[xyzw])(?<gap>[\s_.:/-]{0,3})(?<name>.*)$/i;
const ROTATION_WORD = /^(q|quat(ernion)?|r|rot(ation)?|orientation)$/;
const MAX_NAME_LENGTH = 200;

/** Three columns, or four of a quaternion. `joined` if name and axis have no separator, as in "tipX". */
type Axes = Group & { joined: boolean };

/** Columns that share a name, by axis. Each is read as "name_x" if it can be, else as "x_name". */
function groupColumns(labels: string[]): Axes[] {
  const found: Axes[] = [];
  const used = new Set<number>();
  const partial: Group[] = [];
  for (const pattern of [AXIS_LAST, AXIS_FIRST]) {
    const groups = new Map<string, { name: string; joined: boolean; axes: number[][] }>();
    labels.forEach((label, column) => {
      const match = used.has(column) ? undefined : pattern.exec(label)?.groups;
      // A bare "x" is left to the axis-first pattern, so that it is grouped like "x.1".
      if (!match || (pattern === AXIS_LAST && !match.name)) return;
      const key = match.name.toLowerCase();
      const joined = pattern === AXIS_LAST && !match.gap;
      if (!groups.has(key))
        groups.set(key, { name: match.name || '0', joined, axes: [[], [], [], []] });
      groups.get(key)?.axes['xyzw'.indexOf(match.axis.toLowerCase())].push(column);
    });
    for (const { name, joined, axes } of groups.values()) {
      const columns = axes.slice(0, 3).flat();
      const count = axes.slice(0, 3).filter((axis) => axis.length > 0).length;
      if (count === 2) partial.push({ name, columns });
      if (count < 3) continue;
      if (columns.length > 3 && name === '0') {
        throw new InputError(
          "X, Y and Z repeat with no names: keep a capture program's header rows and its Frame " +
            'column as they were exported, or name the columns as in "tip_x".',
        );
      }
      if (columns.length > 3) refuse('a repeated marker', name, 'give each a name of its own');
      columns.forEach((column) => used.add(column));
      found.push({ name, joined, columns: [...columns, ...axes[3].slice(0, 1)] });
    }
  }
  const broken = partial.find(({ columns }) => !columns.some((column) => used.has(column)));
  if (broken && found.some(({ columns }) => columns.length === 3)) {
    throw new InputError(`marker ${show(broken.name)} lacks a column: give its x, y and z.`);
  }
  return found;
}

/** Sorts markers by number if their names differ only in a last number, and otherwise by column. */
function inOrder(markers: Axes[]): Axes[] {
  const stems = new Set(markers.map(({ name }) => name.replace(/\d+$/, '#').toLowerCase()));
  const place = ({ name, columns }: Axes): number =>
    stems.size === 1 ? Number(/\d*$/.exec(name)?.[0]) : Math.min(...columns);
  return markers.sort((a, b) => place(a) - place(b));
}

function unitOf(cell: string): string | undefined {
  const match = cell.length > MAX_NAME_LENGTH ? null : UNIT.exec(cell);
  return match?.[1] ?? match?.[2];
}

function unitsOf(cells: string[], columns: number[]): Units | undefined {
  let common: Units | undefined;
  for (const column of columns) {
    const unit = unitOf(cells[column]);
    if (unit === undefined) continue;
    const field = `the unit of column ${column + 1}`;
    const units = readUnits(unit, field);
    if (units !== (common ??= units)) refuse(field, units, `give every marker in ${common}`);
  }
  return common;
}

/** The names with the units of the row below them in brackets, if that is a row of units. */
function withUnits(names: string[], below: string[] = []): string[] | undefined {
  const units = below.map((cell) => cell.replace(/^[#([\s]+|[)\]]$/g, ''));
  const hasLength = units.some((unit) => unitsNamed(unit) ?? isImperial(unit));
  if (units.some(isNumeral) || !hasLength) return undefined;
  return names.map((name, i) =>
    /^-?$/.test(units[i] ?? '') || unitOf(name) ? name : `${name} (${units[i]})`,
  );
}

/** A position and a quaternion of one name, as "left_x" and "left_qx", are a rigid body. */
function bodiesOf(positions: Group[], quaternions: Group[]): Group[] {
  const rotations = new Map(
    quaternions.map(({ name, columns }) => [
      stemOf(wordsOf(name).filter((word) => !ROTATION_WORD.test(word))),
      columns,
    ]),
  );
  return positions.flatMap(({ name, columns }) => {
    const rotation = rotations.get(stemOf(wordsOf(name)));
    const bare = name.replace(/[\s_.:/-](p|pos|position)$/i, '');
    return rotation ? [{ name: bare, columns: [...columns, ...rotation] }] : [];
  });
}

/** Columns such as "fps" or "unit" that repeat one value, each as a line of a title. */
function settingsIn(names: string[], rows: string[][]): string[][] {
  const full = rows.filter((row) => row.length >= names.length && row.some(Boolean));
  const isSetting = (name: string): boolean =>
    /^(units?$|dt\b|dt_|time_?step)/i.test(name) || (isRateName(name) && !/^freq/i.test(name));
  return names.flatMap((name, i) => {
    const value = full[0]?.[i];
    const repeats = (): boolean => full.every((row) => row[i] === value || !row[i]);
    return value && isSetting(name) && repeats() ? [[name, value]] : [];
  });
}

function layoutAt(rows: string[][], at: number): Layout | undefined {
  const next = nextFullRow(rows, at);
  const united = withUnits(rows[at], rows[next]);
  const cells = united ?? rows[at];
  const label = (cell: string): string =>
    cell.length > MAX_NAME_LENGTH || NOT_A_LENGTH.test(unitOf(cell) ?? '')
      ? ''
      : cell.replace(UNIT, '').replace(/^#/, '').trim();
  const groups = groupColumns(cells.map(label));
  const triples = groups.filter(({ columns }) => columns.length === 3);
  if (triples.length === 0) return undefined;
  const others = new Set(
    findOtherQuantities(
      triples.map(({ name }) => name),
      triples.map(({ joined }) => joined),
    ),
  );
  const positions = inOrder(triples.filter((_, i) => !others.has(i)));
  const markers = [...positions, ...triples.filter((_, i) => others.has(i))];
  const bodies = bodiesOf(
    positions,
    groups.filter(({ columns }) => columns.length === 4),
  );
  const units = unitsOf(
    cells,
    positions.flatMap(({ columns }) => columns),
  );
  const layout = {
    header: rows[at],
    labels: cells,
    firstRow: 1 + (united ? next : at),
    markers,
    doubtful: [...markers.keys()].slice(positions.length),
    bodies,
    units,
  };

  const above = rows.slice(0, at);
  const version = Number(/deft recording version (\d+)/i.exec(above.flat().join(' '))?.[1]);
  if (version > CSV_VERSION) refuse('the version', version, 'update deft-gpu');
  if (version) {
    const grippers = inOrder(
      positions.filter(({ name }) => version > 1 && /^gripper\d+$/i.test(name)),
    );
    return { ...layout, up: 'z', grippers: grippers.map(({ name }) => name) };
  }
  // "rostopic echo -p" gives times in nanoseconds, and ROS has lengths in metres.
  if (/^%time$/i.test(cells[0]) && /^field\./i.test(cells[1])) {
    return { ...layout, seconds: 1e-9, hints: { units: 'm' } };
  }
  const title = readTitle([...above, ...settingsIn(cells, rows.slice(layout.firstRow))]);
  return { ...layout, ...title, ...(units && { unclear: { rate: title.unclear?.rate } }) };
}

export const readPlain: LayoutReader = (rows) => {
  for (const at of rows.keys()) {
    const layout = layoutAt(rows, at);
    if (layout) return layout;
  }
  return undefined;
};
