// What a routing plan adds to its picture: clips, grasps, arms, and a chart of who holds what when.
import { capsulesAt } from '../../arm/shape.js';
import { stateAt } from '../../arm/trajectory.js';
import { escapeHtml } from '../../io/html.js';
import type { Capsule } from '../../math/capsule.js';
import { range } from '../../math/linear-algebra.js';
import { addScaled, lerp, type Vec3 } from '../../math/vector.js';
import type { TimedHold } from '../../model/holds.js';
import { FRAME_TIME } from '../../model/recording.js';
import type { Plan } from '../plan.js';
import { nameOfClip, type Route } from '../task/clips.js';
import type { Task } from '../task/task.js';
import { circleAround, element, lines, type Camera, type Panel } from './drawing.js';

export const ROUTING_STYLE = `
  .closed { stroke: #2da44e } .open { stroke: #cf222e }
  .number { font-size: 12px; font-weight: 600; text-anchor: middle; stroke: none }
  .number.closed { fill: #1a7f37 } .number.open { fill: #cf222e }
  .outline { stroke: #8c959f } .link { stroke: #eaeef2 } .hand { stroke: #fbd3b0 }
  .lane { stroke: #e1e6eb } .span { stroke-linecap: butt }`;

/** Pixels. */
const CHART = { row: 18, margin: 12, labels: 170, axis: 20 };
/** Pixels. Two numbers in a row need the `gap` between them, or they read as one. */
const NUMBER = { digit: 8, gap: 10, row: 13 };
/** Metres, of the ring that stands for a clip. */
const CLIP_RADIUS = 0.018;

const graspsIn = ({ holds = [] }: Plan): TimedHold[] => holds.filter(({ by }) => by === 'gripper');

/** The path of each grasped edge's middle. */
export const carriedPaths = (plan: Plan): Vec3[][] =>
  graspsIn(plan).map(({ vertices: [a, b], from, to }) =>
    plan.predicted
      .slice(from, to + 1)
      .filter((_, frame) => frame % 5 === 0)
      .map((shape) => lerp(shape[a], shape[b], 0.5)),
  );

/** Each grasped edge, where it was picked up. */
export const graspedEdges = (plan: Plan): Vec3[][] =>
  graspsIn(plan).map(({ vertices, from }) => vertices.map((i) => plan.predicted[from][i]));

/** The arms' capsules at the end; in routing, at the end of the last of the busiest grasps. */
export function armsOf({ arms = [] }: Task, plan: Plan): (Capsule & { hand: boolean })[] {
  const grasps = graspsIn(plan);
  const atWork = ({ from }: TimedHold): number => grasps.filter((own) => own.from === from).length;
  const [shown] = grasps.toSorted((a, b) => atWork(b) - atWork(a) || b.to - a.to);
  const time = FRAME_TIME * (shown?.to ?? plan.lastFrame);
  return arms.flatMap((arm, g) => {
    const [trajectory, outline] = [plan.trajectories?.[g], plan.arms?.[g]];
    if (!arm || !trajectory || !outline) return [];
    return capsulesAt(arm.mounted, stateAt(trajectory, time).positions).map((capsule, c) => ({
      ...capsule,
      hand: outline.capsules[c].body === outline.origins.length,
    }));
  });
}

/** They are translucent, so that they hide no cable. */
export function drawArms(camera: Camera, capsules: ReturnType<typeof armsOf>): string {
  const nearness = ({ start, end }: Capsule): number => camera.nearness(lerp(start, end, 0.5));
  const parts = capsules
    .toSorted((a, b) => nearness(a) - nearness(b))
    .map(({ start, end, radius, hand }) => {
      const width = 2 * radius * camera.zoom;
      return (
        lines(camera, [[start, end]], 'outline', width) +
        lines(camera, [[start, end]], hand ? 'hand' : 'link', Math.max(width - 2, 1))
      );
    });
  return element('g', { opacity: '0.7' }, parts.join(''));
}

