import { rmSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { serveCommand } from '../../src/cli/serve.js';
import { describeWithProgram, launch, launchSource, startRedis, until } from './processes.js';
import { clientOf, HARNESS, lifting, scratchFolder, START } from './rig.js';

const data = scratchFolder();
const env = { DEFT_TOKEN: 'secret' };
const deft = (...args) => launchSource('src/cli/main.ts', args, env);
afterAll(() => rmSync(data, { recursive: true }));

describe('deft serve', () => {
  let server, url;
  beforeAll(async () => {
    server = deft('serve', '--port', '0', '--data', data, '--json', '--drain', '200');
    url = JSON.parse(await server.prints(/^\{.*\n/m)).url;
  });
  afterAll(() => server.child.kill('SIGKILL'));

  it('listens on loopback', () => expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/));

  it('calls a port in use bad input', async () => {
    const flags = ['--port', new URL(url).port, '--data', data];
    await expect(serveCommand.parseAsync(flags, { from: 'user' })).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringMatching(/--port is \d+: it is in use/),
    });
  });

  describeWithProgram('curl', 'with curl', () => {
    it('runs the example', async () => {
      const example = launch('sh', ['examples/client.sh', url], env);
      expect(await example.exited, example.output).toBe(0);
      const [, prediction, plan] = example.output.trim().split('\n').map(JSON.parse);
      expect(prediction.predicted).toHaveLength(3);
      expect(plan.success).toBe(true);
    });
  });

  describeWithProgram('python3', 'with Python', () => {
    it('runs the example', async () => {
      await call('PUT', '/v1/models/tiny', HARNESS);
      const example = launch('python3', ['examples/client.py', url, 'tiny'], env);
      expect(await example.exited, example.output).toBe(0);
      expect(example.output).toContain('Success: True');
    });
  });

  const call = (method, path, body = undefined) =>
    clientOf(url)(method, path, body, { headers: { authorization: 'Bearer secret' } });

  it('answers the request in hand after SIGTERM, and exits with 0', async () => {
    const motion = { model: HARNESS, start: START, grippers: lifting(10_000) };
    const pending = call('POST', '/v1/predict', motion);
    const busy = 'deft_engine_calls{engine="predict"} 1';
    await until(async () => (await call('GET', '/metrics')).body.includes(busy));
    server.child.kill('SIGTERM');
    expect((await pending).body.predicted).toHaveLength(10_000);
    expect(await server.exited).toBe(0);
  });
});

describeWithProgram('redis-server', 'deft worker', () => {
  it('waits for jobs until SIGTERM', async ({ onTestFinished }) => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const worker = deft('worker', '--redis', redis.url);
    await worker.prints(/Waiting for jobs/);
    worker.child.kill('SIGTERM');
    expect(await worker.exited).toBe(0);
  });
});
