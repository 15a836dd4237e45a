/** The caller's input is wrong. The message names the field, the value and the fix. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}

/** Runs `read`, and puts `source` (a file's name, say) in front of any complaint about the input. */
export function within<T>(source: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) error.message = `${source}: ${error.message}`;
    throw error;
  }
}

/** No adapter could be had. The message says how to install one. */
export class NoAdapterError extends Error {
  override readonly name = 'NoAdapterError';
}

/** The default handler of warnings, for callers that give no `onWarning`. */
export const warnProcess = (message: string): void => process.emitWarning(message, 'DeftWarning');
