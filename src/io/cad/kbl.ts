// Reads the segments of a KBL file (Kabelbaumliste, VDA 4964), versions 2.3 to 2.5.
import { InputError } from '../../model/errors.js';
import { readNumber, refuse } from '../../model/fields.js';
import { median } from '../../math/numbers.js';
import { clamp, distance, scale, type Vec3 } from '../../math/vector.js';
import { childNamed, childrenNamed, parseXml, type XmlElement } from '../xml.js';
import { centerLine, type Spline } from './center-curve.js';
import { fieldOf, KblDocument, nameOf, numberIn, requiredChild, textOf } from './kbl-document.js';
import { partsAtNodes, readBundle, wiresInSegments } from './kbl-parts.js';
import { listSome, type Node, type Segment } from './network.js';
import { pathLengthOf } from './polyline.js';

const MAX_SEGMENTS = 10_000;
const MAX_SPLINES = 50_000;
const MAX_DEGREE = 15;
const MAX_DIAMETER = 0.25;

export interface Kbl {
  name?: string;
  segments: Segment[];
  notes: string[];
}

export function readKbl(bytes: Uint8Array): Kbl {
  const kbl = new KblDocument(parseXml(bytes));
  const elements = childrenNamed(kbl.root, 'Segment');
  checkSize(elements);
  const ends = elements.map((segment) =>
    ['Start_node', 'End_node'].map((end) => kbl.require(segment, end, 'Node')[0]),
  );
  const lengths = elements.map((segment) => statedLength(kbl, segment));
  const unit = coordinateUnit(kbl, ends, lengths);

  const nodeElements = [...new Set(ends.flat())];
  const nodes = new Map<XmlElement, Node>();
  const nodeFixings = new Map<Node, string[]>();
  partsAtNodes(kbl, nodeElements).forEach(({ fixings, ...parts }, k) => {
    const [position] = readPoints(kbl, nodeElements[k], 'Cartesian_point', unit);
    const node = { name: nameOf(nodeElements[k]), position, ...parts };
    nodes.set(nodeElements[k], node);
    nodeFixings.set(node, fixings);
  });

  const wires = wiresInSegments(kbl);
  const segments = elements.map((element, k): Segment => {
    const [start, end] = ends[k].map((node) => nodes.get(node)!);
    const course = readCourse(readSplines(kbl, element, unit), start, end, lengths[k]);
    const bundle = readBundle(kbl, element, [...(wires.get(element) ?? [])]);
    if (bundle.diameter! > MAX_DIAMETER) {
      refuse(
        `${fieldOf(element)}'s diameter`,
        bundle.diameter,
        'that is too many metres for a bundle; check the unit of its section',
      );
    }
    const fixings = readFixings(kbl, element, course.length);
    const assumptions = [...course.assumptions, ...bundle.assumptions];
    return { name: nameOf(element), start, end, ...course, ...bundle, fixings, assumptions };
  });

  // A fixing at a node goes on one of the node's segments, unless a segment places it already.
  const placed = new Set(segments.flatMap(({ fixings }) => fixings.map(({ name }) => name)));
  for (const { start, end, fixings } of segments) {
    [start, end].forEach((node, share) => {
      for (const name of nodeFixings.get(node) ?? [])
        if (!placed.has(name)) fixings.push({ name, share });
      nodeFixings.delete(node);
    });
  }
  const harness = childNamed(kbl.root, 'Harness');
  const name = harness && (textOf(harness, 'Description') ?? textOf(harness, 'Part_number'));
  return { name, segments, notes: notesOn(kbl, nodes) };
}

function checkSize(segments: XmlElement[]): void {
  if (segments.length === 0) {
    throw new InputError(
      'it has no Segment, so no geometry: export the harness with its topology.',
    );
  }
  const splines = segments.flatMap((segment) => childrenNamed(segment, 'Center_curve'));
  if (segments.length > MAX_SEGMENTS || splines.length > MAX_SPLINES) {
    throw new InputError(
      `it has over ${MAX_SEGMENTS} segments or ${MAX_SPLINES} centre curves: export part of the harness.`,
    );
  }
}

