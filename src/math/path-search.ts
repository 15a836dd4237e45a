// Finds a path between two points of a space with obstacles, by RRT-Connect (Kuffner and LaValle,
// 2000), and then shortens it. Samples begin near the straight line and spread as the search goes
// on, so a small detour is found before a large one.
import type { Random } from './random.js';
import { clamp } from './vector.js';

export interface PathSpace {
  /** Per coordinate: its range, and how far samples stray from the straight line at most. */
  axes: { lower: number; upper: number; spread: number }[];
  /** Whether the straight move from a point that is known to be free stays free. */
  isFree(from: number[], to: number[]): boolean;
}

interface Node {
  point: number[];
  parent?: Node;
}

/** In units of each coordinate's spread. */
const STEP = 0.35;
const FIRST_SPREAD = 0.15;
const SHORTCUTS = 40;

const between = (a: number[], b: number[], share: number): number[] =>
  a.map((x, k) => x + share * (b[k] - x));

function lengthOf({ axes }: PathSpace, a: number[], b: number[]): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += ((b[k] - a[k]) / (axes[k].spread || 1)) ** 2;
  return Math.sqrt(total);
}

/** Grows a tree by up to `steps` toward a point, and gives the last node added. */
function grow(space: PathSpace, tree: Node[], target: number[], steps: number): Node | undefined {
  const lengths = tree.map(({ point }) => lengthOf(space, point, target));
  let node = tree[lengths.indexOf(Math.min(...lengths))];
  let added: Node | undefined;
  for (let step = 0; step < steps && node.point !== target; step++) {
    const left = lengthOf(space, node.point, target);
    const point = left <= STEP ? target : between(node.point, target, STEP / left);
    if (!space.isFree(node.point, point)) break;
    tree.push((added = node = { point, parent: node }));
  }
  return added;
}

function pathToRoot(node: Node): number[][] {
  const points = [];
  for (let at: Node | undefined = node; at; at = at.parent) points.push(at.point);
  return points;
}

/** Shortcuts the path: drops every corner that a free straight move can skip. */
function dropCorners({ isFree }: PathSpace, path: number[][]): number[][] {
  const kept = [path[0]];
  for (let at = 0; at < path.length - 1;) {
    const from = at;
    at = path.findLastIndex((point, k) => k === from + 1 || isFree(path[from], point));
    kept.push(path[at]);
  }
  return kept;
}

/** Pulls each corner toward the line between its neighbours, in one coordinate or in all. */
function tighten(space: PathSpace, path: number[][], random: Random): number[][] {
  const pick = (count: number): number => Math.floor(random.uniform() * count);
  for (let k = 0; k < SHORTCUTS && path.length > 2; k++) {
    const at = 1 + pick(path.length - 2);
    const [before, corner, after] = path.slice(at - 1, at + 2);
    const [into, out] = [lengthOf(space, before, corner), lengthOf(space, corner, after)];
    const pulled = between(
      corner,
      between(before, after, into / (into + out || 1)),
      random.uniform(),
    );
    const moved = corner.map((x, c) => (k % 4 === 0 || random.uniform() < 0.3 ? pulled[c] : x));
    if (space.isFree(before, moved) && space.isFree(moved, after)) path = path.with(at, moved);
  }
  return dropCorners(space, path);
}

/** The corners of a free path between two free points, both included; or none after `samples` tries. */
export function findPath(
  space: PathSpace,
  [from, to]: number[][],
  random: Random,
  samples: number,
): number[][] | undefined {
  if (space.isFree(from, to)) return [from, to];
  const trees: Node[][] = [[{ point: from }], [{ point: to }]];
  for (let k = 0; k < samples; k++) {
    const width = FIRST_SPREAD ** Math.max(1 - (3 * k) / samples, 0);
    const sample = between(from, to, random.uniform()).map((x, c) => {
      const { lower, upper, spread } = space.axes[c];
      return clamp(x + width * spread * (2 * random.uniform() - 1), lower, upper);
    });
    const reached = grow(space, trees[k % 2], sample, 3);
    const met = reached && grow(space, trees[1 - (k % 2)], reached.point, Infinity);
    if (!met || met.point !== reached.point) continue;
    const path = [...pathToRoot(reached).reverse(), ...pathToRoot(met).slice(1)];
    return tighten(space, dropCorners(space, k % 2 ? path.reverse() : path), random);
  }
  return undefined;
}
