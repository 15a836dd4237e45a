import { readNumber, readNumbers, readObject, type Range } from './fields.js';
import type { Topology } from './topology.js';

/**
 * Every physical parameter of a harness. A list per edge is indexed by the vertex that owns the
 * edge, so its entry 0 is unused.
 */
export interface Material {
  /** Per vertex, kg. */
  mass: number[];
  /** Per vertex, 1/s. */
  drag: number[];
  /** Per vertex, how many radians a junction's angles may differ from their rest values; 0 for no limit. */
  junctionTolerance: number[];
  /** Per edge, metres at rest. */
  length: number[];
  /** Per edge, metres. */
  radius: number[];
  /** Two per edge: the rest shape, as curvatures along m1 and m2 at the edge's lead joint. */
  restCurvature: number[];
  /** Two per joint, N m²: bending stiffness about m1 and m2. */
  EI: number[];
  /** Per joint, N m²: twisting stiffness. */
  GJ: number[];
  /** Per joint, μ: stiffness of the strands' friction, as a multiple of EI. */
  innerFriction: number[];
  /** Per joint, s: radians of bend over which that friction builds up. */
  frictionRange: number[];
  /** 1/s: how fast the set (the bend that a cable keeps) adapts to the observed shape at the start. */
  setGain: number;
  /** Two per joint: a factor on the set that it takes, about m1 and m2. Left out, each is 1. */
  setShare?: number[];
  /** 1/s: how fast a set fades. */
  setFade: number;
  /** 1/s: how fast twist relaxes by rolling the cable in a clamp whose orientation is unknown. */
  rollYield: number;
}

type Per = 'vertex' | 'edge' | 'joint' | 'harness';

const POSITIVE: Range = { above: 0 };
const NOT_NEGATIVE: Range = { min: 0 };
const RATE: Range = { min: 0, max: 50 };

const FIELDS: Record<keyof Material, { per: Per; width?: number; range: Range }> = {
  mass: { per: 'vertex', range: POSITIVE },
  drag: { per: 'vertex', range: NOT_NEGATIVE },
  junctionTolerance: { per: 'vertex', range: NOT_NEGATIVE },
  length: { per: 'edge', range: POSITIVE },
  radius: { per: 'edge', range: POSITIVE },
  restCurvature: { per: 'edge', width: 2, range: { min: -12, max: 12 } },
  EI: { per: 'joint', width: 2, range: POSITIVE },
  GJ: { per: 'joint', range: POSITIVE },
  innerFriction: { per: 'joint', range: NOT_NEGATIVE },
  frictionRange: { per: 'joint', range: POSITIVE },
  setGain: { per: 'harness', range: RATE },
  setShare: { per: 'joint', width: 2, range: { min: 0, max: 10 } },
  setFade: { per: 'harness', range: RATE },
  rollYield: { per: 'harness', range: POSITIVE },
};

/** The fields that a material has or must have. */
const keysOf = ({ setShare }: { setShare?: unknown }): (keyof Material)[] =>
  (Object.keys(FIELDS) as (keyof Material)[]).filter(
    (key) => key !== 'setShare' || setShare !== undefined,
  );

export function readMaterial(json: unknown, topology: Topology, field = 'material'): Material {
  const fields = readObject(json, field, Object.keys(FIELDS));
  const entries = keysOf(fields).map((key) => {
    const { per, width = 1, range } = FIELDS[key];
    const at = `${field}.${key}`;
    if (per === 'harness') return [key, readNumber(fields[key], at, range)];
    const count = per === 'joint' ? topology.joints.length : topology.parents.length;
    const values = readNumbers(fields[key], at, width * count);
    const first = per === 'edge' ? width : 0;
    for (let i = first; i < values.length; i++) readNumber(values[i], `${at}[${i}]`, range);
    return [key, values];
  });
  return Object.fromEntries(entries);
}

/** A material of the same sizes, each number passed through `change`. */
export function mapMaterial(
  material: Material,
  change: (value: number, key: keyof Material, index: number) => number,
): Material {
  const entries = keysOf(material).map((key) => {
    const field = material[key] as number | number[];
    return [
      key,
      Array.isArray(field) ? field.map((v, i) => change(v, key, i)) : change(field, key, 0),
    ];
  });
  return Object.fromEntries(entries);
}

/** One number of a material. `index` is ignored for a field that is not a list. */
export function entryOf(material: Material, key: keyof Material, index: number): number {
  const field = material[key] as number | number[];
  return Array.isArray(field) ? field[index] : field;
}