/** Exporters write 0 for an unknown length, so a 0 is used only if neither length is above it. */
function statedLength(kbl: KblDocument, segment: XmlElement): number | undefined {
  const physical = kbl.measure(segment, 'Physical_length', 'length');
  return physical || (kbl.measure(segment, 'Virtual_length', 'length') ?? physical);
}

function readPoints(kbl: KblDocument, parent: XmlElement, name: string, unit: number): Vec3[] {
  return kbl.require(parent, name, 'Cartesian_point').map((point) => {
    const [x, y, z = 0, ...rest] = childrenNamed(point, 'Coordinates').map(numberIn);
    if (y === undefined || rest.length > 0) {
      refuse(fieldOf(point), nameOf(point), 'give it 2 or 3 Coordinates');
    }
    return scale([x, y, z], unit);
  });
}

/** Coordinates have no unit. They are millimetres, unless the lengths show metres or centimetres. */
function coordinateUnit(
  kbl: KblDocument,
  ends: XmlElement[][],
  lengths: (number | undefined)[],
): number {
  const ratio = median(
    ends.map((nodes, k) => {
      const [start, end] = nodes.map((node) => readPoints(kbl, node, 'Cartesian_point', 1)[0]);
      return (lengths[k] || NaN) / (distance(start, end) || NaN);
    }),
  );
  return [1, 0.01].find((unit) => ratio > 0.5 * unit && ratio < 3 * unit) ?? 0.001;
}

function readSplines(kbl: KblDocument, segment: XmlElement, unit: number): Spline[] {
  return childrenNamed(segment, 'Center_curve').map((curve) => {
    const given = requiredChild(curve, 'Degree');
    const degree = readNumber(numberIn(given), fieldOf(given), {
      integer: true,
      min: 1,
      max: MAX_DEGREE,
    });
    const controlPoints = readPoints(kbl, curve, 'Control_points', unit);
    return { degree: Math.min(degree, controlPoints.length - 1), controlPoints };
  });
}

/** A segment's path and length. If one is missing, it is derived from the other where possible. */
function readCourse(
  splines: Spline[],
  start: Node,
  end: Node,
  stated?: number,
): Pick<Segment, 'path' | 'length' | 'assumptions'> {
  const straight = [start.position, end.position];
  const curve =
    splines.length > 0
      ? centerLine(splines, start.position, end.position, stated || undefined)
      : undefined;
  if (curve && stated) return { path: curve, length: stated, assumptions: [] };
  if (curve) {
    const assumptions = ['the length is missing or 0, so it is measured along the centre curve'];
    return { path: curve, length: pathLengthOf(curve), assumptions };
  }
  const cause =
    splines.length > 0 ? 'the centre curve misses the nodes' : 'there is no centre curve';
  return { path: straight, length: stated, assumptions: [`${cause}, so the shape is straight`] };
}

function readFixings(kbl: KblDocument, segment: XmlElement, length = 0): Segment['fixings'] {
  return childrenNamed(segment, 'Fixing_assignment').map((assignment) => {
    const metres = kbl.measure(assignment, 'Absolute_location', 'length');
    const share =
      metres && length ? metres / length : numberIn(requiredChild(assignment, 'Location'));
    if (share < -0.1 || share > 1.1) {
      refuse(
        `${fieldOf(assignment)}'s location`,
        share,
        "give a share of the segment's length, 0 to 1",
      );
    }
    const [fixing = assignment] = kbl.follow(assignment, 'Fixing');
    return { name: nameOf(fixing), share: clamp(share, 0, 1) };
  });
}

function notesOn(kbl: KblDocument, used: Map<XmlElement, Node>): string[] {
  const loose = childrenNamed(kbl.root, 'Node').filter((node) => !used.has(node));
  const version = kbl.root.attributes.version_id ?? '';
  return [
    !/2\.?[3-5]/.test(version) &&
      'The file does not say that it is KBL 2.3 to 2.5, but is read as such.',
    loose.length > 0 && `Nodes on no segment are left out: ${listSome(loose.map(nameOf))}.`,
    kbl.unknownUnits.size > 0 &&
      `Values in an unexpected unit are left out: ${listSome([...kbl.unknownUnits])}.`,
  ].filter((note) => note !== false);
}
