// Choosing a harness, and handling it.
import { request } from './api.js';
import { element, on } from './dom.js';
import type { Viewer } from './viewer.js';

/** Metres between a new table and the cable's lowest point. */
const TABLE_GAP = 0.02;

interface Summary {
  name: string;
  vertices: number;
}

export async function addHarnessPanel(viewer: Viewer): Promise<void> {
  const picker = element<HTMLSelectElement>('model');
  const table = element<HTMLInputElement>('table');
  on('model', 'change', () => viewer.open({ model: picker.value }));
  on('move', 'change', () => (viewer.handles.turning = false));
  on('turn', 'change', () => (viewer.handles.turning = true));
  on('reset', 'click', () => viewer.reset());
  on('table', 'change', () => {
    const lowest = Math.min(...viewer.currentTask().start.map(([, , z]) => z));
    viewer.takeOver();
    viewer.update({
      obstacles: table.checked
        ? [{ type: 'plane', point: [0, 0, lowest - TABLE_GAP], normal: [0, 0, 1], friction: 0.5 }]
        : undefined,
    });
    // What lay on the table now falls.
    return table.checked || viewer.follow().settle();
  });
  viewer.addEventListener('change', () => {
    const { model, obstacles } = viewer.currentTask();
    picker.value = model;
    table.checked = Boolean(obstacles?.length);
  });

  const { models } = await request<{ models: Summary[] }>('GET', '/v1/models');
  for (const { name, vertices } of models) {
    picker.add(new Option(`${name}  ·  ${vertices} vertices`, name));
  }
  await viewer.open({ model: new URLSearchParams(location.search).get('model') ?? models[0].name });
}
