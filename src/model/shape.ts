// Shapes: one point per vertex.
import { parentsOf, type Branch } from './branches.js';
import { InputError } from './errors.js';
import { readList, readNumbers, readPoint } from './fields.js';
import { topologyOf, type Model } from './model.js';
import { bentFrom, frameAlong, oriented, type Frame } from './strain.js';
import { edgeVector } from './topology.js';
import { addScaled, norm, normalize, perpendicular, sub, type Vec3 } from '../math/vector.js';

/** Metres. Further from the origin, float32 positions are too coarse to compute curvature from. */
export const MAX_COORDINATE = 100;
const MIN_EDGE = 1e-4;
export const MAX_EDGE = 2;

export function edgeLengths(parents: number[], shape: Vec3[]): number[] {
  return parents.map((_, i) => (i > 0 ? norm(edgeVector(parents, shape, i)) : 0));
}

/** Refuses a shape with NaN, an edge of implausible length, or a vertex too far from the origin. */
export function checkShape(parents: number[], shape: Vec3[], field: string): void {
  const hidden = shape.findIndex((point) => !point.every(Number.isFinite));
  if (hidden >= 0) {
    throw new InputError(`${field} has NaN at vertex ${hidden}: every vertex is needed there.`);
  }
  edgeLengths(parents, shape).forEach((length, i) => {
    if (i === 0 || (length >= MIN_EDGE && length <= MAX_EDGE)) return;
    const fix =
      length < MIN_EDGE
        ? 'a zero-length edge has no direction, so move one of them'
        : 'that looks like millimetres or centimetres, so convert to metres';
    throw new InputError(`${describeEdge(field, parents, i, length)}: ${fix}.`);
  });
  const far = shape.findIndex((point) => point.some((value) => Math.abs(value) > MAX_COORDINATE));
  if (far >= 0) {
    throw new InputError(
      `${field} has vertex ${far} at [${shape[far].join(', ')}]: keep the scene within ${MAX_COORDINATE} m of the origin.`,
    );
  }
}

/** What it takes to check a shape: a model, or its markers as `markerOutline` gives them. */
export interface Outline {
  harness: { name: string; branches: Branch[] };
  material: { length: number[] };
}

/** Refuses a shape that is not this model's. Markers get moved, so lengths may differ somewhat. */
export function checkShapeFits(model: Outline, shape: Vec3[], field: string): void {
  const parents = parentsOf(model.harness.branches);
  if (shape.length !== parents.length) {
    throw new InputError(
      `${field} has ${shape.length} markers but ${model.harness.name} has ${parents.length} vertices: give one per vertex, in order.`,
    );
  }
  checkShape(parents, shape, field);
  edgeLengths(parents, shape).forEach((length, i) => {
    const expected = model.material.length[i];
    if (i === 0 || (length > expected / 2.5 && length < expected * 2)) return;
    throw new InputError(
      `${describeEdge(field, parents, i, length)}, but ${model.harness.name} has ${expected.toPrecision(3)} m there: check the model, the markers' order, and that the units are metres, not millimetres.`,
    );
  });
}

function describeEdge(field: string, parents: number[], edge: number, length: number): string {
  return `${field} has vertices ${parents[edge]} and ${edge} ${Number(length.toPrecision(3))} m apart`;
}

const PLACE = {
  min: -MAX_COORDINATE,
  max: MAX_COORDINATE,
  metres: true,
  of: 'numbers, x, y, z in metres',
};

/** A point within the scene's bounds. */
export const readPlace = (value: unknown, field: string): Vec3 =>
  readNumbers(value, field, 3, PLACE) as Vec3;

/** A shape of this model, from JSON. */
export function readShape(json: unknown, model: Model, field: string): Vec3[] {
  const shape = readList(json, field, readPoint, {
    of: 'points [x, y, z] in metres, one per vertex',
  });
  checkShapeFits(model, shape, field);
  return shape;
}

/** The shape with no load on it: the harness's own, or else from the origin along X. */
export function restShapeOf(model: Model): Vec3[] {
  const { parents } = topologyOf(model);
  const frames = restFramesOf(model);
  const shape: Vec3[] = [model.harness.restShape?.[0] ?? [0, 0, 0]];
  for (let i = 1; i < parents.length; i++) {
    shape.push(addScaled(shape[parents[i]], frames[i].t, model.material.length[i]));
  }
  return shape;
}

/** Each edge's frame in that shape. Entry 0 repeats entry 1. */
export function restFramesOf(model: Model): Frame[] {
  const { parents, joints, leadJoint } = topologyOf(model);
  const { restCurvature } = model.material;
  const given = model.harness.restShape;
  const first = given ? firstFrame(given) : frameAlong([1, 0, 0], [0, 0, 1]);
  const frames = [first, first];
  for (let i = 2; i < parents.length; i++) {
    const { a, sense } = joints[leadJoint[i]];
    frames[i] = bentFrom(
      oriented(frames[a], sense),
      restCurvature[2 * i],
      restCurvature[2 * i + 1],
    );
  }
  return frames;
}

/** Edge 1's frame in a rest shape: its first axis is as near to up as it can be. */
export function firstFrame(shape: Vec3[]): Frame {
  const t = normalize(sub(shape[1], shape[0]));
  return frameAlong(t, perpendicular(t));
}
