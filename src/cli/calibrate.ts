import { Command } from 'commander';
import { fitTransform, type PointPair } from '../hardware/calibration.js';
import { within } from '../model/errors.js';
import { readList, readObject, readPoint } from '../model/fields.js';

/** Metres. A pair whose residual is larger gets a warning. */
const LARGE_RESIDUAL = 0.005;

function readPair(value: unknown, field: string): PointPair {
  const { capture, robot } = readObject(value, field, ['capture', 'robot']);
  return {
    capture: readPoint(capture, `${field}.capture`),
    robot: readPoint(robot, `${field}.robot`),
  };
}

async function calibrate(path: string, flags: { json?: boolean }): Promise<void> {
  const { readJsonFile } = await import('../io/files.js');
  const json = await readJsonFile(path);
  const fit = within(path, () =>
    fitTransform(
      readList(json, 'pairs', readPair, {
        of: 'objects, each with a capture point and a robot point',
      }),
    ),
  );
  const { transform, residuals, rms } = fit;
  const worst = residuals.reduce((most, value, i) => (value > residuals[most] ? i : most), 0);
  const millimetres = (metres: number): string => `${(1000 * metres).toFixed(2)} mm`;
  if (residuals[worst] > LARGE_RESIDUAL) {
    console.error(`pairs[${worst}] is ${millimetres(residuals[worst])} off: measure it again.`);
  }
  // The transform already rotates Y up to Z up, so the capture client must not rotate again.
  if (flags.json) return console.log(JSON.stringify({ up: 'z', ...fit }));
  const rounded = JSON.stringify(transform, (_, value: unknown) =>
    typeof value === 'number' ? Number(value.toFixed(6)) : value,
  );
  console.log(
    `${residuals.length} pairs fit to ${millimetres(rms)} RMS, ` +
      `${millimetres(residuals[worst])} at worst. In the cell file's "capture", set both:\n` +
      `  "up": "z",\n  "transform": ${rounded}`,
  );
}

export const calibrateCommand: Command = new Command('calibrate')
  .description("Fit the transform from the motion capture's frame to the robots'")
  .argument('<pairs>', 'a JSON list of { "capture": [x, y, z], "robot": [x, y, z] }, in metres')
  .option('--json', 'print the result as JSON')
  .action(calibrate);
