// A harness or an untrained model from a KBL export, with notes on what had to be assumed.
import { createModel } from '../../model/create.js';
import { InputError, within } from '../../model/errors.js';
import {
  optional,
  readList,
  readNumber,
  readObject,
  readString,
  refuse,
} from '../../model/fields.js';
import { readHarness, type Harness } from '../../model/harness.js';
import type { Model } from '../../model/model.js';
import { readEdge } from '../../model/read-branches.js';
import { MAX_COORDINATE } from '../../model/shape.js';
import { centimetres } from '../../model/units.js';
import { distance, sub, type Vec3 } from '../../math/vector.js';
import { readBytes } from '../files.js';
import { MAX_XML_BYTES } from '../xml.js';
import { divide, type Division } from './divide.js';
import { readKbl } from './kbl.js';
import {
  checkPiece,
  choosePiece,
  cutSegments,
  describeSegment,
  lengthOf,
  listSome,
  piecesOf,
  type Segment,
} from './network.js';
import type { RestShape } from './rest-shape.js';

export interface KblOptions {
  /** Metres between vertices. By default 0.05, or more if that makes too many. */
  edge?: number;
  /** The rest shape: the centre curves, which is the default, or straight segments. */
  rest?: RestShape;
  /** Pa: each bundle bends as a solid rod of its diameter and this Young's modulus. */
  modulus?: number;
  /** Of several separate pieces: its number, from 1 for the longest, or a name on it. */
  piece?: number | string;
  /** The Ids of segments to detach from their end nodes, which opens loops. */
  cut?: string[];
}

export interface KblImport {
  model: Model;
  /** What was estimated, assumed or left out, as sentences for the user. */
  notes: string[];
}

/** Pa. A solid rod of 6 mm then has about the stiffness of the default cable. */
const DEFAULT_MODULUS = 2e7;
/** Metres. */
const SHORTEST_HARNESS = 0.002;

export function readKblOptions(json: unknown): KblOptions {
  const fields = readObject(json, 'options', ['edge', 'rest', 'modulus', 'piece', 'cut']);
  const modulus = optional(fields.modulus, (value) =>
    readNumber(value, 'modulus', { above: 0, max: 1e12 }),
  );
  if (modulus! < 1e4) refuse('modulus', modulus, 'that looks like MPa or GPa; give Pa');
  return {
    edge: optional(fields.edge, (value) => readEdge(value, 'edge')),
    rest: optional(fields.rest, (value) =>
      value === 'installed' || value === 'straight'
        ? value
        : refuse('rest', value, 'give installed or straight'),
    ),
    modulus,
    piece: optional(fields.piece, (value) =>
      typeof value === 'number' ? value : readString(value, 'piece'),
    ),
    cut: optional(fields.cut, (value) =>
      readList([value].flat(), 'cut', readString, { max: 1000 }),
    ),
  };
}

function harnessFromKbl(
  bytes: Uint8Array,
  options: KblOptions = {},
): { harness: Harness; notes: string[] } {
  const { edge, rest = 'installed', modulus, piece: choice, cut = [] } = readKblOptions(options);
  const { name, segments, notes } = readKbl(bytes);
  const pieces = piecesOf(cutSegments(segments, cut));
  const piece = choosePiece(pieces, choice?.toString());
  checkPiece(piece);
  if (lengthOf(piece) < SHORTEST_HARNESS) {
    throw new InputError(
      `its segments are ${lengthOf(piece)} m long in all: check their lengths and units.`,
    );
  }
  const division = divide(piece, rest, edge);
  const { restShape, fixings } = division.harness;
  const far = restShape.some((point) =>
    point.some((value) => Math.abs(value) > MAX_COORDINATE / 2),
  );
  const moved = (point: Vec3): Vec3 => (far ? sub(point, restShape[0]) : point);
  const harness = readHarness({
    ...division.harness,
    name,
    grasps: [{ vertices: [0, 1] }],
    material: { youngsModulus: modulus ?? DEFAULT_MODULUS },
    restShape: restShape.map(moved),
    fixings: fixings.map((fixing) => ({ ...fixing, position: moved(fixing.position) })),
  });
  return {
    harness,
    notes: [
      `KBL gives no stiffness, so it is an estimate: each bundle bends as a solid rod of ${(modulus ?? DEFAULT_MODULUS) / 1e6} MPa. Set --modulus, or train on recordings.`,
      ...notes,
      ...(pieces.length > 1
        ? [`This is piece ${pieces.indexOf(piece) + 1} of ${pieces.length}; the rest is left out.`]
        : []),
      ...assumptionNotes(piece),
      ...divisionNotes(division, rest, edge),
      ...(far ? ['The harness lay far from the origin, so vertex 0 was moved there.'] : []),
    ],
  };
}

function assumptionNotes(piece: Segment[]): string[] {
  return [...new Set(piece.flatMap(({ assumptions }) => assumptions))].map((assumption) => {
    const which = piece.filter(({ assumptions }) => assumptions.includes(assumption));
    return `In ${which.length} of ${piece.length} segments ${assumption}: ${listSome(which.map(describeSegment), 1)}.`;
  });
}

function divisionNotes(
  { harness, edge, adjusted, vertexOf }: Division,
  rest: RestShape,
  wanted?: number,
): string[] {
  const miss = Math.max(
    ...[...vertexOf].map(([{ position }, vertex]) => distance(position, harness.restShape[vertex])),
  );
  return [
    wanted === undefined && `Edges are about ${edge} m long. Set --edge to change that.`,
    adjusted > 0 &&
      `Very short segments were stretched or merged in ${adjusted} ${adjusted > 1 ? 'places' : 'place'}.`,
    rest === 'installed' &&
      miss > edge &&
      `The lengths do not fit the drawing. They are kept, so nodes lie up to ${centimetres(miss)} from where they are drawn.`,
  ].filter((note) => note !== false);
}

export function modelFromKbl(bytes: Uint8Array, options: KblOptions = {}): KblImport {
  const { harness, notes } = harnessFromKbl(bytes, options);
  const credit =
    "From a KBL export. Its stiffness began as an estimate from each bundle's section.";
  return { model: { ...createModel(harness), credit }, notes };
}

/** An untrained model from a KBL file. */
export async function importKbl(path: string, options: KblOptions = {}): Promise<KblImport> {
  const checked = readKblOptions(options);
  const bytes = await readBytes(path, MAX_XML_BYTES);
  return within(path, () => modelFromKbl(bytes, checked));
}
