// Starting other programs for tests, on loopback.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, vi } from 'vitest';

export const until = (check) => vi.waitUntil(check, { timeout: 200_000, interval: 25 });

/** A suite that needs a program on the PATH. Without it, the suite skips with a notice. */
export function describeWithProgram(program, name, suite) {
  const path = spawnSync('which', [program], { encoding: 'utf8' }).stdout?.trim();
  if (path) return describe(name, () => suite(path));
  console.warn(`Skipping "${name}": install ${program} to run it.`);
  return describe.skip(name, () => {});
}

/** A process whose output gathers in `.output`. */
export function launch(program, args, env = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  const exited = once(child, 'exit').then(([code]) => code);
  const running = {
    child,
    exited,
    output: '',
    /** The first match in its output. Fails with that output if the process ends first. */
    async prints(pattern) {
      await until(() => pattern.test(running.output) || child.exitCode !== null);
      expect(running.output).toMatch(pattern);
      return pattern.exec(running.output)[0];
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => (running.output += text));
  }
  return running;
}

export const launchSource = (file, args, env = {}) =>
  launch(process.execPath, ['--import', 'tsx', file, ...args], env);

export async function startRedis(port = undefined) {
  if (!port) {
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    port = probe.address().port;
    await new Promise((resolve) => probe.close(resolve));
  }
  const redis = launch('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  await redis.prints(/Ready to accept/);
  const stop = () => (redis.child.kill('SIGKILL'), redis.exited);
  return { port, url: `redis://127.0.0.1:${port}`, stop };
}
