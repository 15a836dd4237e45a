import { expect, test } from 'vitest';
import { decodeRecording } from '../../src/io/recordings/recordings.js';
import { expectCleanRefusals, expectClose, fixture } from './support.js';

const decode = (bytes, options?) => decodeRecording(bytes, 'a.pkl', options);
const pickle = (program) => Buffer.from(`\x80\x02${program}.`, 'latin1');

test.each([
  'lists',
  'array-protocol2',
  'array-protocol5',
  'list-of-arrays',
  'transposed-protocol5',
  'markers-last-protocol5',
])('reads frames stored as %s', (kind) => {
  const bytes = fixture(`frames-${kind}.pkl`);
  const positions = Float32Array.from({ length: 24 }, (_, i) => i / 8);
  expect(decode(bytes)).toEqual({ name: 'a', frames: 2, vertices: 4, positions });
  expectCleanRefusals(bytes, decode);
});

test('works out the marker count of rows, and turns them Z up', () => {
  const bytes = fixture('rows-scalars.pkl');
  const { frames, vertices, positions } = decode(bytes);
  expect([frames, vertices]).toEqual([6, 4]);
  expectClose(positions.slice(-3), [-0.75, -0.305, 0.5]);
  expect(() => decode(bytes, { vertices: 6 })).toThrow(/has 4 markers but 6 markers are expected/);
});

test('asks for the marker count when the motion does not show it', () => {
  const still = pickle(`](${`](${'K\x01'.repeat(6)}e`.repeat(3)}e`);
  expect(() => decode(still)).toThrow(/ambiguous.*--vertices/);
  expect(decode(still, { vertices: 2 }).frames).toBe(3);
  expect(() => decode(still, { vertices: 4 })).toThrow(/divides/);
});

test.each([
  ['an unknown global', 'cbuiltins\nprint\n)R', /"builtins.print"/],
  ['a dictionary', '}', /only lists and NumPy arrays/],
  ['a list that holds itself', ']q\x00h\x00a', /even block/],
  ['ragged rows', '](](K\x01K\x01e](K\x01ee', /even block/],
  ['a length past the end', 'B\xfb\xff\xff\xff', /cut short/],
  [
    'lists repeated by reference',
    `K\x01q\x00${`](${'h\x00'.repeat(50)}eq\x00`.repeat(6)}`,
    /shape is \[50,50/,
  ],
])('refuses %s', (_, program, message) => {
  expect(() => decode(pickle(program))).toThrow(message);
});

test('asks for the unit of millimetres, and takes it', () => {
  const bytes = fixture('millimetres.pkl');
  expect(() => decode(bytes)).toThrow(/--units/);
  expectClose(
    decode(bytes, { units: 'mm' }).positions,
    decode(fixture('frames-lists.pkl')).positions,
  );
});
