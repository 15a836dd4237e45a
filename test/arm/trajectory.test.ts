import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readArm } from '../../src/arm/arm.js';
import { checkTrajectory } from '../../src/arm/limits.js';
import { bundledArm, mountArm } from '../../src/arm/mount.js';
import { readTrajectory, splineTrajectory, stateAt } from '../../src/arm/trajectory.js';
import { between, pendulum } from './arms.js';

const fr3 = mountArm(bundledArm('fr3'));
const { home } = fr3.arm;
const move = (joint, angles, duration) =>
  splineTrajectory(
    angles.map((angle) => home.with(joint, angle)),
    duration,
  );

/** Two waypoints at rest, joined by the minimum-jerk quintic. */
function restToRest(from, to, duration) {
  const rest = [from, to].map((angles) => angles.map(() => 0));
  return { times: [0, duration], positions: [from, to], velocities: rest, accelerations: rest };
}

test('the waypoints reproduce the cubic B-spline between them, from rest to rest', () => {
  const lists = fc.array(between(-2, 2), { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(lists, between(0, 0.999), (points, fraction) => {
      const trajectory = splineTrajectory(
        points.map((point) => [point]),
        3,
      );
      const padded = [points[0], points[0], ...points, points.at(-1), points.at(-1)];
      const place = fraction * (points.length + 1);
      const [s, [a, b, c, d]] = [place % 1, padded.slice(Math.floor(place))];
      const inner = (x) => 3 * x ** 3 - 6 * x ** 2 + 4;
      const expected = (a * (1 - s) ** 3 + b * inner(s) + c * inner(1 - s) + d * s ** 3) / 6;
      expect(stateAt(trajectory, 3 * fraction).positions[0]).toBeCloseTo(expected, 10);
      for (const [time, point] of [
        [-1, points[0]],
        [4, points.at(-1)],
      ]) {
        expect(Object.values(stateAt(trajectory, time)).flat()).toEqual(
          [point, 0, 0].map((value) => expect.closeTo(value, 9)),
        );
      }
    }),
  );
});

test('a span meets both waypoints, and its rates are its derivatives', () => {
  const ends = { positions: [[1], [2]], velocities: [[-1], [3]], accelerations: [[4], [-2]] };
  const at = (time) => Object.values(stateAt({ times: [0, 0.7], ...ends }, time)).flat();
  expect([...at(0), ...at(0.7)]).toEqual([1, -1, 4, 2, 3, -2].map((x) => expect.closeTo(x, 9)));
  for (const k of [0, 1]) {
    expect((at(0.3 + 1e-6)[k] - at(0.3 - 1e-6)[k]) / 2e-6).toBeCloseTo(at(0.3)[k + 1], 6);
  }
});

test('a gentle motion breaks no limit', () => {
  expect(checkTrajectory(fr3, move(0, [0, 0.5], 1))).toBeUndefined();
});

test('a limit broken only between waypoints is found, with joint, time, value and limit', () => {
  const violation = checkTrajectory(fr3, restToRest(home.with(0, -1.5), home.with(0, 1.5), 2));
  // The speed is 45 s²(1 − s)² at the fraction s.
  const time = 1 - Math.sqrt(1 - 4 * Math.sqrt(2.62 / 45));
  expect(violation).toMatchObject({ joint: 'fr3_joint1', quantity: 'velocity', limit: 2.62 });
  expect(violation.time).toBeCloseTo(Math.ceil(time * 1000) / 1000, 6);
  expect(violation.message).toMatch(/fr3_joint1 is 2.62\d* rad\/s at 0.81\d s, .* 2.62 rad\/s/);
});

test('the FR3 must slow down toward a stop, but not away from it', () => {
  const toward = checkTrajectory(fr3, move(1, [1.4, 1.78], 0.7));
  expect(toward).toMatchObject({ joint: 'fr3_joint2', quantity: 'velocity' });
  expect(toward.limit).toBeLessThan(1.3);
  expect(checkTrajectory(fr3, move(1, [1.78, 1.4], 0.7))).toBeUndefined();
});

test('position, acceleration, jerk, torque and NaN are each caught', () => {
  const quantity = (mounted, trajectory) => checkTrajectory(mounted, trajectory)?.quantity;
  const gen3 = mountArm(bundledArm('gen3'));
  const beyond = [2.2, 2.3].map((angle) => gen3.arm.home.with(1, angle));
  expect(quantity(gen3, splineTrajectory(beyond, 2))).toBe('position');
  expect(quantity(fr3, move(0, [0, 0.2], 0.3))).toBe('acceleration');
  expect(quantity(fr3, move(6, [0, 0.0002], 0.009))).toBe('jerk');
  expect(quantity(mountArm(readArm(pendulum())), restToRest([0], [0.5], 0.3))).toBe('torque');
  expect(quantity(fr3, move(0, [0, NaN], 1))).toBe('position');
});

test('a trajectory is read back, and a malformed one is refused', () => {
  const good = move(0, [0, 0.5], 3);
  const read = (changes) => () => readTrajectory({ ...good, ...changes }, 'path', 7);
  expect(read({})()).toEqual(good);
  expect(read({ times: [0] })).toThrow(/path.times .* list of 2/);
  expect(read({ times: [0, 2, 2, 3] })).toThrow(/times\[2\] is 2/);
  expect(read({ times: [1, 2, 3, 4] })).toThrow(/start at 0/);
  expect(read({ times: [0, 1, 2, 1e9] })).toThrow(/at most 600/);
  expect(read({ velocities: good.velocities.with(1, [0]) })).toThrow(/velocities\[1\]/);
});
