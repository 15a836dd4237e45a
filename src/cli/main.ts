#!/usr/bin/env node
import { CommanderError } from 'commander';
import { compiling } from '../engine/notices.js';
import { InputError } from '../model/errors.js';
import { createProgram } from './program.js';
import { printWarning } from './read-takes.js';

const EXIT = { failed: 1, badInput: 2 };

/** Compiling blocks the process, so a person at a terminal is told before the first kernel. */
function explainCompiling(message: unknown): void {
  compiling.unsubscribe(explainCompiling);
  if (!process.stderr.isTTY || !(message as { software: boolean }).software) return;
  process.stderr.write(
    '\r\x1b[KNo GPU: a kernel that is new to this machine takes up to a minute to compile.\n',
  );
}

/** Prints the library's warnings as the command's own, and leaves any others to Node. */
function printWarningsPlainly(): void {
  const listeners = process.listeners('warning');
  // There are none under --no-warnings.
  if (listeners.length === 0) return;
  process.removeAllListeners('warning').on('warning', (warning) => {
    if (warning.name === 'DeftWarning') printWarning(warning.message);
    else for (const listener of listeners) listener(warning);
  });
}

function report(error: unknown): number {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;
  console.error(
    process.env.DEFT_DEBUG || !(error instanceof Error) ? error : `deft: ${error.message}`,
  );
  return error instanceof InputError ? EXIT.badInput : EXIT.failed;
}

compiling.subscribe(explainCompiling);
printWarningsPlainly();
// A pipe that closes early, as `head` does, is not an error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});
try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = report(error);
} finally {
  const { closeGpu } = await import('../engine/device/gpu.js');
  await closeGpu();
}
