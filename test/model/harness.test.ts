import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { explicitTermsOf } from '../../src/engine/physics/explicit.js';
import { coefficientsOf } from '../../src/engine/physics/coefficients.js';
import { eliminationsOf } from '../../src/engine/physics/elimination.js';
import { referenceRollout, referenceStart } from '../../src/engine/reference/rollout.js';
import { solve } from '../../src/engine/reference/explicit/solver.js';
import { createModel } from '../../src/model/create.js';
import { InputError } from '../../src/model/errors.js';
import { parentsOf, readHarness } from '../../src/model/harness.js';
import { readModel, topologyOf } from '../../src/model/model.js';
import { holdOf } from '../../src/model/motion.js';
import { readObstacles } from '../../src/model/obstacles.js';
import { createRandom } from '../../src/math/random.js';
import { restShapeOf } from '../../src/model/shape.js';
import { buildTopology } from '../../src/model/topology.js';
import { farthest } from '../support/compare.js';
import { HARNESSES } from '../support/harnesses.js';

const rod = { name: 'rod', branches: [{ vertices: 5, length: 0.4 }] };

/** Any tree of up to 7 branches. */
const branches = fc
  .array(fc.tuple(fc.integer({ min: 1, max: 4 }), fc.nat()), { maxLength: 6 })
  .map((children) => {
    let count = 3;
    return [
      { vertices: 3 },
      ...children.map(([vertices, from]) => ({
        vertices,
        from: from % ((count += vertices) - vertices),
      })),
    ];
  });

describe('a bad harness gets an error that names the cause', () => {
  test.each([
    [
      { branches: [{ vertices: 3 }, { from: 4, vertices: 2 }] },
      /branches\[1\]\.from is 4: .*0 to 2.*cycle/,
    ],
    [{ branches: [{ from: 1, vertices: 3 }] }, /branches\[0\]\.from is 1: .*cycle/],
    [{ branches: [{ vertices: 3 }, { vertices: 2 }] }, /branches\[1\]\.from is missing/],
    [{ branches: [{ vertices: 2049 }] }, /at most 2048 vertices/],
    [
      { branches: [{ vertices: 3 }, ...Array(23).fill({ from: 1, vertices: 1 })] },
      /More than 24 edges meet at vertex 1/,
    ],
    [{ grasps: [{ vertices: [0, 5] }] }, /grasps\[0\]\.vertices\[1\] is 5: .*at most 4/],
    [{ grasps: [{ vertices: [0, 2] }] }, /adjacent vertices/],
    [{ grasps: [{ vertices: [0] }, { vertices: [0, 1] }] }, /held already/],
    [
      { restShape: [0, 1, 1, 2, 3].map((x) => [x / 10, 0, 0]) },
      /vertices 1 and 2 0 m apart: a zero-length edge/,
    ],
    [
      { restShape: [0, 1, 2, 3, 4].map((x) => [80 * x, 0, 0]) },
      /80 m apart: that looks like millimetres/,
    ],
    [{ restShape: [[0, 0, 0]] }, /restShape is a list of 1: give a list of 5/],
    [{ restShape: [0, 1, 2, 1, 0].map((x) => [x / 10, 0, 0]) }, /more than 120° at vertex 2/],
    [{ material: { diameter: 6 } }, /material\.diameter is 6: .*millimetres/],
    [{ material: { youngsModulus: 200 } }, /MPa or GPa/],
    [{ material: { EI: [1, NaN] } }, /material\.EI\[1\] is NaN/],
    [{ material: { stiffness: 1 } }, /no field "stiffness"/],
    [{ branches: [{ vertices: 5 }] }, /branches\[0\]\.length is missing/],
    [{ branches: [{ vertices: 5 }] }, /a restShape, or use recordings\.$/],
    [
      { branches: [{ vertices: 5 }], markers: [0, 4] },
      /length is missing: .*too far apart for recordings to show the lengths; .*a restShape\.$/,
    ],
    [{ branches: [{ vertices: 5, length: 400 }] }, /branches\[0\]\.length is 400: .*millimetres/],
    [{ edge: 0.04, branches: [{ length: 1000 }] }, /branches\[0\]\.length is 1000: .*millimetres/],
    [
      { edge: 0.04, branches: [{ length: 80 }, { from: 1, length: 3 }] },
      /branches\[0\]\.length is 80: .*millimetres/,
    ],
    [{ edge: 0.001, branches: [{ length: 3 }] }, /edge is 0.001: .*give a longer edge/],
  ])('%#', (change, message) => {
    expect(() => createModel({ ...rod, ...change })).toThrow(message);
  });
});

