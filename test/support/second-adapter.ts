// Run in a process of its own, which DEFT_ADAPTER points at another adapter.
import { openGpu } from '../../src/engine/device/gpu.js';
import { stateErrors } from './compare.js';
import { HARNESSES, livelyScene } from './harnesses.js';

const obstacles = [{ type: 'plane', point: [0, 0, -0.1], normal: [0, 0, 1], friction: 0.3 }];
const scene = livelyScene(HARNESSES['rigid junction'], { residual: true, obstacles });
console.log(
  JSON.stringify({ adapter: (await openGpu()).name, errors: await stateErrors(scene, false) }),
);
