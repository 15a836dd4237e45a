import { describe, expect, it } from 'vitest';
import { referenceRollout, referenceStart } from '../../src/engine/reference/rollout.js';
import { createRandom } from '../../src/math/random.js';
import { add, type Vec3 } from '../../src/math/vector.js';
import { mapMaterial, type Material } from '../../src/model/material.js';
import { topologyOf } from '../../src/model/model.js';
import { MaterialEnsemble } from '../../src/plan/receding/ensemble.js';
import type { History } from '../../src/plan/receding/history.js';
import { Estimate, type Markers } from '../../src/plan/receding/estimate.js';
import { grasps, model, start } from './support.js';

const scene = { model, grasps };
const stiffer = (factorAt: (joint: number) => number): Material =>
  mapMaterial(model.material, (value, key, k) =>
    key === 'EI' || key === 'GJ' ? value * factorAt(key === 'EI' ? k >> 1 : k) : value,
  );

/** Ten looks at a cable that hangs still. */
function hanging(material: Material, see = (shape: Vec3[]): Markers => shape): History {
  const truth = { model: { ...model, material }, grasps };
  const placed = referenceStart(truth, { position: start });
  const { state } = referenceRollout(truth, placed, { frames: 150 });
  const estimate = new Estimate(scene, state);
  for (let look = 0; look < 10; look++) {
    estimate.advance(5);
    estimate.observe(see(state.position));
  }
  return estimate.history;
}

async function adaptedTo(history: History): Promise<MaterialEnsemble['adaptation']> {
  const ensemble = new MaterialEnsemble(scene, createRandom(1));
  await ensemble.update(history);
  return ensemble.adaptation;
}

describe('the candidate materials', () => {
  it('learn a stiffness from how far a still cable sags', async () => {
    const { stiffness } = await adaptedTo(hanging(stiffer(() => 0.5)));
    expect(Math.abs(Math.log(stiffness[0] / 0.5))).toBeLessThan(0.25);
  });

  it('tell a soft clamp from a soft cable', async () => {
    const { joints } = topologyOf(model);
    const leaves = (j: number): boolean => [joints[j].a, joints[j].b].includes(2);
    const { stiffness, clamps } = await adaptedTo(hanging(stiffer((j) => (leaves(j) ? 0.4 : 1))));
    expect(clamps).toBeLessThan(0.7);
    expect(stiffness[0]).toBeGreaterThan(0.7);
  });

  it('give little say to a marker that no material explains', async () => {
    const astray = (shape: Vec3[]): Markers => shape.with(4, add(shape[4], [0, 0.05, -0.03]));
    const { stiffness } = await adaptedTo(hanging(model.material, astray));
    const clean = await adaptedTo(hanging(model.material));
    expect(Math.abs(Math.log(stiffness[0] / clean.stiffness[0]))).toBeLessThan(0.1);
  });

  it('learn nothing from held markers', async () => {
    const held = (shape: Vec3[]): Markers => shape.map((at, i) => (i === 1 || i === 2 ? at : null));
    const { stiffness, spread } = await adaptedTo(hanging(model.material, held));
    expect(stiffness[0]).toBeCloseTo(1, 9);
    expect(spread[0]).toBeGreaterThan(0.4);
  });
});