test.each([
  [{ material: { connectorMass: 15 } }, /material.connectorMass is 15: .*grams.*give kilograms/],
  [{ material: { connectorMass: [0, 15] } }, /connectorMass is \[0,15\]: that looks like grams/],
  [{ material: { linearDensity: 80 } }, /material.linearDensity is 80: .*g\/m.*give kg\/m/],
  [{ material: { EI: 2000 } }, /material.EI is 2000: that looks like N mm²/],
  [{ material: { GJ: 2000 } }, /material.GJ is 2000: that looks like N mm²/],
  [{ branches: [{ vertices: 30, length: 50 }] }, /branches\[0\].length is 50: .*millimetres/],
  [{ material: { diameter: 0.05, linearDensity: 4, connectorMass: 0.5, EI: 5 } }, undefined],
])('%j is accepted, with a warning if its unit is doubtful', (change, message) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  createModel({ ...rod, ...change });
  expect(warn.mock.calls).toEqual(message ? [[expect.stringMatching(message), 'DeftWarning']] : []);
});

test('engineering terms give the material', () => {
  const material = { diameter: 0.01, linearDensity: 0.1, youngsModulus: 1e7, poissonRatio: 0.25 };
  const child = {
    from: 2,
    vertices: 2,
    length: 0.2,
    material: { EI: [0.002, 0.004], connectorMass: 0.03 },
  };
  const { mass, EI, GJ, radius } = createModel({
    ...rod,
    material,
    branches: [...rod.branches, child],
  }).material;
  const solid = (1e7 * Math.PI * 0.01 ** 4) / 64;
  expect(mass.reduce((sum, kilograms) => sum + kilograms)).toBeCloseTo(0.1 * 0.6 + 0.03, 12);
  expect(mass[6]).toBeCloseTo(0.005 + 0.03, 12);
  expect(
    farthest(
      [EI[0], GJ[0], ...EI.slice(-2), radius[6]],
      [solid, solid / 1.25, 0.002, 0.004, 0.005],
    ),
  ).toBeLessThan(1e-12);
});

test.each(Object.keys(HARNESSES))(
  '%s: the rest curvatures rebuild the rest shape, free of strain',
  (name) => {
    const model = createModel({ name, ...HARNESSES[name] });
    expect(farthest(restShapeOf(model), model.harness.restShape)).toBeLessThan(1e-12);
    const scene = { model, grasps: [] };
    const { energy } = referenceRollout(
      scene,
      referenceStart(scene, { position: restShapeOf(model) }),
      { frames: 10 },
    );
    expect(energy).toBeLessThan(1e-9);
  },
);

test('a stiffer or finer harness gets more explicit substeps, by the square root and the square', () => {
  const substeps = (vertices, EI) => {
    const model = createModel({
      name: 'rod',
      branches: [{ vertices, length: 0.4 }],
      material: { EI },
    });
    const hold = holdOf(topologyOf(model).parents, []);
    return explicitTermsOf(model, hold, coefficientsOf(model, hold, model.material.length))
      .substeps;
  };
  expect(substeps(21, 0.04) / substeps(21, 0.01)).toBeCloseTo(2, 0.7);
  expect(substeps(41, 0.01) / substeps(21, 0.01)).toBeCloseTo(4, 0.3);
});

test('the solver solves the system of any tree', () => {
  fc.assert(
    fc.property(branches, fc.nat(), (tree, seed) => {
      const topology = buildTopology(parentsOf(tree));
      const { parents, joints } = topology;
      const random = createRandom(seed);
      const system = {
        diagonal: parents.map(() => 20),
        coupling: joints.map(random.normal),
        rightSide: parents.map(random.normal),
      };
      const x = solve({ joints, eliminations: eliminationsOf(topology, parents.length) }, system);
      const product = x.map((value) => 20 * value);
      joints.forEach(({ a, b }, j) => {
        product[a] += system.coupling[j] * x[b];
        product[b] += system.coupling[j] * x[a];
      });
      expect(farthest(product.slice(1), system.rightSide.slice(1))).toBeLessThan(1e-12);
    }),
  );
});

test('whatever replaces a field of a file, it is read or refused with an InputError', () => {
  const files = [
    [readHarness, { ...rod, ...HARNESSES.branched, material: { EI: [1, 2] } }],
    [readModel, createModel(rod)],
    [
      readObstacles,
      [{ type: 'ring', center: [0, 0, 0], normal: [0, 0, 1], radius: 1, thickness: 0.1 }],
    ],
  ];
  const replaced = (value, [step, ...path], junk) => {
    const keys = typeof value === 'object' && value ? Object.keys(value) : [];
    if (step === undefined || keys.length === 0) return junk;
    const key = keys[step % keys.length];
    return Object.assign(structuredClone(value), { [key]: replaced(value[key], path, junk) });
  };
  fc.assert(
    fc.property(
      fc.constantFrom(...files),
      fc.array(fc.nat(), { maxLength: 4 }),
      fc.jsonValue(),
      ([read, file], path, junk) => {
        try {
          read(replaced(file, path, junk));
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
      },
    ),
    { numRuns: 1000 },
  );
});
