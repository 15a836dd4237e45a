// A picture of a plan: its start, goal and outcome, in three views. Routing adds a chart of its holds.
import { escapeHtml } from '../../io/html.js';
import { topologyOf, type Model } from '../../model/model.js';
import { FRAME_TIME } from '../../model/recording.js';
import { centimetres } from '../../model/units.js';
import { addScaled, norm, sub, type Vec3 } from '../../math/vector.js';
import {
  cameraFor,
  circleAround,
  dotAt,
  drawObstacle,
  element,
  lines,
  patchUnder,
  type Camera,
  type Panel,
} from './drawing.js';
import {
  armsOf,
  carriedPaths,
  chartHeightOf,
  drawArms,
  drawClips,
  drawHolds,
  graspedEdges,
  ROUTING_STYLE,
} from './routing.js';
import type { Goal } from '../task/goal.js';
import type { Plan } from '../plan.js';
import { sceneOf, type Task } from '../task/task.js';

const [WIDTH, HEIGHT] = [1100, 680];

/** `turn` and `pitch` are radians from looking squarely at the cable's side. */
const VIEWS: { name: string; panel: Panel; turn: number; pitch: number }[] = [
  { name: '', panel: { left: 20, top: 84, width: 700, height: 576 }, turn: 0.45, pitch: 0.45 },
  {
    name: 'From the side',
    panel: { left: 732, top: 84, width: 348, height: 282 },
    turn: 0,
    pitch: 0,
  },
  {
    name: 'From above',
    panel: { left: 732, top: 378, width: 348, height: 282 },
    turn: 0,
    pitch: Math.PI / 2,
  },
];

