// Readers of parsed JSON. Each takes a value and its field's path, and returns it typed or throws.
import { InputError } from './errors.js';
import type { Quaternion } from '../math/rotation.js';
import { norm, scale, type Vec3 } from '../math/vector.js';

/** A value as an error message shows it: short, and on one line. */
export function show(value: unknown): string {
  if (value === undefined) return 'missing';
  if (Array.isArray(value) && (value.length > 8 || value.some((item) => Array.isArray(item)))) {
    return `a list of ${value.length}`;
  }
  const nested = (_: string, item: unknown): unknown =>
    item !== value && typeof item === 'object' && item !== null ? '…' : item;
  const text = typeof value === 'number' ? String(value) : String(JSON.stringify(value, nested));
  return text.length > 60 ? `${text.slice(0, 59)}…` : text;
}

/** Throws "FIELD is VALUE: FIX." */
export function refuse(field: string, value: unknown, fix: string): never {
  throw new InputError(`${field} is ${show(value)}: ${fix}.`);
}

/** An object. With `known` keys, any other is refused, since a misspelt one would be lost silently. */
export function readObject(
  value: unknown,
  field: string,
  known?: readonly string[],
): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    refuse(field, value, 'give an object');
  }
  const stray = known && Object.keys(value).find((key) => !known.includes(key));
  if (stray !== undefined) {
    throw new InputError(`${field} has no field ${show(stray)}: use ${known?.join(', ')}.`);
  }
  return value as Record<string, unknown>;
}

export interface Range {
  min?: number;
  max?: number;
  /** An exclusive lower bound. */
  above?: number;
  integer?: boolean;
  /** It is a length, and a refusal says so. */
  metres?: boolean;
}

export function readNumber(value: unknown, field: string, range: Range = {}): number {
  const { min = -Infinity, max = Infinity, above = -Infinity, integer = false } = range;
  const fits = (number: number): boolean => number >= min && number <= max && number > above;
  let hint = '';
  if (typeof value === 'number' && (integer ? Number.isInteger(value) : Number.isFinite(value))) {
    if (fits(value)) return value;
    if (range.metres && Math.abs(value) > 1 && fits(value / 1000))
      hint = 'that looks like millimetres; ';
  }
  const bounds = [
    above > -Infinity && `above ${above}`,
    min > -Infinity && `at least ${min}`,
    max < Infinity && `at most ${max}`,
  ].filter(Boolean);
  const kind = integer ? 'a whole number' : `a finite number${range.metres ? ' of metres' : ''}`;
  return refuse(
    field,
    value,
    `${hint}give ${kind}${bounds.length ? ', ' : ''}${bounds.join(' and ')}`,
  );
}

export function readString(value: unknown, field: string): string {
  return typeof value === 'string' && value !== '' ? value : refuse(field, value, 'give text');
}

export function readBoolean(value: unknown, field: string): boolean {
  return typeof value === 'boolean' ? value : refuse(field, value, 'give true or false');
}

/** A list of `length` items, or of `min` to `max`, each passed through `read`. `of` names them in a refusal. */
export function readList<T>(
  value: unknown,
  field: string,
  read: (item: unknown, field: string, index: number) => T,
  size: { length?: number; min?: number; max?: number; of?: string } = {},
): T[] {
  const { length, min = length ?? 0, max = length ?? Infinity, of } = size;
  if (!Array.isArray(value) || value.length < min || value.length > max) {
    const span = max < Infinity ? `${min} to ${max}` : min ? `at least ${min}` : '';
    const items = [min === max ? String(min) : span, of].filter(Boolean).join(' ');
    refuse(field, value, `give a list${items && ` of ${items}`}`);
  }
  return Array.from(value, (item: unknown, i) => read(item, `${field}[${i}]`, i));
}

export function readNumbers(
  value: unknown,
  field: string,
  length: number,
  range: Range & { of?: string } = {},
): number[] {
  const { of = 'numbers' } = range;
  return readList(value, field, (item, at) => readNumber(item, at, range), { length, of });
}

export const readPoint = (value: unknown, field: string): Vec3 =>
  readNumbers(value, field, 3, { of: 'numbers, x, y, z' }) as Vec3;

/** A direction of any length but zero, as a unit vector. */
export function readDirection(value: unknown, field: string): Vec3 {
  const vector = readPoint(value, field);
  const size = norm(vector);
  if (!(size > 1e-9 && size < Infinity)) refuse(field, value, 'give a direction that is not zero');
  return scale(vector, 1 / size);
}

export function readQuaternion(value: unknown, field: string): Quaternion {
  const parts = readNumbers(value, field, 4, { of: 'numbers, a unit quaternion x, y, z, w' });
  const size = Math.hypot(...parts);
  if (Math.abs(size - 1) > 0.01) refuse(field, value, 'give a unit quaternion x, y, z, w');
  return parts.map((part) => part / size) as Quaternion;
}

/** Reads a field that may be left out. */
export function optional<T>(value: unknown, read: (value: unknown) => T): T | undefined {
  return value === undefined ? undefined : read(value);
}

const warned = new Set<string>();
/** Warnings quote their input, so a server would otherwise remember ever more. */
const MAX_WARNED = 1000;

export function warnOnce(warning: string): void {
  if (warned.has(warning)) return;
  process.emitWarning(warning, 'DeftWarning');
  if (warned.size >= MAX_WARNED) warned.clear();
  warned.add(warning);
}

/** Warns of a value that is possible in `unit`, but likelier to be meant in another. */
export function warnOfUnit(field: string, value: unknown, likelier: string, unit: string): void {
  warnOnce(
    `${field} is ${show(value)}: that looks like ${likelier}, but is read as ${unit}; give ${unit}.`,
  );
}

/** Warns of unknown options to a library call. Refusing them would break programs that pass extra ones. */
export function warnOfUnknown(given: object, taker: string, known: readonly string[]): void {
  for (const [key, value] of Object.entries(given ?? {})) {
    if (value === undefined || known.includes(key)) continue;
    warnOnce(`${taker} has no option "${key}", so it is ignored. It takes ${known.join(', ')}.`);
  }
}
