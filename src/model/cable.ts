import { readNumber, readNumbers, readObject, refuse, warnOfUnit, type Range } from './fields.js';

/** A cable's material as a data sheet gives it. Every field may be left out. */
export interface Cable {
  /** Metres. */
  diameter?: number;
  /** kg/m. */
  linearDensity?: number;
  /** Pa, of a solid round section of that diameter. */
  youngsModulus?: number;
  poissonRatio?: number;
  /** Bending stiffness, N m²; or one for each material axis. Replaces `youngsModulus`. */
  EI?: number | [number, number];
  /** Twisting stiffness, N m². */
  GJ?: number;
  /** kg at the branch's last vertex. On the first branch, a pair gives the masses at both ends. */
  connectorMass?: number | [number, number];
  /** 1/s. */
  drag?: number;
  /** Stiffness of the strands' friction, as a multiple of EI. */
  innerFriction?: number;
  /** Radians of bend over which that friction builds up. */
  frictionRange?: number;
  /** Radians: makes the junction that a branch leaves from nearly rigid. */
  junctionTolerance?: number;
}

const RANGES: Record<keyof Cable, Range> = {
  diameter: { above: 0 },
  linearDensity: { above: 0 },
  youngsModulus: { above: 0 },
  poissonRatio: { min: 0, max: 0.5 },
  EI: { above: 0 },
  GJ: { above: 0 },
  connectorMass: { min: 0 },
  drag: { min: 0 },
  innerFriction: { min: 0 },
  frictionRange: { above: 0 },
  junctionTolerance: { min: 0, max: Math.PI },
};

export function readCable(json: unknown, field: string): Cable {
  const fields = readObject(json, field, Object.keys(RANGES));
  const entries = Object.entries(fields).map(([key, value]) => {
    const [at, range] = [`${field}.${key}`, RANGES[key as keyof Cable]];
    const pair = Array.isArray(value) && (key === 'EI' || key === 'connectorMass');
    return [key, pair ? readNumbers(value, at, 2, range) : readNumber(value, at, range)];
  });
  const cable: Cable = Object.fromEntries(entries);
  if (cable.diameter !== undefined && cable.diameter > 0.25) {
    refuse(`${field}.diameter`, cable.diameter, 'that looks like millimetres; give metres');
  }
  if (cable.youngsModulus !== undefined && cable.youngsModulus < 1e4) {
    refuse(`${field}.youngsModulus`, cable.youngsModulus, 'that looks like MPa or GPa; give Pa');
  }
  doubtUnits(cable, field);
  return cable;
}

/** kg/m³. */
const COPPER_DENSITY = 8960;

/** Warns of values that no usual cable has. */
function doubtUnits(cable: Cable, field: string): void {
  const doubt = (key: keyof Cable, most: number, likelier: string, unit: string): void => {
    const value = cable[key];
    if (Math.max(...[value ?? 0].flat()) > most)
      warnOfUnit(`${field}.${key}`, value, likelier, unit);
  };
  const solidCopper = (COPPER_DENSITY * Math.PI * (cable.diameter ?? 0) ** 2) / 4;
  doubt('linearDensity', Math.max(2, solidCopper), 'g/m', 'kg/m');
  doubt('connectorMass', 1, 'grams', 'kilograms');
  doubt('EI', 50, 'N mm²', 'N m²');
  doubt('GJ', 50, 'N mm²', 'N m²');
}

/** A cable with every blank filled in. */
export interface Section {
  radius: number;
  linearDensity: number;
  EI: [number, number];
  GJ: number;
  drag: number;
  innerFriction: number;
  frictionRange: number;
}

const DEFAULT_DIAMETER = 0.006;
/** kg/m³: copper strands in a plastic jacket. */
const DEFAULT_DENSITY = 2000;
/** EI over linear density, m⁴/s²: typical of the cables that were fitted. */
const DEFAULT_STIFFNESS = 0.02;

/** The section of a branch: its own fields first, then the harness's, then the defaults. */
export function sectionOf(harness: Cable = {}, branch: Cable = {}): Section {
  const cable = { ...harness, ...branch };
  // A branch that gives its own stiffness in any form does not inherit another form.
  if (branch.youngsModulus !== undefined) cable.EI = branch.EI;
  if (branch.youngsModulus !== undefined || branch.EI !== undefined) cable.GJ = branch.GJ;

  const radius = (cable.diameter ?? DEFAULT_DIAMETER) / 2;
  const linearDensity = cable.linearDensity ?? DEFAULT_DENSITY * Math.PI * radius ** 2;
  const solid = cable.youngsModulus && (cable.youngsModulus * Math.PI * radius ** 4) / 4;
  const given = cable.EI ?? solid ?? DEFAULT_STIFFNESS * linearDensity;
  const EI: [number, number] = Array.isArray(given) ? given : [given, given];
  const harmonicMean = (2 * EI[0] * EI[1]) / (EI[0] + EI[1]);
  return {
    radius,
    linearDensity,
    EI,
    GJ: cable.GJ ?? harmonicMean / (1 + (cable.poissonRatio ?? 0.3)),
    drag: cable.drag ?? 1,
    innerFriction: cable.innerFriction ?? 0,
    frictionRange: cable.frictionRange ?? 0.1,
  };
}
