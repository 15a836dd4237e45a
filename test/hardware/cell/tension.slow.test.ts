// Two arms carry a nearly taut cable along its own length, so one that lags pulls it at once.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addScaled, norm } from '../../../src/math/vector.js';
import { shifted, startCell } from './support.js';

/** Newtons: the arms' default tolerance. */
const FORCE_LIMIT = 30;
/** For each mishap. A run takes about a second, so more are drawn only on request. */
const RUNS = Number(process.env.DEFT_RUNS ?? 1);

/** The free edges' slopes, in radians. They leave 1 cm of slack. */
const SLOPES = [0, -0.32, -0.16, 0, 0.16, 0.32];
const start = SLOPES.reduce(
  (points, slope) => [
    ...points,
    addScaled(points.at(-1), [Math.cos(slope), 0, Math.sin(slope)], 0.08),
  ],
  [[-0.24, 0, 0.4]],
);
const taskOf = (by) => ({ start, goal: { shape: shifted([by, 0, 0], start), tolerance: 0.04 } });

const set = (faults) => (bridge) => Object.assign(bridge.faults, faults);

/** Every way in which an arm can be late, refuse, abort or vanish while it can still be reached. */
const MISHAPS = {
  'no action server': set({ noServer: true }),
  'a rejection': set({ noServer: true, reportsRejections: true }),
  'late acceptance': (bridge, size) => set({ acceptDelay: 1.5 * size })(bridge),
  'a late start': (bridge, size) => set({ acceptDelay: 0.3 * size, ignoreStamps: true })(bridge),
  'a clock step': (bridge, size) => (bridge.faults.clockOffset += size - 0.5),
  'an abort': (bridge) => bridge.abort(),
  'a controller switched off': (bridge) => bridge.arm.deactivate(),
  'a dead driver': (bridge) => bridge.arm.die(),
  'a jam': set({ jammed: true }),
  'a jam that the controller ignores': set({ jammed: true, ignoreTolerances: true }),
  'frozen joint states': set({ frozenJoints: true }),
};

/** Runs the task, with `mishap` striking one arm `after` seconds from the first goal to hold still. */
async function runWith(mishap, { arm, after, size = 0, by, efforts = true, latencies = [] }) {
  const { cell, run } = await startCell(taskOf(by));
  const { bridges, cable, time } = cell;
  if (!efforts) bridges.forEach(set({ effortScale: NaN }));
  latencies.forEach((latency, a) => (bridges[a].faults.latency = latency));
  let [ticks, pull] = [0, 0];
  time.clock.every(0.01, () => {
    const begun = ticks > 0 || bridges[arm].log.includes('hold');
    if (begun && ticks++ === Math.round(100 * after)) mishap(bridges[arm], size);
    pull = Math.max(pull, ...cable.pulls.map(norm));
  });
  const result = await run();
  await time.pass(2, []);
  await cell.close();
  return { ...result, pull };
}

test('undisturbed, it gets there with no false alarm', async () => {
  const { success, pull } = await runWith(() => {}, { arm: 0, after: 0, by: 0.08 });
  expect([success, pull]).toEqual([true, 0]);
});

test.each(Object.keys(MISHAPS))('%s never pulls the cable past its force limit', async (name) => {
  const circumstances = fc.record({
    arm: fc.nat(1),
    after: fc.nat(220).map((ticks) => ticks / 100),
    size: fc.nat(100).map((percent) => percent / 100),
    by: fc.constantFrom(-0.08, 0.08),
    efforts: fc.boolean(),
    latencies: fc.array(fc.constantFrom(0, 0.01, 0.02, 0.04), { minLength: 2, maxLength: 2 }),
  });
  const holds = async (drawn) => {
    expect((await runWith(MISHAPS[name], drawn)).pull).toBeLessThan(FORCE_LIMIT);
  };
  const seed = Object.keys(MISHAPS).indexOf(name);
  await fc.assert(fc.asyncProperty(circumstances, holds), {
    seed,
    numRuns: RUNS,
    unbiased: true,
    endOnFailure: true,
  });
});

test('an arm whose link is lost in motion is the exception: it runs on, and the run says so', async () => {
  const unplug = set({ latency: Infinity });
  const { pull, reason } = await runWith(unplug, { arm: 1, after: 1.2, by: 0.08 });
  expect(pull).toBeGreaterThan(FORCE_LIMIT);
  expect(reason).toMatch(/may still be moving/);
});
