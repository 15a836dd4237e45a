import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeC3d } from '../../src/io/recordings/c3d.js';
import { decodeCsv } from '../../src/io/recordings/csv.js';
import { encodeNpy } from '../../src/io/recordings/npy.js';
import {
  decodeRecording,
  readRecordings,
  writeRecording,
} from '../../src/io/recordings/recordings.js';
import { frameOf } from '../../src/model/recording.js';
import { dataPath, describeWithData } from '../support/data.js';
import { expectClose, scratchFolder } from './support.js';

function decode(frames, options?) {
  const bytes = encodeNpy([frames.length, frames[0].length, 3], frames.flat(2));
  return decodeRecording(bytes, 'a.npy', options);
}

test('picks, scales and turns markers', () => {
  const frame = [
    [1, 2, 3],
    [4, NaN, 6],
    [70, 80, 90],
  ];
  const { positions } = decode([frame], { units: 'cm', up: 'y', markers: ['2', '1'], vertices: 2 });
  expectClose(positions, [0.7, -0.9, 0.8, NaN, NaN, NaN]);
  expect(() => decode([frame], { markers: ['3'] })).toThrow(/a.npy: markers\[0\].*"0", "1", "2"/);
  expect(() => decode([frame], { vertices: 4 })).toThrow(/3 markers but 4 markers are expected/);
  expect(() => decode([[[Infinity, 0, 0]]])).toThrow(/write NaN/);
});

test('resamples steady motion at any rate, and never across a hidden sample', () => {
  const check = (rate, hidden) => {
    const frames = Array.from({ length: 40 }, (_, i) => [[i === hidden ? NaN : i / rate, 0, 0]]);
    const actual = decode(frames, { rate }).positions.filter((_, i) => i % 3 === 0);
    const expected = Array.from({ length: Math.floor(3900 / rate) + 1 }, (_, i) =>
      Math.abs(i * rate - 100 * hidden) < 100 ? NaN : i / 100,
    );
    expectClose(actual, expected);
  };
  fc.assert(fc.property(fc.integer({ min: 20, max: 360 }), fc.nat(39), check), { seed: 1 });
});

test('leaves lost rows hidden', () => {
  const text = 'time,x,y,z\n5,0,0,0\n5.02,2,0,0\n5.06,6,0,0\n5.08,8,0,0';
  const { positions } = decodeRecording(Buffer.from(text), 'a.csv');
  expectClose(
    positions.filter((_, i) => i % 3 === 0),
    [0, 1, 2, NaN, NaN, NaN, 6, 7, 8],
  );
});

test('reads a folder in order, passing over stray files', async () => {
  const folder = scratchFolder();
  for (const name of ['harness.json', '.DS_Store', '._a.npy'])
    writeFileSync(join(folder, name), 'x');
  mkdirSync(join(folder, 'train'));
  await expect(readRecordings([folder])).rejects.toThrow(/no recordings.*"train"/);
  const recording = decode([[[1, 2, 3]]]);
  for (const name of ['b.CSV', 'a.NPY']) await writeRecording(join(folder, name), recording);
  expect(await readRecordings([folder])).toEqual([recording, { ...recording, name: 'b' }]);
  await expect(readRecordings([join(folder, 'harness.json')])).rejects.toThrow(/ending is ".json"/);
  await expect(readRecordings([join(folder, 'c.npy')])).rejects.toThrow(/no such file/);
  await expect(writeRecording(join(folder, 'c.c3d'), recording)).rejects.toThrow(/.npy or .csv/);
});

describeWithData('sample recordings', () => {
  const sample = (path) => readFileSync(dataPath('formats', path));
  const read = async (...path) => (await readRecordings([dataPath(...path)]))[0];
  const countNaN = ({ positions }) => positions.filter(Number.isNaN).length;

  test.each([
    ['bdlo1', 'BDLO_data_hand_and_panda_track1234_block5_frames4189to4688'],
    ['bdlo5', 'kv1_pd123_block11_frames6800to7299'],
    ['dlo2', '103'],
  ])('a %s pickle equals its clip', async (set, name) => {
    const clip = await read('recordings', set, 'eval', `${name}.npy`);
    const pickled = await read('formats/pickle', `${name}.pkl`);
    expect(pickled.vertices).toBe(clip.vertices);
    expectClose(pickled.positions, clip.positions, 0);
  });

  test('a pickled array holds its task', async () => {
    const task = JSON.parse(readFileSync(dataPath('tasks/shape/11.24_1_0.json'), 'utf8'));
    const pickled = await read('formats/pickle/11.24_1_0.pkl');
    expectClose(frameOf(pickled, 0).flat(), task.start.flat(), 1e-4);
    expectClose(frameOf(pickled, 498).flat(), task.goal.shape.flat(), 1e-4);
  });

  test.each([
    ['v1.24_mm_body_markers_gaps', { frames: 200, markers: 5, rate: 120, units: 'mm' }, 1563],
    ['v1.23_mm_unlabeled_360hz', { frames: 200, markers: 18, rate: 360, units: 'mm' }, 1800],
    ['v1.24_cm_timecode', { frames: 6, markers: 4, rate: 120, units: 'cm' }, 18],
  ])('Motive %s', (name, facts, blanks) => {
    const take = decodeCsv(sample(`motive-csv/${name}.csv`));
    expect(take).toMatchObject(facts);
    expect(countNaN(take)).toBe(blanks);
  });

  test('DEC integer C3D', () => {
    const take = decodeC3d(sample('c3d/walkingOptiTrack.c3d'));
    expect(take).toMatchObject({ frames: 3361, markers: 12, rate: 160, units: 'mm', usualUp: 'z' });
    expect(countNaN(take)).toBe(3 * 2996);
    const means = [1, 2, 3, 4].map((number) => {
      const marker = take.names.indexOf(`Foot_Marker${number}`);
      const seen = take.positions.filter((x, i) => Math.floor(i / 3) % 12 === marker && !isNaN(x));
      return seen.reduce((sum, value) => sum + value) / seen.length / 1000;
    });
    expectClose(means, [0.1098, 0.1526, 0.1625, 0.1622], 1e-4);
  });

  test('Intel float C3D', async () => {
    const recording = await read('formats/c3d/vicon_static.c3d');
    expect(recording).toMatchObject({ frames: 275, vertices: 141 });
    expectClose(frameOf(recording, 0)[0], [0.17457492, 0.32451303, 1.728944]);
  });
});
