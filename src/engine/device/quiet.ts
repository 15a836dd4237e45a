// Dawn prints warnings straight to standard error while it looks for an adapter, even about the one
// that it finds, with no way to turn them off. DEFT_DEBUG=1 lets them through.
import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';

const STDERR = 2;
let hiding = false;

interface Descriptors {
  dup(from: number): number;
  dup2(from: number, to: number): number;
}

/** For programs that own their process: what another thread prints meanwhile is lost too. */
export function hideDriverWarnings(): void {
  hiding = process.platform === 'linux' && !process.env.DEFT_DEBUG;
}

/** Runs `work` with standard error pointed at /dev/null, and puts it back as it was. */
export function quietly<T>(work: () => T): T {
  const libc = hiding ? loadLibc() : undefined;
  const saved = libc?.dup(STDERR) ?? -1;
  if (!libc || saved < 0) return work();
  const moveToStderr = (descriptor: number): void => {
    libc.dup2(descriptor, STDERR);
    closeSync(descriptor);
  };
  try {
    moveToStderr(openSync('/dev/null', 'w'));
    return work();
  } finally {
    moveToStderr(saved);
  }
}

/** Node cannot copy a descriptor, and reopening one fails for a socket and loses a file's offset. */
function loadLibc(): Descriptors | undefined {
  try {
    const libc = createRequire(import.meta.url)('koffi').load('libc.so.6');
    return { dup: libc.func('int dup(int)'), dup2: libc.func('int dup2(int, int)') };
  } catch {
    // The dependency is optional: without it the warnings show.
    return undefined;
  }
}
