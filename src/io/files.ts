// Reading and writing files, with errors that a user can act on.
import { createReadStream } from 'node:fs';
import { mkdir, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { printParseErrorCode, visit } from 'jsonc-parser';
import writeAtomic from 'write-file-atomic';
import { InputError, within } from '../model/errors.js';
import { show } from '../model/fields.js';

export const MEBIBYTE = 2 ** 20;
const MAX_JSON_BYTES = 64 * MEBIBYTE;
const MAX_JSON_DEPTH = 64;

const NOT_A_FOLDER = 'part of this path is a file, not a folder: check the path';
const NO_PERMISSION = 'permission denied: change its permissions or choose another path';
const PATH_PROBLEMS: Record<string, string> = {
  ENOENT: 'no such file or folder: check the path',
  EISDIR: 'this is a folder: name a file',
  ENOTDIR: NOT_A_FOLDER,
  EEXIST: NOT_A_FOLDER,
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  EROFS: 'the disk is read-only: choose another path',
  ENAMETOOLONG: 'the name is too long: shorten it',
  ELOOP: 'its links form a loop: check the path',
};

/** Runs a file operation, and turns an error that a bad path causes into an InputError. */
export async function atPath<T>(path: string, operate: () => Promise<T>): Promise<T> {
  try {
    return await operate();
  } catch (error) {
    const problem = PATH_PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''];
    throw problem ? new InputError(`${path}: ${problem}.`) : error;
  }
}

/** A whole file or pipe, unless it is longer than `limit` bytes. */
export function readBytes(path: string, limit: number): Promise<Uint8Array> {
  const check = (size: number): void => {
    if (size <= limit) return;
    throw new InputError(`${path} is over the limit of ${limit / MEBIBYTE} MiB: split or trim it.`);
  };
  return atPath(path, async () => {
    check((await stat(path)).size);
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of createReadStream(path, { highWaterMark: MEBIBYTE })) {
      check((size += chunk.length));
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  });
}

/** Detects UTF-16 by its byte-order mark, or by the zero byte of a first ASCII character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/**
 * UTF-8 or UTF-16 text without its byte-order mark. Anything else is refused, or read as the code
 * page `fallback` where a wrong letter would do no harm.
 */
export function decodeText(bytes: Uint8Array, fallback?: string): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (!fallback || encoding !== 'utf-8') {
      const lossy = new TextDecoder(encoding).decode(bytes);
      const line = lossy.slice(0, lossy.indexOf('\ufffd')).split('\n').length;
      throw new InputError(`line ${line} is not ${encoding.toUpperCase()} text: save it as UTF-8.`);
    }
    text = new TextDecoder(fallback).decode(bytes);
  }
  if (text.includes('\0')) {
    throw new InputError(
      'this is not UTF-8 or UTF-16 text, as it holds zero bytes: save as UTF-8.',
    );
  }
  return text.replace(/^\ufeff+/, '');
}

/** JSON.parse, but errors have a line and column, and a repeated key is not lost silently. */
function parseJson(text: string): unknown {
  if (text.trim() === '') throw new InputError('the file is empty: give JSON.');
  const fail = (line: number, column: number, problem: string): never => {
    throw new InputError(`line ${line + 1}, column ${column + 1}: ${problem}.`);
  };
  const open: (Set<string> | undefined)[] = [];
  const enter = (line: number, column: number, keys?: Set<string>): void => {
    if (open.push(keys) > MAX_JSON_DEPTH) fail(line, column, `nested over ${MAX_JSON_DEPTH} deep`);
  };
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line, column) => enter(line, column, new Set()),
      onArrayBegin: (_offset, _length, line, column) => enter(line, column),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty(key, _offset, _length, line, column) {
        if (open.at(-1)?.has(key)) fail(line, column, `${show(key)} is given twice: keep one`);
        open.at(-1)?.add(key);
      },
      onError(code, offset, length, line, column) {
        const problem = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
        const found = length ? show(text.slice(offset, offset + length)) : 'the end of the file';
        fail(line, column, `not valid JSON (${problem.toLowerCase()}) at ${found}`);
      },
    },
    { disallowComments: true },
  );
  return JSON.parse(text);
}

export async function readJsonFile(path: string): Promise<unknown> {
  const bytes = await readBytes(path, MAX_JSON_BYTES);
  return within(path, () => parseJson(decodeText(bytes)));
}

/** Writes the whole file or leaves the old one as it was. Makes any missing folders. */
export function writeFileAtomic(path: string, data: string | Uint8Array): Promise<void> {
  return atPath(path, async () => {
    const existing = await stat(path).catch(() => undefined);
    if (existing && !existing.isFile()) {
      const kind = existing.isDirectory() ? 'a folder' : 'a device or pipe';
      throw new InputError(`${path}: this is ${kind}: name a file.`);
    }
    await mkdir(dirname(path), { recursive: true });
    await writeAtomic(path, typeof data === 'string' ? data : Buffer.from(data));
  });
}

/** Indented JSON, with each list of numbers on one line. */
export function writeJsonFile(path: string, value: unknown): Promise<void> {
  const text = JSON.stringify(value, null, 2).replace(/\[\n[-+.,\de\s]+\]/g, (list) =>
    list.replace(/\s+/g, '').replaceAll(',', ', '),
  );
  return writeFileAtomic(path, `${text}\n`);
}