/** Where each clip's number goes: under its ring, or else in the nearest free row above or below. */
function placeNumbers(camera: Camera, { clips }: Route): { x: number; y: number }[] {
  const placed: { x: number; y: number }[] = [];
  const ring = CLIP_RADIUS * camera.zoom;
  const width = NUMBER.digit * String(clips.length - 1).length + NUMBER.gap;
  for (const { center } of clips) {
    const [x, middle] = camera.project(center);
    const isTaken = (y: number): boolean =>
      placed.some((other) => Math.abs(other.x - x) < width && Math.abs(other.y - y) < NUMBER.row);
    let [below, above] = [middle + ring + 15, middle - ring - 6];
    while (isTaken(below) && isTaken(above))
      [below, above] = [below + NUMBER.row, above - NUMBER.row];
    placed.push({ x, y: isTaken(below) ? above : below });
  }
  return placed;
}

export function drawClips(camera: Camera, route: Route, plan: Plan, weight: number): string {
  const numbers = placeNumbers(camera, route);
  const parts = route.clips.map(({ center, axis }, k) => {
    const style = plan.clips?.[k].closed ? 'closed' : 'open';
    const rings = [-0.4, 0.4].map((along) =>
      circleAround(addScaled(center, axis, along * CLIP_RADIUS), axis, CLIP_RADIUS),
    );
    const label = { class: `number ${style}`, ...numbers[k] };
    return lines(camera, rings, style, 3 * weight) + element('text', label, String(k));
  });
  return parts.join('');
}

export const chartHeightOf = ({ grippers, clips }: Route): number =>
  CHART.row * (grippers + clips.length) + 2 * CHART.margin + CHART.axis;

/** A row for each gripper and each clip, with a bar for each of its holds. */
export function drawHolds({ left, top, width, height }: Panel, route: Route, plan: Plan): string {
  const { row, margin, labels } = CHART;
  const xOf = (frame: number): number =>
    left + labels + ((width - labels - 2 * margin) * frame) / plan.lastFrame;
  const bar = (style: string, y: number, [from, to]: number[], thickness: number): string =>
    element('path', {
      class: `${style} span`,
      d: `M${xOf(from).toFixed(1)} ${y}H${xOf(to).toFixed(1)}`,
      'stroke-width': thickness,
    });
  const rows = [
    ...range(route.grippers).map((index) => ({ by: 'gripper', index, name: `gripper ${index}` })),
    ...route.clips.map((_, index) => ({ by: 'clip', index, name: nameOfClip(route, index) })),
  ].map(({ by, index, name }, k) => {
    const y = top + margin + row * (k + 0.5);
    const own = (plan.holds ?? []).filter((hold) => hold.by === by && hold.index === index);
    const reason = by === 'clip' ? plan.clips?.[index].reason : undefined;
    const note = (x: number, text: string): string =>
      element('text', { x, y: y + 4 }, escapeHtml(text));
    return [
      note(left + margin, name.length > 24 ? `${name.slice(0, 23)}…` : name),
      reason ? note(xOf(0), `stays open: ${reason}`) : bar('lane', y, [0, plan.lastFrame], 1),
      ...own.map(({ from, to }) => bar(by === 'clip' ? 'closed' : 'gripper', y, [from, to], 10)),
    ].join('');
  });
  const seconds = plan.lastFrame * FRAME_TIME;
  const tick = [1, 2, 5, 10, 30].find((step) => seconds / step <= 12) ?? 60;
  const ticks = range(Math.floor(seconds / tick) + 1).map((k) => {
    const at = {
      x: xOf((k * tick) / FRAME_TIME),
      y: top + height - margin,
      'text-anchor': 'middle',
    };
    return element('text', at, `${k * tick} s`);
  });
  const frame = { class: 'panel', x: left, y: top, width, height, rx: 6 };
  return [element('rect', frame), ...rows, ...ticks].join('\n');
}
