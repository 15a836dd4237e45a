// The ways to name a vertex: by its number, by a name, or by a distance along a branch.
import { distancesAlong, type Branch } from './branches.js';
import { readNumber, readObject, refuse, show } from './fields.js';
import { distance, type Vec3 } from '../math/vector.js';

/** Metres along a branch from where it starts or, if negative, back from its end. */
export interface BranchDistance {
  /** Its number, its name, or the name of a vertex on it. */
  branch: number | string;
  distance: number;
}

/** A number, a name, or a distance along a branch, which text gives as `BRANCH@METRES`. */
export type GivenVertex = number | string | BranchDistance;

/** What it takes to find a vertex: a model, or a harness alone. */
export interface Layout {
  harness: { branches: Branch[]; names?: Record<string, number>; restShape?: Vec3[] };
  material?: { length: number[] };
}

/** The share of a branch by which a distance may pass its end, since lengths are rounded. */
const OVERSHOOT = 0.02;
const MAX_NAMES_SHOWN = 6;

export const countVertices = (branches: Branch[]): number =>
  branches.reduce((count, { vertices }) => count + vertices, 0);

export function readVertex(json: unknown, field: string, layout: Layout): number {
  const named = vertexNamed(json, layout);
  if (named !== undefined) return named;
  const along = readBranchDistance(json, field);
  if (along) return nearestVertex(along, field, layout);
  if (typeof json === 'string') refuse(field, json, unknownName(json, layout));
  const max = countVertices(layout.harness.branches) - 1;
  return readNumber(json, field, { integer: true, min: 0, max });
}

/** An object's key, which is text even where it stands for a vertex's number. */
export function readVertexKey(key: string, field: string, layout: Layout): number {
  const isNumber = /^\d+$/.test(key) && vertexNamed(key, layout) === undefined;
  return readVertex(isNumber ? Number(key) : key, field, layout);
}

function vertexNamed(name: unknown, { harness: { names = {} } }: Layout): number | undefined {
  return typeof name === 'string' && Object.hasOwn(names, name) ? names[name] : undefined;
}

/** Undefined if the value is not a distance along a branch. */
export function readBranchDistance(json: unknown, field: string): BranchDistance | undefined {
  if (typeof json === 'string') {
    const at = json.lastIndexOf('@');
    const [branch, metres] = [json.slice(0, at).trim(), json.slice(at + 1).trim()];
    if (at < 1 || metres === '' || !Number.isFinite(Number(metres))) return undefined;
    return { branch: /^\d+$/.test(branch) ? Number(branch) : branch, distance: Number(metres) };
  }
  if (typeof json !== 'object' || json === null || Array.isArray(json)) return undefined;
  const { branch, distance } = readObject(json, field, ['branch', 'distance']);
  if (typeof branch !== 'string' && typeof branch !== 'number') {
    refuse(`${field}.branch`, branch, "give a branch's number or name");
  }
  return { branch, distance: readNumber(distance, `${field}.distance`) };
}

function unknownName(name: string, { harness }: Layout): string {
  const names = Object.keys(harness.names ?? {});
  const others = "a vertex's number, or BRANCH@METRES";
  if (names.length === 0) return `the harness has no such name; give ${others}`;
  return `no vertex has that name; give a name such as ${suggest(name, names)}, ${others}`;
}

function unknownBranch(name: string, branches: Branch[]): string {
  const names = branches.flatMap((branch) => branch.name ?? []);
  const number = branches.length > 1 ? `a number, 0 to ${branches.length - 1}` : 'the number 0';
  const offered = names.length > 0 ? `${suggest(name, names)}, or ${number}` : number;
  return `no branch has that name; give ${offered}`;
}

/** A few of the names: those that contain the given one, if any do. */
function suggest(given: string, names: string[]): string {
  const alike = names.filter((known) => known.toLowerCase().includes(given.toLowerCase()));
  return (alike.length > 0 ? alike : names).slice(0, MAX_NAMES_SHOWN).map(show).join(', ');
}

function findBranch(branch: number | string, field: string, layout: Layout): number {
  const { branches } = layout.harness;
  if (typeof branch === 'number') {
    return readNumber(branch, field, { integer: true, min: 0, max: branches.length - 1 });
  }
  const index = branches.findIndex(({ name }) => name === branch);
  if (index >= 0) return index;
  let vertex =
    vertexNamed(branch, layout) ?? refuse(field, branch, unknownBranch(branch, branches));
  return branches.findIndex(({ vertices }) => (vertex -= vertices) < 0);
}

function nearestVertex(given: BranchDistance, field: string, layout: Layout): number {
  const { branches, restShape } = layout.harness;
  const index = findBranch(given.branch, `${field}.branch`, layout);
  const { from, vertices } = branches[index];
  const first = countVertices(branches.slice(0, index));
  const own = Array.from({ length: vertices }, (_, k) => first + k);
  const path = from === undefined ? own : [from, ...own];

  // A model's own lengths come first, since recordings may have set them.
  let total = 0;
  const measured = (edge: number, k: number): number =>
    layout.material?.length[edge] ?? distance(restShape![path[k]], restShape![edge]);
  const ends =
    layout.material || restShape
      ? path.slice(1).map((edge, k) => (total += measured(edge, k)))
      : distancesAlong(branches[index]);
  if (!ends) refuse(field, given, `give branches[${index}] a length, or name a vertex by number`);

  const length = ends.at(-1) ?? 0;
  if (Math.abs(given.distance) > length * (1 + OVERSHOOT)) {
    const fix = `that branch is ${Number(length.toPrecision(4))} m long; give metres along it`;
    refuse(`${field}.distance`, given.distance, fix);
  }
  const wanted = given.distance < 0 ? length + given.distance : given.distance;
  return path[ends.filter((end, k) => (end + (ends[k - 1] ?? 0)) / 2 < wanted).length];
}
