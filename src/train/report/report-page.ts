// The training report as one HTML file, with no scripts and nothing to fetch.
import { escapeHtml } from '../../io/html.js';
import { FRAME_TIME } from '../../model/recording.js';
import { centimetres } from '../../model/units.js';
import { chart, drawShapes, type Series } from './charts.js';
import type { TrainingReport } from './report.js';
import { STAGES } from '../fit/schedule.js';

const STYLE = `
:root { color-scheme: light dark }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
section { display: grid; grid-template-columns: repeat(auto-fill, minmax(18rem, 1fr)); gap: 1.5rem }
figure { margin: 0 } figcaption { font-size: 13px; overflow-wrap: anywhere }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { padding: 0.15rem 0.7rem; text-align: right; border-bottom: 1px solid #8884 }
text { fill: currentColor; font-size: 14px }
path { fill: none; stroke: currentColor }
.grid { stroke: #8884 } .line { stroke-width: 2; stroke-linecap: round } .small { font-size: 11px }
.cable { stroke-width: 5; opacity: 0.3 } .dot { stroke-width: 7; stroke-linecap: round }
.ink0 { color: #2b7bba } .ink1 { color: #d9731a }`;

const figure = (drawing: string, caption: string): string =>
  `<figure>${drawing}<figcaption>${escapeHtml(caption)}</figcaption></figure>`;

function table(headings: string[], rows: (string | number)[][]): string {
  const show = (cell: string | number): string =>
    typeof cell === 'number' ? String(Number(cell.toPrecision(3))) : escapeHtml(cell);
  const line = (tag: string, cells: (string | number)[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${show(cell)}</${tag}>`).join('')}</tr>`;
  return `<table>${line('th', headings)}${rows.map((row) => line('td', row)).join('\n')}</table>`;
}

/** Errors in metres as a series in centimetres, the k-th at `xOf(k)`. */
function seriesOf(
  label: string,
  errors: (number | null)[],
  xOf = (k: number): number => k,
): Series {
  return {
    label,
    points: errors.flatMap((error, k): Series['points'] =>
      error === null ? [] : [[xOf(k), 100 * error]],
    ),
  };
}

export function renderReport(report: TrainingReport): string {
  const title = escapeHtml(`Training of ${report.name}`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
${summary(report)}
<h2>Errors</h2>
<section>${errorCharts(report)}</section>
<h2>Shapes</h2>
<p><b class="ink0">Measured markers</b> and the <b class="ink1">predicted cable</b>, from the side, at the end of validation clips, from the best to the worst.</p>
<section>${shapeDrawings(report)}</section>
<h2>Material</h2>
${materialTables(report)}
${frictionTable(report)}
</html>
`;
}

function summary(report: TrainingReport): string {
  const { clips, seconds, hidden, jumps, validationRmse, residualKept } = report;
  const { initial, physics, final } = validationRmse;
  const errors = table(
    ['Validation rmse', 'First guess', 'Physics', 'Saved model'],
    [['Mean of the clips', ...[initial, physics, final].map((rmse) => centimetres(rmse, 2))]],
  );
  return `<p>${clips.training} clips were fitted in ${Math.round(seconds)} s, and ${clips.validation} kept for validation.
Left out of the loss: ${hidden} hidden samples and ${jumps} single-frame jumps.
The saved model has ${residualKept ? 'a' : 'no'} residual.</p>${errors}`;
}

function errorCharts({
  history,
  validationRmse,
  errorByFrame,
  errorByMarker,
}: TrainingReport): string {
  const validation = [validationRmse.initial, ...history.map((round) => round.validation)];
  const training = [null, ...history.map((round) => round.training)];
  const stages = STAGES.flatMap((stage) => {
    const first = history.findIndex((round) => round.stage === stage);
    return first < 0 ? [] : [`${stage} from round ${first + 1}`];
  });
  return [
    figure(
      chart('round', [seriesOf('validation', validation), seriesOf('training', training)]),
      `Loss, as the clips' mean rmse after each round: ${stages.join(', ')}. Most rounds train on shorter windows.`,
    ),
    figure(
      chart('seconds', [seriesOf('validation', errorByFrame, (frame) => frame * FRAME_TIME)]),
      'Error over time: the root mean square distance of the markers, which is √3 times an rmse over coordinates.',
    ),
    figure(
      chart('marker', [seriesOf('validation', errorByMarker)], 'bar'),
      'The root mean square distance of each marker. Grasped markers follow the recording, so they have no error.',
    ),
  ].join('\n');
}

function shapeDrawings({ shapes, markerParents }: TrainingReport): string {
  const drawings = shapes.map(({ clip, frame, rmse, measured, predicted }) =>
    figure(
      drawShapes(clip, markerParents, measured, predicted),
      `${clip}, at frame ${frame}. The clip's rmse is ${centimetres(rmse, 2)}.`,
    ),
  );
  return drawings.join('\n');
}

function materialTables({ material, topology, substeps }: TrainingReport): string {
  const { mass, drag, length, restCurvature, EI, GJ, innerFriction, frictionRange } = material;
  const whole = table(
    ['Substeps a frame', 'Set gain, 1/s', 'Set fade, 1/s', 'Roll yield, 1/s'],
    [[substeps, material.setGain, material.setFade, material.rollYield]],
  );
  const vertices = table(
    ['Vertex', 'Mass, kg', 'Drag, 1/s', 'Edge, m', 'Rest curvature 1', 'Rest curvature 2'],
    mass.map((kilograms, i) => [
      i,
      kilograms,
      drag[i],
      length[i],
      ...restCurvature.slice(2 * i, 2 * i + 2),
    ]),
  );
  const joints = table(
    ['At vertex', 'Edges', 'EI 1, N m²', 'EI 2, N m²', 'GJ, N m²', 'Friction', 'Its range, rad'],
    topology.joints.map(({ vertex, a, b }, j) => [
      ...[vertex, `${a}, ${b}`, EI[2 * j], EI[2 * j + 1], GJ[j]],
      ...[innerFriction[j], frictionRange[j]],
    ]),
  );
  return `<p>Motion reveals only the ratio of stiffness to mass. These values are in true units if the harness gave its linear density. In small motions inner friction acts as more stiffness, so EI is then too low or too high by what the friction took up.</p>${whole}${vertices}${joints}`;
}

function frictionTable({ obstacles }: TrainingReport): string {
  const rows = obstacles.map(({ name, type, friction }, k) => [name ?? `${k}: ${type}`, friction]);
  return rows.length ? table(['Obstacle', 'Friction'], rows) : '';
}
