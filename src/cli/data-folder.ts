import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where deft keeps what it is not told where to put. */
export const defaultData = (): string =>
  join(process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'deft-gpu');
