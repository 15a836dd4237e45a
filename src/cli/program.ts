// The `deft` command, put together from one file per subcommand.
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { benchCommand } from './bench.js';
import { calibrateCommand } from './calibrate.js';
import { convertCommand } from './convert.js';
import { doctorCommand } from './doctor.js';
import { evalCommand } from './eval.js';
import { initCommand } from './init.js';
import { planCommand } from './plan.js';
import { predictCommand } from './predict.js';
import { recordCommand } from './record.js';
import { replayCommand } from './replay.js';
import { runCommand } from './run.js';
import { serveCommand } from './serve.js';
import { trainCommand } from './train.js';
import { workerCommand } from './worker.js';

const COMMANDS = [
  doctorCommand,
  initCommand,
  trainCommand,
  predictCommand,
  evalCommand,
  planCommand,
  runCommand,
  replayCommand,
  recordCommand,
  calibrateCommand,
  convertCommand,
  serveCommand,
  workerCommand,
  benchCommand,
];

export function createProgram(): Command {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { version, description } = JSON.parse(manifest) as Record<string, string>;
  const program = new Command('deft').description(description).version(version).exitOverride();
  for (const command of COMMANDS) {
    // Scripts may give --seed to any command.
    if (!command.options.some(({ long }) => long === '--seed')) {
      command.option('--seed <n>', 'accepted for scripts: this command has no randomness');
    }
    program.addCommand(
      command.exitOverride().showHelpAfterError(`Try: deft ${command.name()} --help`),
    );
  }
  return program;
}
