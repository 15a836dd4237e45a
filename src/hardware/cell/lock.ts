// One task at a time: a file for each controller names the process that commands it. A lock that
// must be kept fresh would not do, since planning can block that process for a minute.
import { createHash } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { controllerOf, type CellArm } from './cell-file.js';
import { CellError } from './faults.js';

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** A file with no number in it yet is being taken just now. */
function isAbandoned(path: string): boolean {
  try {
    const holder = Number(readFileSync(path, 'utf8'));
    if (holder > 0) process.kill(holder, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

function lock(arm: CellArm): string {
  const digest = createHash('sha256').update(controllerOf(arm)).digest('hex');
  const path = join(tmpdir(), `deft-arm-${digest.slice(0, 16)}.lock`);
  try {
    if (isAbandoned(path)) rmSync(path, { force: true });
    writeFileSync(path, String(process.pid), { flag: 'wx' });
    return path;
  } catch (error) {
    if (codeOf(error) !== 'EEXIST' && codeOf(error) !== 'EPERM') throw error;
    throw new CellError(
      'refused',
      `another task has the arm at ${arm.url}: wait for it or stop it. If there is none, delete ${path}.`,
    );
  }
}

/** Takes all the arms or none, against other runs on this machine. Gives the way to let them go. */
export function lockArms(arms: CellArm[]): () => void {
  const held: string[] = [];
  const unlock = (): void => held.forEach((path) => rmSync(path, { force: true }));
  try {
    for (const arm of arms) held.push(lock(arm));
    return unlock;
  } catch (error) {
    unlock();
    throw error;
  }
}
