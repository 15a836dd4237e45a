import { expect, test } from 'vitest';
import { loadModel } from '../../src/io/json/models.js';
import { readRecordings } from '../../src/io/recordings/recordings.js';
import { evaluate } from '../../src/train/evaluate.js';
import { initModel } from '../../src/train/fit/init.js';
import { dataPath, describeWithData } from '../support/data.js';

/** Centimetres. */
const AT_MOST = {
  bdlo1: 0.7,
  bdlo2: 0.57,
  bdlo3: 0.42,
  bdlo4: 0.47,
  'bdlo1-mid': 0.3,
  'bdlo3-mid': 0.24,
  bdlo5: 0.27,
  dlo2: 0.85,
};

const clipsOf = (set, split) => readRecordings([dataPath('recordings', set, split)]);

describeWithData('accuracy on the published recordings', () => {
  test.each(Object.entries(AT_MOST))('%s is within %f cm', async (set, limit) => {
    const model = await loadModel(set);
    const { rmse, clips } = await evaluate(model, await clipsOf(set, 'eval'));
    expect(100 * rmse).toBeLessThanOrEqual(limit);
    expect(clips.filter(({ divergedAt }) => divergedAt)).toEqual([]);
    if (model.harness.branches.length > 1)
      expect(clips.filter((clip) => clip.rmse > 0.03)).toEqual([]);
  });

  test('an untrained bdlo1 is within 2.5 cm', async () => {
    const guess = initModel((await loadModel('bdlo1')).harness, await clipsOf('bdlo1', 'train'));
    expect((await evaluate(guess, await clipsOf('bdlo1', 'eval'))).rmse).toBeLessThanOrEqual(0.025);
  });
});
