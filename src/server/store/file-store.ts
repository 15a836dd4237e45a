// A folder of named files. A name is spelt in hexadecimal on disk, so it can never act as a path,
// and names that differ in case stay apart on every file system. The folder is the only record, so
// several processes can share it.
import { mkdir, readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { atPath, writeFileAtomic } from '../../io/files.js';
import { refuse } from '../../model/fields.js';
import { HttpError } from '../http/errors.js';

const NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_ .+()-]*$/u;

/** Twice this, with an ending, must fit the 255 bytes of a file's name. */
const MAX_NAME_BYTES = 100;

const isName = (name: string): boolean =>
  Buffer.byteLength(name) <= MAX_NAME_BYTES && NAME.test(name);

export class FileStore {
  constructor(
    private readonly folder: string,
    private readonly ending: string,
    private readonly capacity: number,
  ) {}

  /** Makes the folder, if it is missing. */
  async create(): Promise<void> {
    await atPath(this.folder, () => mkdir(this.folder, { recursive: true }));
  }

  async names(): Promise<string[]> {
    return (await readdir(this.folder))
      .filter((file) => file.endsWith(this.ending))
      .map((file) => file.slice(0, -this.ending.length))
      .filter((hex) => /^([\da-f]{2})+$/.test(hex))
      .map((hex) => Buffer.from(hex, 'hex').toString())
      .sort();
  }

  /** Changes whenever the file is written. */
  async versionOf(name: string): Promise<string | undefined> {
    const file = await this.#ifStored(name, (path) => stat(path, { bigint: true }));
    return file && [file.ino, file.size, file.mtimeNs].join();
  }

  read(name: string): Promise<Buffer | undefined> {
    return this.#ifStored(name, (path) => readFile(path));
  }

  /** Refuses a name that `write` would refuse. */
  async checkRoom(name: string): Promise<void> {
    if (!isName(name)) {
      const fix = `start with a letter or digit, use only letters, digits, spaces and _.+()-, and keep to ${MAX_NAME_BYTES} bytes`;
      refuse('name', name, fix);
    }
    const names = await this.names();
    if (names.includes(name) || names.length < this.capacity) return;
    throw new HttpError(422, `The server stores at most ${this.capacity} of these: delete some.`);
  }

  async write(name: string, data: string | Uint8Array): Promise<void> {
    await this.checkRoom(name);
    await writeFileAtomic(this.#pathOf(name), data);
  }

  /** Says whether it was there. */
  async remove(name: string): Promise<boolean> {
    return (await this.#ifStored(name, (path) => rm(path).then(() => true))) ?? false;
  }

  #pathOf(name: string): string {
    return join(this.folder, Buffer.from(name).toString('hex') + this.ending);
  }

  async #ifStored<T>(name: string, use: (path: string) => Promise<T>): Promise<T | undefined> {
    if (!isName(name)) return undefined;
    return use(this.#pathOf(name)).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw error;
      return undefined;
    });
  }
}

export type Stores = Record<'models' | 'recordings', FileStore>;

/** The stores in a server's data folder, each with room for `capacity` files. */
export const storesIn = (data: string, capacity: number): Stores => ({
  models: new FileStore(join(data, 'models'), '.json', capacity),
  recordings: new FileStore(join(data, 'recordings'), '.npy', capacity),
});
