// Small SVG drawings for the training report. Their colours come from the page's classes.
import { escapeHtml } from '../io/html.js';
import type { Vec3 } from '../model/vector.js';

const SIZE = { width: 460, height: 240 };
const MARGIN = { left: 44, right: 14, top: 24, bottom: 40 };

export interface Series {
  label: string;
  /** x and y, neither negative. */
  points: [number, number][];
}

const short = (value: number): number => Number(value.toPrecision(4));

const svg = (label: string, width: number, height: number, parts: string[]): string =>
  `<svg role="img" aria-label="${escapeHtml(label)}" viewBox="0 0 ${width} ${height}">${parts.join('')}</svg>`;

const text = (x: number, y: number, anchor: string, content: string | number, kind = ''): string =>
  `<text x="${short(x)}" y="${short(y)}" text-anchor="${anchor}" class="${kind}">${escapeHtml(String(content))}</text>`;

const path = (kind: string, runs: number[][][]): string =>
  `<path class="${kind}" d="${runs.map((run) => `M${run.map((point) => point.map(short)).join('L')}`).join('')}"/>`;

/** Round numbers from zero to `most` or just beyond. */
function ticksTo(most: number, leastStep = 0): number[] {
  const power = 10 ** Math.floor(Math.log10((most || 1) / 5));
  const round = [1, 2, 5, 10].map((factor) => factor * power).find((size) => 6 * size >= most);
  const step = Math.max(round ?? power, leastStep);
  return Array.from({ length: Math.max(Math.ceil(most / step), 1) + 1 }, (_, k) => short(k * step));
}

/** Lines, or bars, of errors in centimetres. */
export function chart(xLabel: string, series: Series[], style: 'line' | 'bar' = 'line'): string {
  const most = (axis: number): number =>
    Math.max(0, ...series.flatMap(({ points }) => points.map((point) => point[axis])));
  const [xTicks, yTicks] = [ticksTo(most(0), 1), ticksTo(most(1))];
  const [right, bottom] = [SIZE.width - MARGIN.right, SIZE.height - MARGIN.bottom];
  const xOf = (x: number): number =>
    MARGIN.left + (x / xTicks[xTicks.length - 1]) * (right - MARGIN.left);
  const yOf = (y: number): number =>
    bottom - (y / yTicks[yTicks.length - 1]) * (bottom - MARGIN.top);
  const drawn = series.flatMap(({ label, points }, k) => {
    const places = points.map(([x, y]) => [xOf(x), yOf(y)]);
    const runs = style === 'bar' ? places.map((top) => [[top[0], bottom], top]) : [places];
    return [path(`${style} ink${k}`, runs), text(right - 90 * k, 12, 'end', label, `ink${k}`)];
  });
  const grid = yTicks.map((y) => [MARGIN.left, right].map((x) => [x, yOf(y)]));
  return svg(`Error by ${xLabel}`, SIZE.width, SIZE.height, [
    path('grid', grid),
    ...yTicks.map((y) => text(MARGIN.left - 8, yOf(y) + 4, 'end', y)),
    ...xTicks.map((x) => text(xOf(x), bottom + 16, 'middle', x)),
    text(MARGIN.left - 8, 12, 'end', 'cm'),
    text((MARGIN.left + right) / 2, SIZE.height - 6, 'middle', xLabel),
    ...drawn,
  ]);
}

/** Shapes of one harness over each other, seen from the side that shows the first one widest. */
export function drawShapes(label: string, parents: number[], shapes: Vec3[][]): string {
  const [width, height, border] = [300, 200, 12];
  const rangeOf = (points: Vec3[], axis: number): { middle: number; size: number } => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, size: high - low };
  };
  const across = rangeOf(shapes[0], 0).size >= rangeOf(shapes[0], 1).size ? 0 : 1;
  const [x, z] = [across, 2].map((axis) => rangeOf(shapes.flat(), axis));
  const scale = Math.min((width - 2 * border) / x.size, (height - 2 * border) / z.size);
  const place = (point: Vec3): number[] => [
    width / 2 + scale * (point[across] - x.middle),
    height / 2 - scale * (point[2] - z.middle),
  ];
  const cables = shapes.map((shape, k) =>
    path(
      `line ink${k}`,
      parents.slice(1).map((parent, edge) => [place(shape[parent]), place(shape[edge + 1])]),
    ),
  );
  return svg(label, width, height, cables);
}
