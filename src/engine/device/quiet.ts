// Dawn prints warnings about adapters it passes over straight to standard error, with no way to
// turn them off. DEFT_DEBUG=1 lets them through.
import { closeSync, constants, fstatSync, openSync } from 'node:fs';

const STDERR = 2;
let hiding = false;

/** For programs that own their process: a file opened on another thread could take the descriptor. */
export function hideDriverWarnings(): void {
  hiding = process.platform === 'linux' && !process.env.DEFT_DEBUG;
}

/** Runs `work` with standard error pointed at /dev/null, where it can be put back as it was. */
export function quietly<T>(work: () => T): T {
  const spare = hiding ? reopenable() : undefined;
  if (spare === undefined) return work();
  // Node has no dup2, but a file opens at the lowest free descriptor.
  const replace = (path: string): void => {
    closeSync(STDERR);
    openSync(path, constants.O_WRONLY | constants.O_NOCTTY);
  };
  replace('/dev/null');
  try {
    return work();
  } finally {
    replace(`/proc/self/fd/${spare}`);
    closeSync(spare);
  }
}

/** A second descriptor of a terminal or a pipe. A file would lose its shared offset. */
function reopenable(): number | undefined {
  try {
    const kind = fstatSync(STDERR);
    if (!kind.isCharacterDevice() && !kind.isFIFO()) return undefined;
    // Read-write, so that neither open blocks on a pipe whose reader has gone.
    return openSync(`/proc/self/fd/${STDERR}`, constants.O_RDWR | constants.O_NOCTTY);
  } catch {
    return undefined;
  }
}
