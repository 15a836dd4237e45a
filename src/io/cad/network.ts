// A harness as CAD describes it: nodes, and segments of bundle between them. Metres and kilograms.
import { InputError } from '../../model/errors.js';
import { refuse, show } from '../../model/fields.js';
import { sum } from '../../math/numbers.js';
import type { Vec3 } from '../../math/vector.js';

export interface Node {
  name: string;
  /** Its other names, and those of the connectors and other parts at it. */
  aliases: string[];
  position: Vec3;
  connectorMass: number;
}

export interface Segment {
  name: string;
  start: Node;
  end: Node;
  /** Undefined if the file gives neither a length nor a curve. */
  length?: number;
  /** The installed centre line, from `start` to `end`. */
  path: Vec3[];
  diameter?: number;
  linearDensity?: number;
  /** Each at a share of the length from `start`. */
  fixings: { name: string; share: number }[];
  /** What had to be assumed, worded to follow "3 segments: ". */
  assumptions: string[];
}

const MAX_LISTED = 6;

/** Items for a message: the first few of them. */
export function listSome(items: string[], most = MAX_LISTED): string {
  const rest = items.length - most;
  return items.slice(0, most).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** A segment for a message. CAD names are long and differ at their ends, so none is cut short. */
export const describeSegment = ({ name, start, end }: Segment): string =>
  `${JSON.stringify(name.slice(0, 200))} (${show(start.name)} to ${show(end.name)})`;

export const otherEnd = (segment: Segment, node: Node): Node =>
  segment.start === node ? segment.end : segment.start;

export const lengthOf = (segments: Segment[]): number =>
  sum(segments.map(({ length = 0 }) => length));

export function segmentsAtNodes(segments: Segment[]): Map<Node, Segment[]> {
  const at = new Map<Node, Segment[]>();
  for (const segment of segments) {
    for (const node of [segment.start, segment.end]) {
      if (!at.get(node)?.push(segment)) at.set(node, [segment]);
    }
  }
  return at;
}

/** Detaches each named segment from its end node, which opens a loop and keeps its length. */
export function cutSegments(segments: Segment[], names: string[]): Segment[] {
  const cut = [...segments];
  for (const name of new Set(names)) {
    const index = cut.findIndex((segment) => segment.name === name);
    if (index < 0) refuse('cut', name, 'no segment has that Id');
    const { end } = cut[index];
    const loose = { ...end, name: `${end.name}-cut`, aliases: [], connectorMass: 0 };
    cut[index] = { ...cut[index], end: loose };
  }
  return cut;
}

/** The connected pieces, longest first. */
export function piecesOf(segments: Segment[]): Segment[][] {
  const at = segmentsAtNodes(segments);
  const pieceOf = new Map<Node, Segment[]>();
  const pieces: Segment[][] = [];
  for (const segment of segments) {
    if (!pieceOf.has(segment.start)) {
      const [reached, piece] = [new Set([segment.start]), [] as Segment[]];
      for (const node of reached) {
        pieceOf.set(node, piece);
        for (const next of at.get(node)!) reached.add(otherEnd(next, node));
      }
      pieces.push(piece);
    }
    pieceOf.get(segment.start)!.push(segment);
  }
  const lengths = new Map(pieces.map((piece) => [piece, lengthOf(piece)]));
  return pieces.sort((a, b) => lengths.get(b)! - lengths.get(a)!);
}

/** The piece of this number, from 1, or else the one with a node, part or segment of this name. */
export function choosePiece(pieces: Segment[][], choice?: string): Segment[] {
  if (choice === undefined && pieces.length === 1) return pieces[0];
  const isChosen = ({ name, aliases }: Node): boolean => [name, ...aliases].includes(choice!);
  const numbered = /^\d+$/.test(choice ?? '') ? pieces[Number(choice) - 1] : undefined;
  const chosen =
    numbered ??
    pieces.find((piece) =>
      piece.some(({ name, start, end }) => name === choice || isChosen(start) || isChosen(end)),
    );
  if (chosen) return chosen;
  const described = pieces.map((piece, k) => {
    const nodes = piece.flatMap(({ start, end }) => [start, end]);
    const name = nodes.find(({ aliases }) => aliases.length > 0)?.aliases[0] ?? nodes[0].name;
    return `${k + 1} (${lengthOf(piece).toFixed(3)} m, with ${show(name)})`;
  });
  const fix = `give --piece a number, or the name of a node or connector. The pieces are ${listSome(described, 12)}`;
  if (choice !== undefined) refuse('piece', choice, fix);
  throw new InputError(
    `it holds ${pieces.length} separate pieces, and a model must be connected: ${fix}.`,
  );
}

/** Refuses a piece that has a loop, or a segment of unknown length. */
export function checkPiece(piece: Segment[]): void {
  const loop = findLoop(piece);
  if (loop) {
    throw new InputError(
      `it has a loop, and a model is a tree: open it with --cut and the Id of one of its segments, ${listSome(loop.map(describeSegment))}.`,
    );
  }
  const unknown = piece.filter(({ length }) => length === undefined);
  if (unknown.length > 0) {
    throw new InputError(
      `the length of segment ${listSome(unknown.map(describeSegment))} is missing: export it with a Physical_length, a Virtual_length or a Center_curve.`,
    );
  }
}

function findLoop(piece: Segment[]): Segment[] | undefined {
  const at = segmentsAtNodes(piece);
  const arrival = new Map<Node, Segment | undefined>([[piece[0].start, undefined]]);
  const wayBack = (node: Node): Segment[] => {
    const way: Segment[] = [];
    for (let step = arrival.get(node); step; step = arrival.get(node)) {
      way.push(step);
      node = otherEnd(step, node);
    }
    return way;
  };
  for (const [node, arrivedBy] of arrival) {
    for (const segment of at.get(node)!) {
      if (segment === arrivedBy) continue;
      const next = otherEnd(segment, node);
      if (!arrival.has(next)) {
        arrival.set(next, segment);
        continue;
      }
      const [one, other] = [wayBack(node), wayBack(next)];
      while (one.length > 0 && one.at(-1) === other.at(-1))
        [one, other].forEach((way) => way.pop());
      return [...one.reverse(), segment, ...other];
    }
  }
  return undefined;
}
