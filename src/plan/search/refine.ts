// BFGS whose line search is one batch: every step length is rolled out and differentiated at once.
import { combine, identity, inner, zeros, type Matrix } from '../../math/linear-algebra.js';

interface Probe {
  cost: number;
  gradient(): number[];
}

export interface Refiner {
  propose(): number[][];
  /** `probes` are in the order proposed. */
  update(probes: Probe[]): void;
}

/** Multiples of the quasi-Newton step. A software adapter runs eight as fast as one. */
const STEP_LENGTHS = [0.03, 0.1, 0.3, 0.6, 1, 1.7, 3, 6];

/** It starts at 0, in a space where steps of about unit size are sensible. */
export function createRefiner(size: number): Refiner {
  let here: { point: number[]; cost: number; gradient: number[] } | undefined;
  let inverseHessian: Matrix | undefined;
  let trust = 1;
  let proposed = [zeros(size)];

  function lineFrom({ point, gradient }: NonNullable<typeof here>): number[][] {
    const uphill = inverseHessian?.map((row) => inner(row, gradient)) ?? gradient;
    const length = Math.sqrt(inner(uphill, uphill)) || 1;
    const factor = inverseHessian ? Math.min(1, 2 / length) : trust / length;
    return STEP_LENGTHS.map((step) => combine([point, uphill], [1, -step * factor]));
  }

  function learn(step: number[], change: number[]): void {
    const curvature = inner(step, change);
    if (!(curvature > 0)) return;
    const before =
      inverseHessian ??
      identity(size).map((row) => combine([row], [inner(step, step) / curvature]));
    const mapped = before.map((row) => inner(row, change));
    const gain = 1 + inner(change, mapped) / curvature;
    inverseHessian = before.map((row, i) =>
      combine(
        [row, step, mapped],
        [1, (gain * step[i] - mapped[i]) / curvature, -step[i] / curvature],
      ),
    );
  }

  return {
    propose: () => proposed,
    update(probes) {
      const best = probes.reduce(
        (least, { cost }, k) => (cost < probes[least].cost ? k : least),
        0,
      );
      const { cost } = probes[best];
      const gradient = cost < (here?.cost ?? Infinity) ? probes[best].gradient() : undefined;
      if (gradient?.every(Number.isFinite)) {
        const point = proposed[best];
        if (here)
          learn(combine([point, here.point], [1, -1]), combine([gradient, here.gradient], [1, -1]));
        here = { point, cost, gradient };
      } else {
        // No step helped: forget the curvature, and go down the slope with more care.
        inverseHessian = undefined;
        trust /= 4;
      }
      if (here) proposed = lineFrom(here);
    },
  };
}
