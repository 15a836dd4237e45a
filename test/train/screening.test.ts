import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readTakes } from '../../src/cli/read-takes.js';
import { loadModel } from '../../src/io/json/models.js';
import { readRecordings, writeRecording } from '../../src/io/recordings/recordings.js';
import { screenForPrediction } from '../../src/train/data/prediction-inputs.js';
import { Screening } from '../../src/train/data/screening.js';
import { evaluate } from '../../src/train/evaluate.js';
import { initModel } from '../../src/train/fit/init.js';
import { scratchFolder } from '../io/support.js';
import { dataPath, describeWithData } from '../support/data.js';
import { cable, edited, HARNESS, HIDDEN, record } from './synthetic.js';

const model = cable();
const clips = record(model, [100, 100, 100, 100]);
const QUIET = { onWarning() {} };

const swapped = (clip, a, b, from = 0, to = Infinity) =>
  edited(clip, (point, frame, i, pointOf) => {
    if (frame < from || frame >= to) return point;
    return i === a ? pointOf(b) : i === b ? pointOf(a) : point;
  });
const zeroed = (clip, isLost) =>
  edited(clip, (point, frame, i) => (isLost(frame, i) ? [0, 0, 0] : point));
const shifted = (clip) => edited(clip, (point) => point.map((x) => x + 0.5));
const inMillimetres = (clip) => edited(clip, (point) => point.map((x) => 1000 * x));
const onItsSide = (clip) => edited(clip, ([x, y, z]) => [x, -z, y]);

function screen(recordings, harness = model.harness) {
  const screening = new Screening(recordings, QUIET);
  screening.checkMarkers(harness);
  screening.doubtGravity(harness);
  return { recordings: screening.recordings, ...screening.findings };
}

describe('the markers of a take', () => {
  test('pass untouched when they are right', () => {
    expect(screen(clips)).toEqual({ recordings: clips, warnings: [], setAside: [] });
  });

  test('are put back, whichever two are swapped in mid-take and however long', () => {
    const pair = fc.uniqueArray(fc.nat(8), { minLength: 2, maxLength: 2 });
    const check = ([a, b], from, length, others) => {
      const takes = [swapped(clips[0], a, b, from, from + length), ...clips.slice(1, 1 + others)];
      const { recordings, warnings } = screen(takes);
      expect(recordings[0].positions).toEqual(clips[0].positions);
      expect(warnings).toEqual([
        expect.stringMatching(`^clip 0: swapped .* in frames? ${from}\\b`),
      ]);
    };
    const frame = fc.integer({ min: 1, max: 70 });
    fc.assert(fc.property(pair, frame, frame, fc.constantFrom(0, 3), check), {
      seed: 1,
      numRuns: 40,
    });
  });

  test.each([
    [0, 1],
    [4, 5],
    [6, 8],
  ])('are put back when %i and %i are swapped throughout', (a, b) => {
    const { recordings, warnings } = screen([swapped(clips[0], a, b), ...clips.slice(1)]);
    expect(recordings).toEqual(clips);
    expect(warnings).toEqual([
      `clip 0: swapped labels were put back, for markers ${a} and ${b} throughout.`,
    ]);
  });

  test('are put back when they swap while hidden', () => {
    const hide = (clip) =>
      edited(clip, (p, frame, i) =>
        frame >= 60 && frame < 85 && (i === 4 || i === 5) ? HIDDEN : p,
      );
    const { recordings } = screen([hide(swapped(clips[0], 4, 5, 70)), ...clips.slice(1)]);
    expect(recordings[0]).toEqual(hide(clips[0]));
  });

  test('are hidden where they stray from the cable', () => {
    const during = (change) =>
      edited(clips[0], (p, frame, i) => (i === 4 && frame >= 90 ? change(p) : p));
    const { recordings, warnings } = screen([during(([x, y, z]) => [x, y + 0.4, z])]);
    expect(recordings).toEqual([during(() => HIDDEN)]);
    expect(warnings).toEqual([expect.stringMatching(/too far .* marker 4 in frames 90 to 99/)]);
  });

  test('are hidden from a leap until they are back, however far and long', () => {
    const check = (from, frames, metres) => {
      const during = (change) =>
        edited(clips[0], (p, t, i) => (i === 4 && t >= from && t < from + frames ? change(p) : p));
      const { recordings, warnings } = screen([during(([x, y, z]) => [x, y + metres, z])]);
      expect(recordings).toEqual([during(() => HIDDEN)]);
      expect(warnings).toEqual([expect.stringMatching(/outliers .* marker 4 in frame/)]);
    };
    const [from, frames] = [fc.integer({ min: 2, max: 70 }), fc.integer({ min: 1, max: 20 })];
    fc.assert(fc.property(from, frames, fc.constantFrom(0.4, -9999), check), {
      seed: 1,
      numRuns: 20,
    });
  });

  test('are doubted where two takes were joined', () => {
    const joined = edited(clips[0], (p, frame) => (frame < 60 ? p : p.map((x) => x + 0.3)));
    expect(screen([joined]).warnings).toEqual([expect.stringMatching(/leap .* at frame 60/)]);
  });

  test('may rest at the origin', () => {
    const pinned = edited(clips[0], (p, _, __, pointOf) => p.map((x, k) => x - pointOf(0)[k]));
    expect(screen([pinned]).warnings).toEqual([]);
  });
});

