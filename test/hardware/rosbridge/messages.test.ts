import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bundledArm } from '../../../src/arm/mount.js';
import { FragmentJoiner } from '../../../src/hardware/rosbridge/fragments.js';
import { JointTracker } from '../../../src/hardware/rosbridge/joint-states.js';
import { toRosTime } from '../../../src/hardware/rosbridge/protocol.js';

test('fragments join in any order', () => {
  const message = { op: 'publish', topic: '/joint_states' };
  const parts = JSON.stringify(message).match(/.{1,5}/g);
  const fragments = parts.map((data, num) => ({ id: 'a', num, total: parts.length, data }));
  fc.assert(
    fc.property(fc.shuffledSubarray(fragments, { minLength: parts.length }), (shuffled) => {
      const joiner = new FragmentJoiner();
      const joined = shuffled.map((fragment) => joiner.add(fragment));
      expect(joined).toEqual([...Array(parts.length - 1), message]);
    }),
  );
});

test('unfinished and absurd fragments are not kept', () => {
  const joiner = new FragmentJoiner();
  for (let id = 0; id < 5; id++) joiner.add({ id, num: 0, total: 2, data: '{' });
  expect(joiner.add({ id: 4, num: 1, total: 2, data: '}' })).toEqual({});
  expect(joiner.add({ id: 0, num: 1, total: 2, data: '}' })).toBeUndefined();
  expect(joiner.add({ id: 9, num: 1, total: 1, data: '{}' })).toBeUndefined();
});

test('a spoilt joint state is never taken for a measurement', () => {
  const { joints, home } = bundledArm('fr3');
  const good = {
    header: { stamp: toRosTime(1) },
    name: joints.map(({ name }) => name),
    position: home,
  };
  const junk = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constant(home.with(3, null)));
  fc.assert(
    fc.property(fc.constantFrom('header', 'name', 'position'), junk, (key, value) => {
      const tracker = new JointTracker(joints);
      tracker.update({ ...good, [key]: value }, 0);
      expect(tracker.latest).toBeUndefined();
      tracker.update(good, 0);
      expect(tracker.latest.positions).toEqual(home);
    }),
  );
});

test('rounding a time carries into the seconds', () => {
  expect(toRosTime(1.9999999999)).toEqual({ sec: 2, nanosec: 0 });
});
