import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, vi } from 'vitest';
import { decodeRecording } from '../../src/io/recordings/recordings.js';
import { InputError } from '../../src/model/errors.js';
import { poseAt } from '../../src/model/recording.js';

/** A folder that lasts for the current test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'deft-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export const fixture = (name) =>
  readFileSync(new URL(`../fixtures/recordings/${name}`, import.meta.url));

export const gripperPose = ({ grippers }, gripper, frame) => poseAt(grippers[gripper], frame);

/** Equal within `tolerance`, with NaN in the same places. */
export function expectClose(actual, expected, tolerance = 1e-6) {
  expect(actual.length).toBe(expected.length);
  const near = (value, i) =>
    Number.isNaN(value) ? Number.isNaN(actual[i]) : Math.abs(actual[i] - value) <= tolerance;
  const wrong = Array.from(expected).findIndex((value, i) => !near(value, i));
  expect(wrong, `${actual[wrong]} is not ${expected[wrong]}`).toBe(-1);
}

/** Copies of `bytes` with a few changed, some cut short. */
function damaged(bytes) {
  const place = fc.nat(bytes.length - 1);
  const edits = fc.array(fc.tuple(place, fc.nat(255)), { maxLength: 4 });
  return fc.tuple(edits, fc.option(place, { freq: 2, nil: undefined })).map(([changes, end]) => {
    const copy = Buffer.from(bytes);
    for (const [at, value] of changes) copy[at] = value;
    return copy.subarray(0, end);
  });
}

/** However `bytes` is damaged, `decode` returns or throws a `Refusal`. */
export function expectCleanRefusals(bytes, decode, Refusal = InputError) {
  let refused = 0;
  const attempt = (copy) => {
    try {
      decode(copy);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refused++;
    }
  };
  fc.assert(fc.property(damaged(bytes), attempt), { seed: 1, numRuns: 300 });
  expect(refused).toBeGreaterThan(0);
}

/** Runs a command in this process, and returns what it printed on standard output. */
export async function runCommand(command, ...args) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  try {
    await command.parseAsync(args, { from: 'user' });
    return log.mock.calls.join('\n');
  } finally {
    log.mockRestore();
  }
}

/** A recording with how it was read. `content` is the fixture of that name unless given. */
export function read(name, options = {}, content = fixture(name)) {
  let reading;
  const onRead = (each) => (reading = each);
  const recording = decodeRecording(Buffer.from(content), name, { ...options, onRead });
  return { ...recording, ...reading };
}