test('a few wrong takes are set aside, and half are refused', () => {
  const spoil = (count) => clips.map((clip, k) => (k < count ? inMillimetres(clip) : clip));
  expect(screen(spoil(1))).toEqual({
    recordings: clips.slice(1),
    warnings: [expect.stringMatching(/^Set aside: clip 0 .*same units/)],
    setAside: ['clip 0'],
  });
  expect(() => screen(spoil(2))).toThrow(/same units.*2 of the 4 recordings/);
});

test('a file that cannot be read is set aside among others, and refused alone', async () => {
  const folder = scratchFolder();
  for (const clip of clips) await writeRecording(join(folder, `${clip.name}.npy`), clip);
  writeFileSync(join(folder, 'broken.npy'), 'nothing');
  const { recordings, findingsWith } = await readTakes([folder], {}, HARNESS);
  expect([recordings, findingsWith().setAside]).toEqual([clips, ['broken']]);
  await expect(readTakes([join(folder, 'broken.npy')], {}, HARNESS)).rejects.toThrow(/not a .npy/);
});

describe('init', () => {
  test('refuses a take whose trunk is reversed', () => {
    const branches = [
      { vertices: 7, length: 0.48 },
      { ...HARNESS.branches[1], from: 1 },
    ];
    const take = edited(clips[0], (point, _, i, pointOf) =>
      i < 7 ? pointOf(6 - i) : pointOf(1).map((x, k) => x - (k === 2 ? 0.08 * (i - 6) : 0)),
    );
    expect(() => initModel({ ...HARNESS, branches }, [take])).toThrow(/clip 0 .*harness's order/);
  });

  test('warns of a take that sags sideways', () => {
    const warnings = [];
    initModel(HARNESS, [onItsSide(clips[0])], { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringMatching(/clip 0 .* as if −Y were up, so give --up z/)]);
  });
});

describe('eval', () => {
  test('names a wrong up axis', async () => {
    await expect(evaluate(model, [onItsSide(clips[0])])).rejects.toThrow(/clip 0 hangs as if −Y/);
    const { setAside, rmse } = await evaluate(
      model,
      [onItsSide(clips[0]), ...clips.slice(1)],
      QUIET,
    );
    expect(setAside).toEqual(['clip 0']);
    expect(rmse).toBeLessThan(1e-4);
  });

  test.each([
    ['labels that swap', swapped(clips[0], 2, 8, 50), /markers 2 and 8 in frames 50 to 99/, 1e-4],
    [
      'a marker at zero',
      zeroed(shifted(clips[0]), (t, i) => i === 4 && t >= 40 && t < 50),
      /0, 0, 0/,
      1e-4,
    ],
    // The grippers' path is bridged by a straight line, which is a few millimetres off.
    [
      'frames of zeros',
      zeroed(shifted(clips[0]), (t) => t >= 40 && t < 50),
      /frames 40 to 49/,
      3e-3,
    ],
  ])('mends and names %s', async (_, take, warning, most) => {
    const { rmse, warnings } = await evaluate(model, [take], QUIET);
    expect(rmse).toBeLessThan(most);
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

test('what a prediction reads is kept, whatever the free markers hold', async () => {
  const isRead = (frame, i) => frame < 2 || [0, 1, 6].includes(i);
  const filled = (clip, fill) =>
    edited(clip, (p, frame, i) => (isRead(frame, i) ? p : fill(frame, i)));
  const inputs = (clip) => filled(clip, () => HIDDEN);
  for (const fill of [
    () => HIDDEN,
    () => [0, 0, 0],
    () => [9, 9, 9],
    (t, i) => [Math.sin(t * i), t % 3, i],
  ]) {
    const { recordings } = await screenForPrediction(model, [filled(clips[0], fill)], QUIET);
    expect(inputs(recordings[0])).toEqual(inputs(clips[0]));
  }
});

describeWithData('real takes', () => {
  test.each(['bdlo3-mid', 'dlo2'])('of %s raise no false alarm', async (set) => {
    const takes = await readRecordings([dataPath('recordings', set, 'train')]);
    expect(screen(takes, (await loadModel(set)).harness).warnings).toEqual([]);
  });

  test('are mended where two of 56 have neighbours swapped', async () => {
    const takes = await readRecordings([dataPath('recordings/dlo2/train')]);
    const spoilt = [swapped(takes[0], 5, 6), swapped(takes[1], 3, 4, 200, 271), ...takes.slice(2)];
    const { recordings, warnings } = screen(spoilt, (await loadModel('dlo2')).harness);
    expect(recordings.slice(0, 2)).toEqual(takes.slice(0, 2));
    expect(warnings.map((text) => text.split(':')[0])).toEqual([takes[0].name, takes[1].name]);
  });
});