const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #57606a }
  .title { font-size: 22px; font-weight: 600; fill: #1f2328 }
  path { fill: none; stroke-linecap: round; stroke-linejoin: round }
  .panel { fill: #f6f8fa; stroke: #d8dee4 }
  .floor { stroke: #e1e6eb }
  .shadow { stroke: #1f2328; opacity: .08 }
  .board { fill: #f0e4d0; stroke: #cdb894 }
  .grain { stroke: #e2d2b6 }
  .solid { fill: #d9c4a0; stroke: #a98e60; opacity: .85 }
  .bar { stroke: #a98e60 }
  .start { stroke: #9aa4af }
  .goal { stroke: #2da44e; opacity: .35 }
  .hole { stroke: #2da44e }
  .place { fill: #2da44e; opacity: .3 }
  .between { stroke: #0969da; opacity: .13 }
  .outcome { stroke: #0969da }
  .vertex { fill: #fff; stroke: #0969da; stroke-width: 1.5 }
  .path { stroke: #e16f24; stroke-dasharray: 1 5 }
  .gripper { stroke: #e16f24 }`;

/** The name of each style, in two rows of three. */
const SHAPES = { start: 'start', between: 'on the way', outcome: 'outcome' };
const LEGEND = { ...SHAPES, gripper: 'grippers', path: 'their paths', goal: 'goal' };
const ROUTING_LEGEND = { ...SHAPES, gripper: 'grasps', path: 'their paths', closed: 'clips' };
/** Shapes drawn faintly between the start and the outcome. */
const BETWEEN = [0.25, 0.4, 0.55];

/** Draws a plan's start, goal and outcome as an SVG picture. */
export function drawPlan(model: Model, task: Task, plan: Plan): string {
  const { route } = task;
  const closed = plan.clips?.filter((clip) => clip.closed).length;
  const outcome = plan.success ? 'goal met' : 'goal missed';
  const verdict = route ? `${closed} of ${route.clips.length} clips closed` : outcome;
  const chart = {
    left: 20,
    top: HEIGHT - 8,
    width: WIDTH - 40,
    height: route ? chartHeightOf(route) : 0,
  };
  const height = route ? chart.top + chart.height + 20 : HEIGHT;
  const facts = [
    `error ${centimetres(plan.error)}`,
    `${(plan.lastFrame * FRAME_TIME).toFixed(1)} s of motion`,
    plan.reason ?? `${plan.simulatedFrames.toLocaleString('en')} frames simulated`,
  ];
  const legend = Object.entries(route ? ROUTING_LEGEND : LEGEND).map(([style, name], k) => {
    const [x, y] = [768 + 112 * (k % 3), 22 + 20 * Math.floor(k / 3)];
    const width = style === 'path' ? 2.5 : 5;
    return (
      element('path', { class: style, d: `M${x} ${y}h16`, 'stroke-width': width }) +
      element('text', { x: x + 24, y: y + 4 }, name)
    );
  });
  const content = [
    element('style', {}, STYLE + ROUTING_STYLE),
    element('rect', { width: WIDTH, height, fill: '#fff' }),
    element(
      'text',
      { class: 'title', x: 22, y: 42 },
      escapeHtml(`${model.harness.name}: ${verdict}`),
    ),
    element('text', { x: 22, y: 66 }, escapeHtml(facts.join(' · '))),
    ...legend,
    ...VIEWS.map((view) => drawView(model, task, plan, view)),
    ...(route ? [drawHolds(chart, route, plan)] : []),
  ];
  const size = { width: WIDTH, height, viewBox: `0 0 ${WIDTH} ${height}` };
  return `${element('svg', { xmlns: 'http://www.w3.org/2000/svg', ...size }, `\n${content.join('\n')}\n`)}\n`;
}

/** The level direction in which a shape is longest. */
function bearingOf(shape: Vec3[]): number {
  const offsets = shape.map((point): Vec3 => [point[0] - shape[0][0], point[1] - shape[0][1], 0]);
  const [x, y] = offsets.reduce((most, offset) => (norm(offset) > norm(most) ? offset : most));
  return Math.atan2(y, x);
}

/** The edges whose ends both have a place. */
function edgesOf(parents: number[], shape: (Vec3 | undefined)[]): Vec3[][] {
  return shape.flatMap((point, i) => {
    const from = shape[parents[i]];
    return point && from ? [[from, point]] : [];
  });
}

function drawGoal(
  camera: Camera,
  parents: number[],
  { shape = [], insertion }: Goal,
  weight: number,
): string {
  const edges = edgesOf(parents, shape);
  const alone = shape.filter(
    (place): place is Vec3 => !!place && !edges.some((edge) => edge.includes(place)),
  );
  const parts = [
    lines(camera, edges, 'goal', 13 * weight),
    ...alone.map((place) => dotAt(camera, place, 11 * weight, 'place')),
  ];
  if (!insertion) return parts.join('');
  const { center, normal, radius } = insertion.hole;
  const axis = [center, addScaled(center, normal, insertion.depth)];
  return (
    parts.join('') +
    lines(camera, [axis], 'goal', 9 * weight) +
    lines(camera, [circleAround(center, normal, radius)], 'hole', 3 * weight)
  );
}

function drawView(
  model: Model,
  task: Task,
  plan: Plan,
  { name, panel, turn, pitch }: (typeof VIEWS)[number],
): string {
  const { parents } = topologyOf(model);
  const { obstacles } = sceneOf(model, task);
  const { start, goals, grasps, route } = task;
  const outcome = plan.predicted[plan.lastFrame];
  const between = BETWEEN.map((share) => plan.predicted[Math.round(share * plan.lastFrame)]);
  const paths = route
    ? carriedPaths(plan)
    : plan.grippers.map(({ position }) => position.filter((_, frame) => frame % 5 === 0));
  const places = [
    ...goals.flatMap(({ shape = [], insertion }) => [...shape, insertion?.hole.center]),
    ...(route?.clips.map(({ center }) => center) ?? []),
  ];
  const points = [...start, ...outcome, ...between.flat(), ...paths.flat(), ...places].filter(
    (point) => point !== undefined,
  );

  // The main view stands on a board, or else on a grid, and a shadow there shows depth.
  const board = obstacles.find(
    (obstacle) => obstacle.type === 'plane' && obstacle.normal[2] > 0.999,
  );
  const level =
    board?.type === 'plane'
      ? board.point[2]
      : points.reduce((least, [, , z]) => Math.min(least, z), Infinity) - 0.03;
  const flattened = (shape: Vec3[]): Vec3[] =>
    shape.map((point) => sub(point, [0, 0, point[2] - level]));
  const main = name === '';
  const arms = main ? armsOf(task, plan) : [];
  const links = arms.flatMap(({ start, end }) => [start, end]);
  const camera = cameraFor(
    panel,
    bearingOf(start) + turn,
    pitch,
    main ? [...points, ...flattened(points), ...links] : points,
  );
  const weight = main ? 1 : 0.55;
  const cable = (shape: Vec3[], style: string, width: number): string =>
    lines(camera, edgesOf(parents, shape), style, width * weight);
  const held = grasps.flatMap(({ vertices }) =>
    vertices.map((i) => [outcome[vertices.includes(parents[i]) ? parents[i] : i], outcome[i]]),
  );
  const solids = (planes: boolean): string[] =>
    obstacles
      .filter(({ type }) => (type === 'plane') === planes)
      .map((obstacle) => drawObstacle(camera, obstacle, [...points, ...links]));

  const { left: x, top: y, width, height } = panel;
  const layers = [
    main && !board ? lines(camera, patchUnder(points, [0, 0, level], [0, 0, 1]).grid, 'floor') : '',
    ...solids(true),
    main ? cable(flattened(outcome), 'shadow', 6) : '',
    ...solids(false),
    arms.length > 0 ? drawArms(camera, arms) : '',
    ...goals.map((goal) => drawGoal(camera, parents, goal, weight)),
    cable(start, 'start', 4),
    ...between.map((shape) => cable(shape, 'between', 3)),
    lines(camera, paths, 'path', 2.5 * weight),
    lines(camera, route ? graspedEdges(plan) : held, 'gripper', (route ? 9 : 15) * weight),
    cable(outcome, 'outcome', 4.5),
    route ? drawClips(camera, route, plan, weight) : '',
    ...(main && !route && outcome.length <= 64
      ? outcome.map((point) => dotAt(camera, point, 2.8, 'vertex'))
      : []),
    element('text', { x: x + 12, y: y + 20 }, name),
    element('path', {
      class: 'start',
      d: `M${x + 12} ${y + height - 12}h${(0.1 * camera.zoom).toFixed(1)}`,
      'stroke-width': 2,
    }),
    element('text', { x: x + 12, y: y + height - 18 }, '10 cm'),
  ];
  // An inner picture clips what it holds to its panel.
  const frame = { x, y, width, height };
  return (
    element('rect', { class: 'panel', ...frame, rx: 6 }) +
    element('svg', { ...frame, viewBox: `${x} ${y} ${width} ${height}` }, layers.join('\n'))
  );
}
