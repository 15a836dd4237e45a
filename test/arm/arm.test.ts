import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readArm } from '../../src/arm/arm.js';
import { bundledArm, readMountedArm } from '../../src/arm/mount.js';
import { InputError } from '../../src/model/errors.js';
import { armJson, pendulum } from './arms.js';

test.each([
  [(arm) => (arm.joints[1].type = 'prismatic'), /joints\[1\].type is "prismatic"/],
  [(arm) => (arm.joints[1].axis = [0, 1, 0]), /no field "axis"/],
  [(arm) => (arm.joints[1].type = 'continuous'), /joints\[1\].lower is -1.7837/],
  [(arm) => (arm.joints[2].upper = -3), /joints\[2\].upper is -3/],
  [(arm) => (arm.joints[2].name = 'fr3_joint1'), /its own name/],
  [(arm) => (arm.joints[0].xyz = [0, 0, 333]), /give metres/],
  [(arm) => (arm.joints[0].rpy = [90, 0, 0]), /rpy\[0\] is 90/],
  [(arm) => arm.joints.push(...arm.joints), /list of 1 to 12/],
  [(arm) => arm.links.pop(), /links .* list of 8/],
  [(arm) => (arm.velocity_near_limits = {}), /write "velocityNearLimits"/],
  [(arm) => arm.poses.ready.fill(0), /poses.ready\[3\] is 0/],
])('a bad arm is refused by name (%#)', (spoil, message) => {
  const json = armJson('fr3');
  spoil(json);
  expect(() => readArm(json)).toThrow(message);
});

test('any JSON in any field gives an arm or an InputError', () => {
  const keys = fc.constantFrom(...Object.keys(armJson('fr3')));
  fc.assert(
    fc.property(keys, fc.jsonValue(), (key, value) => {
      let arm;
      try {
        arm = readArm({ ...armJson('fr3'), [key]: value });
      } catch (error) {
        return error instanceof InputError;
      }
      return arm.joints.length === 7;
    }),
  );
});

test('a mounted arm is bundled or inline, with its own tool unless given one', () => {
  const base = { position: [1, 2, 3] };
  const bundled = readMountedArm({ arm: 'gen3', base, url: 'x' }, 'arms[0]', ['url']);
  expect(bundled.tool).toEqual(bundledArm('gen3').tool);
  expect(bundled.base).toEqual({ position: [1, 2, 3], orientation: [0, 0, 0, 1] });
  const inline = readMountedArm({ arm: pendulum(), base, tool: { position: [0, 0, 0.2] } }, 'a');
  expect([inline.arm.name, inline.tool.position]).toEqual(['pendulum', [0, 0, 0.2]]);
  expect(() => readMountedArm({ arm: '../package', base }, 'a')).toThrow(/a.arm .* fr3, gen3/);
  expect(() => readMountedArm({ arm: 'fr3' }, 'a')).toThrow(/a.base is missing/);
});
