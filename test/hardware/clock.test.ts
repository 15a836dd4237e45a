import { expect, test } from 'vitest';
import { VirtualClock } from '../../src/hardware/clock.js';

test('a virtual clock ticks in order of time, without drift, until told to stop', () => {
  const clock = new VirtualClock();
  const ticks = [];
  const stop = clock.every(0.1, () => ticks.push(`a${clock.now()}`));
  clock.every(0.15, () => ticks.push(`b${clock.now()}`));
  clock.step(0.3);
  stop();
  clock.step(0.2);
  expect(ticks).toEqual(['a0.1', 'b0.15', 'a0.2', 'a0.3', 'b0.3', 'b0.45']);
  expect(clock.now()).toBe(0.5);
});
