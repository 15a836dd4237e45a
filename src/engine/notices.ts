import { channel } from 'node:diagnostics_channel';

/** Tells whoever listens that a kernel is about to compile, which can take a while. */
export const compiling = channel('deft-gpu:compiling');
