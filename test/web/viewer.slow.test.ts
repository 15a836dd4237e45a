import { rmSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { build } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { encodeNpy } from '../../src/io/recordings/npy.js';
import { cellRoutes } from '../../src/server/cell/routes.js';
import { writeKbl } from '../io/kbl-writer.js';
import { describeWithProgram, until } from '../server/processes.js';
import { HARNESS, scratchFolder, START, startRig, TASK } from '../server/rig.js';

const fileOf = (name, contents) => ({
  name,
  mimeType: 'text/plain',
  buffer: Buffer.from(contents),
});

describeWithProgram('chromium', 'the viewer', (executablePath) => {
  const [viewer, logs] = [scratchFolder(), scratchFolder()];
  const [addresses, errors, predictions] = [[], [], []];
  let rig, browser, page;

  beforeAll(async () => {
    await build({ root: 'web', logLevel: 'error', build: { outDir: viewer } });
    const plugins = [cellRoutes({ cell: 'sim', logs })];
    rig = await startRig({ viewer, token: 'secret', plugins });
    const args = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--disable-quic'];
    browser = await chromium.launch({ executablePath, args });
    page = await browser.newPage({ viewport: { width: 800, height: 500 } });
    page.setDefaultTimeout(200_000);
    page.on('request', (request) => addresses.push(request.url()));
    page.on('pageerror', ({ message }) => errors.push(message));
    page.on('console', (line) => /Security Policy/.test(line.text()) && errors.push(line.text()));
    page.on('requestfinished', (request) => {
      if (request.url().endsWith('/predict')) predictions.push(request.postDataJSON());
    });
  });
  afterAll(async () => {
    await browser?.close();
    await rig?.stop();
    for (const folder of [viewer, logs]) rmSync(folder, { recursive: true });
  });

  /** The status bar, once it reports an outcome. */
  const outcome = () => page.locator('#status.good, #status.bad').textContent();
  const picture = () => page.screenshot({ clip: { x: 310, y: 110, width: 490, height: 310 } });

  /** Sweeps the canvas for a spot where the pointer becomes a hand. */
  const findHandle = () =>
    page.evaluate(() => {
      const canvas = document.querySelector('canvas');
      const spots = [];
      for (let clientX = 310; clientX < 800; clientX += 10) {
        for (let clientY = 60; clientY < 440; clientY += 10) {
          canvas.dispatchEvent(new PointerEvent('pointermove', { clientX, clientY }));
          if (canvas.style.cursor === 'grab') spots.push([clientX, clientY]);
        }
      }
      return spots[spots.length >> 1];
    });

  /** Drags the gripper up the screen, and gives the first request in which it has `moved`. */
  async function dragUntil(moved) {
    const [x, y] = await findHandle();
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x, y - 60);
    await page.mouse.up();
    const request = await until(() => predictions.find(({ state }) => state && moved(state)));
    await page.click('#reset');
    return request;
  }

  it('asks for the token, and opens a harness', async () => {
    await page.goto(`${rig.url}/?model=tiny`);
    await page.fill('#token', 'secret');
    await page.getByRole('button', { name: 'Connect' }).click();
    await page.getByText('Drag a gripper').waitFor();
    expect(await page.inputValue('#model')).toBe('tiny');
  });

  it('plans a task, and plays and scrubs the result', async () => {
    await page.setInputFiles('#task-file', fileOf('task.json', JSON.stringify(TASK)));
    await page.getByText('Opened task.json').waitFor();
    await page.click('#plan');
    expect(await outcome()).toMatch(/^Goal met/);
    await page.getByText(/^([\d.]+) \/ \1 s$/).waitFor();
    const end = await picture();
    await page.locator('#scrub').fill('0');
    expect(await page.textContent('#clock')).toMatch(/^0.00 \//);
    expect((await picture()).equals(end)).toBe(false);
    await page.getByRole('button', { name: 'Play' }).click();
    await page.getByText(/^([\d.]+) \/ \1 s$/).waitFor();
    expect((await picture()).equals(end)).toBe(true);
  });

  it("draws a plan's arms, which move", async () => {
    const arms = [{ arm: 'fr3', base: { position: [-0.45, 0, -0.4] } }];
    await page.setInputFiles('#task-file', fileOf('arms.json', JSON.stringify({ ...TASK, arms })));
    await page.getByText('Opened arms.json').waitFor();
    await page.click('#plan');
    expect(await outcome()).toMatch(/^Goal met/);
    await page.getByText(/^([\d.]+) \/ \1 s$/).waitFor();
    // The elbow is at the upper left, well away from the cable.
    const elbow = () => page.screenshot({ clip: { x: 310, y: 60, width: 180, height: 200 } });
    const end = await elbow();
    await page.locator('#scrub').fill('0');
    expect((await elbow()).equals(end)).toBe(false);
    await page.setInputFiles('#task-file', fileOf('task.json', JSON.stringify(TASK)));
    await page.getByText('Opened task.json').waitFor();
  });

  it('has the cable follow a gripper that is dragged, and one that is turned', async () => {
    await page.click('#reset');
    await dragUntil(({ position }) => position[0][2] > 0.02);
    await page.check('#turn');
    const { state } = await dragUntil(({ axis }) => Math.abs(axis[1][2]) < 0.95);
    expect(state.position[0][2] + state.position[1][2]).toBeCloseTo(0, 4);
  });

  it('places a hole for a free end', async () => {
    await page.click('#goal-hole');
    expect(await page.inputValue('#tip')).toBe('3');
    expect(await page.isHidden('#legend-goal')).toBe(true);
  });

  it('lays a recording over its prediction', async () => {
    const clip = encodeNpy([20, 4, 3], Array(20).fill(START).flat(2));
    await page.setInputFiles('#recording-file', fileOf('#1 still.npy', clip));
    const status = await outcome();
    const { body } = await rig.call(
      'POST',
      '/v1/predict',
      { model: 'tiny', recording: '_1 still.npy' },
      { headers: { authorization: 'Bearer secret' } },
    );
    const misses = body.predicted
      .slice(2)
      .flat(2)
      .map((value, k) => value - START.flat()[k % 12]);
    const rmse = (100 * Math.hypot(...misses)) / Math.sqrt(misses.length);
    expect(status).toBe(`_1 still.npy is predicted with an RMSE of ${rmse.toFixed(1)} cm.`);
    expect(await page.isVisible('#legend-measured')).toBe(true);
  });

  it("shows the server's complaint about a bad file", async () => {
    await page.setInputFiles('#recording-file', fileOf('bad.npy', 'not an array at all'));
    expect(await page.textContent('#status.bad')).toMatch(/not a .npy file/);
  });

  it('imports the piece of a KBL file that is picked, and opens a task that names its vertices', async () => {
    const nodes = {
      A: { at: [0, 0] },
      B: { at: [300, 0] },
      C: { at: [0, 90] },
      D: { at: [200, 90] },
    };
    const segments = [
      { from: 'A', to: 'B', length: 300 },
      { from: 'C', to: 'D', length: 200 },
    ];
    await page.setInputFiles('#model-file', fileOf('door.kbl', writeKbl({ nodes, segments })));
    await page.getByText('2 separate pieces').waitFor();
    await page.getByLabel('Piece').fill('D');
    await page.getByRole('button', { name: 'Import again' }).click();
    await page.getByText('Drag a gripper').waitFor();
    expect(await page.textContent('#model option:checked')).toMatch(/door .* 5 vertices/);
    expect(await page.textContent('#kbl-notes')).toMatch(/estimate/);

    const start = [0, 1, 2, 3, 4].map((k) => [0.05 * k, 0, 0.3]);
    const goal = { hole: { center: [0.3, 0, 0.3], normal: [1, 0, 0], radius: 0.03 }, tip: 'D' };
    const task = { model: 'door', start, grasps: [{ vertices: ['C'], clamp: true }], goal };
    await page.setInputFiles('#task-file', fileOf('named.json', JSON.stringify(task)));
    await page.getByText('Opened named.json').waitFor();
    expect(await page.inputValue('#tip')).toBe('4');
  });

  it("opens a task that names its model's file, once that is uploaded", async () => {
    const task = fileOf('own.json', JSON.stringify({ ...TASK, model: 'models/stub.json' }));
    await page.setInputFiles('#task-file', task);
    await page.getByText("Upload the task's model, models/stub.json").waitFor();
    await page.setInputFiles('#model-file', fileOf('stub.json', JSON.stringify(HARNESS)));
    await page.getByText('Drag a gripper').waitFor();
    await page.setInputFiles('#task-file', task);
    await page.getByText('Opened own.json').waitFor();
    expect(await page.inputValue('#model')).toBe('stub');
  });

  it('runs that task in the simulated cell, and stops another run', async () => {
    expect(await page.isHidden('#cell-execute')).toBe(true);
    await page.click('#cell-run');
    expect(await outcome()).toMatch(/^The run met its goal/);
    await page.click('#reset');
    await page.click('#cell-run');
    await page.locator('#status.busy').waitFor();
    await page.click('#cell-stop');
    expect(await outcome()).toBe('The run was stopped.');
  });

  it('routes a harness into a clip that is placed on a board', async () => {
    const lead = { name: 'lead', branches: [{ vertices: 9, length: 0.4 }] };
    await page.setInputFiles('#model-file', fileOf('lead.json', JSON.stringify(lead)));
    await page.getByText('Drag a gripper').waitFor();
    await page.check('#move');
    await page.check('#board');
    await page.getByText('Double-click the cable').waitFor();
    expect(await page.isDisabled('#plan')).toBe(true);
    for (const x of [550, 600]) await page.mouse.dblclick(x, x === 550 ? 225 : 235);
    await page.getByRole('button', { name: 'Remove clip 1' }).click();
    expect(await page.locator('#clips li').count()).toBe(1);

    const [x, y] = await findHandle();
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x, y - 30);
    await page.mouse.up();
    const asked = page.waitForRequest(/v1.plan/);
    await page.click('#plan');
    const { start, goal } = (await asked).postDataJSON();
    const [{ vertex, center }] = goal.clips;
    expect(center[1] - start[vertex][1]).toBeGreaterThan(0.02);
    expect(center[2] - start[vertex][2]).toBeCloseTo(0.025, 6);

    expect(await outcome()).toMatch(/^Goal met/);
    await page.locator('#scrub').fill('0');
    expect(await page.textContent('#clips b')).toBe('next');
    await page.locator('#scrub').fill(await page.getAttribute('#scrub', 'max'));
    expect(await page.textContent('#clips b')).toBe('closed');
  });

  it('offers a door harness, which the server gets when it is picked', async () => {
    await page.selectOption('#model', 'door-61');
    await page.getByText('Drag a gripper').waitFor();
    expect(await page.textContent('#model option:checked')).toMatch(/door-61 .* 61 vertices/);
    expect(await page.isChecked('#board')).toBe(false);
  });

  it('has asked nothing of any other server, and thrown nothing', () => {
    expect(addresses.filter((address) => !address.startsWith(rig.url))).toEqual([]);
    expect(errors).toEqual([]);
  });
});
