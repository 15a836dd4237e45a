// A segment's centre line, from B-splines that come without their knots. KBL's splines are uniform,
// but some exporters clamp them and some do not, so both are tried against the nodes and the length.
import { clamp, distance, lerp, type Vec3 } from '../../math/vector.js';
import { pathBetween, pathLengthOf } from './polyline.js';

export interface Spline {
  degree: number;
  controlPoints: Vec3[];
}

const SAMPLES = 64;
const SAMPLES_PER_SPAN = 4;
const MAX_SAMPLES = 1024;
/** A curve is rejected if it misses the segment's nodes by more than this fraction of its length. */
const MAX_MISS = 0.25;

/** The path from `start` to `end`, or undefined if the splines, clamped or not, do not join them. */
export function centerLine(
  splines: Spline[],
  start: Vec3,
  end: Vec3,
  length?: number,
): Vec3[] | undefined {
  const readings = [false, true].flatMap((clamped) => {
    const { path, gaps } = join(splines.map((spline) => sample(spline, clamped)));
    // A curve may run backwards, or on past the nodes.
    return [path, [...path].reverse(), pathBetween(path, start, end)].map((points) => {
      const miss = gaps + distance(points[0], start) + distance(points[points.length - 1], end);
      const own = pathLengthOf(points);
      const fits = miss <= MAX_MISS * Math.min(own, length ?? own);
      return { points, fits, error: miss + Math.abs(own - (length ?? own)) / 2 };
    });
  });
  return readings.filter(({ fits }) => fits).sort((a, b) => a.error - b.error)[0]?.points;
}

/** Points along a spline, by de Boor's algorithm. */
function sample({ degree, controlPoints }: Spline, clamped: boolean): Vec3[] {
  const spans = controlPoints.length - degree;
  const knot = (i: number): number => (clamped ? clamp(i - degree, 0, spans) : i - degree);
  // A whole number of samples in each span keeps the corners of a spline of degree 1.
  const steps = Math.min(
    spans * Math.max(SAMPLES_PER_SPAN, Math.ceil(SAMPLES / spans)),
    MAX_SAMPLES,
  );
  return Array.from({ length: steps + 1 }, (_, step) => {
    const t = (spans * step) / steps;
    const span = Math.min(Math.floor(t), spans - 1);
    const points = controlPoints.slice(span, span + degree + 1);
    for (let level = 1; level <= degree; level++) {
      for (let j = degree; j >= level; j--) {
        const [low, high] = [knot(span + j), knot(span + j + 1 + degree - level)];
        points[j] = lerp(points[j - 1], points[j], (t - low) / (high - low));
      }
    }
    return points[degree];
  });
}

/** Curves end to end, each turned to meet the one before, and the sum of the gaps between them. */
function join(curves: Vec3[][]): { path: Vec3[]; gaps: number } {
  const last = (curve: Vec3[]): Vec3 => curve[curve.length - 1];
  const gapTo = (curve: Vec3[], point: Vec3): number =>
    Math.min(distance(curve[0], point), distance(last(curve), point));
  const [first, second] = curves;
  if (second && gapTo(second, first[0]) < gapTo(second, last(first))) first.reverse();
  let gaps = 0;
  for (let k = 1; k < curves.length; k++) {
    const tail = last(curves[k - 1]);
    if (distance(last(curves[k]), tail) < distance(curves[k][0], tail)) curves[k].reverse();
    gaps += distance(curves[k][0], tail);
  }
  return { path: curves.flat(), gaps };
}
