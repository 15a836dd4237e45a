import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { readCellFile } from '../../src/hardware/cell/cell-file.js';
import { cellRoutes } from '../../src/server/cell/routes.js';
import { cellJsonOf, count, inMidMotion, LIFT, model } from '../hardware/cell/support.js';
import { runFreely, startCell, worstGap } from '../hardware/cell/support.js';
import { scratchFolder } from '../io/support.js';
import { until } from './processes.js';
import { startRig } from './rig.js';

const RUN = '/v1/cell/run?iterations=1';
const TASK = { model, ...LIFT };

async function serve(options) {
  const rig = await startRig({ plugins: [cellRoutes({ ...options, logs: scratchFolder() })] });
  onTestFinished(() => rig.stop());
  const socket = new WebSocket(`${rig.url.replace('http', 'ws')}/v1/cell/stream`);
  const states = [];
  socket.on('message', (data) => states.push(JSON.parse(data)));
  await once(socket, 'message');
  const ended = () => until(() => states.length > 1 && states.at(-1).phase === 'idle');
  return { ...rig, states, ended };
}

it('runs one task at a time in the simulated cell, and streams it', async () => {
  const { call, states, ended } = await serve({ cell: 'sim' });
  expect(states).toEqual([{ simulated: true, canExecute: true, phase: 'idle' }]);
  expect((await call('POST', RUN, { ...TASK, goal: {} })).status).toBe(422);
  expect(await call('POST', RUN, TASK)).toMatchObject({ status: 202, body: { phase: 'starting' } });
  expect((await call('POST', RUN, TASK)).status).toBe(409);
  await ended();
  const { body } = await call('GET', '/v1/cell');
  expect(body).toEqual(states.at(-1));
  expect(body.result.success).toBe(true);
  expect(worstGap(body.shape, LIFT.goal.shape)).toBeLessThan(0.03);
  expect(states.filter(({ phase }) => phase === 'moving').length).toBeGreaterThan(10);
});

it('stops a run that was still being read when the stop came', async () => {
  const { call, readers, states, ended } = await serve({ cell: 'sim' });
  const { read } = readers.processes;
  await call('GET', '/v1/recordings');
  process.kill(read.pid, 'SIGSTOP');
  const run = call('POST', RUN, TASK);
  await until(() => read.inFlight === 1);
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  expect((await call('POST', '/v1/cell/stop', 'now', { headers })).status).toBe(200);
  process.kill(read.pid, 'SIGCONT');
  expect((await run).body.phase).toBe('stopping');
  await ended();
  expect(states.at(-1).result).toMatchObject({ fault: 'stopped', seconds: 0 });
});

it('answers a stop at once if asked to, even while the run cannot end', async () => {
  const { cell } = await startCell();
  const rig = await serve({ cell: readCellFile(cellJsonOf(cell)) });
  // The cell's clock stands still, so the run waits for its first joint states.
  await rig.call('POST', RUN, TASK);
  expect((await rig.call('POST', '/v1/cell/stop?wait=false')).body.phase).toBe('stopping');
  runFreely(cell, () => false);
  const { status, body } = await rig.call('POST', '/v1/cell/stop?wait=maybe');
  expect([status, body.phase, body.result.fault]).toEqual([200, 'idle', 'stopped']);
});

it('will not move real arms unless it was started to', async () => {
  const { cell } = await startCell();
  const { call } = await serve({ cell: readCellFile(cellJsonOf(cell)) });
  expect((await call('POST', `${RUN}&execute=true`, TASK)).status).toBe(403);
  expect(await call('POST', '/v1/cell/stop')).toMatchObject({
    status: 200,
    body: { phase: 'idle' },
  });
  expect(cell.bridges.flatMap(({ log }) => log)).toEqual([]);
});

it('moves them only when asked, and cancels both at a stop and at shutdown', async () => {
  const { cell } = await startCell();
  const rig = await serve({ cell: readCellFile(cellJsonOf(cell)), execute: true });
  const sent = () => cell.bridges.map((bridge) => count(bridge, 'send_action_goal'));
  const moving = () => cell.bridges.some(({ arm }) => arm.moving);
  // However slow the machine, only a cancel can end the motion.
  let moment = { time: NaN };
  runFreely(cell, () => moment.time > 0 && moving());
  expect((await rig.call('POST', `${RUN}&execute=`, TASK)).status).toBe(422);
  await rig.call('POST', RUN, TASK);
  await rig.ended();
  expect([rig.states.at(-1).result.dryRun, sent()]).toEqual([true, [0, 0]]);

  async function interrupt(act) {
    const acted = new Promise((resolve) => (moment = inMidMotion(cell, () => resolve(act()))));
    await rig.call('POST', `${RUN}&execute=true`, TASK);
    return acted;
  }
  const { body } = await interrupt(() => rig.call('POST', '/v1/cell/stop'));
  expect([body.result.fault, sent(), moving()]).toEqual(['stopped', [1, 1], false]);
  await interrupt(() => rig.close(0));
  expect([sent(), moving()]).toEqual([[2, 2], false]);
});
