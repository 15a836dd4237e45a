// Why a run ends early.
import type { ArmFault } from '../rosbridge/safety.js';

export type Fault = ArmFault | 'stale-capture';

/** A fault that the run finds itself, where an ArmError is one that an arm's client finds. */
export class CellError extends Error {
  override readonly name: string = 'CellError';

  constructor(
    readonly fault: Fault,
    message: string,
  ) {
    super(message);
  }
}
