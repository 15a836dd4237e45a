// A natural pose for a harness that has not been observed: for examples, and to start a scene from.
import { fromRotationVector, shortestTurn, toRotationVector } from '../../math/rotation.js';
import { add, addScaled, lerp, normalize, scale, sub, type Vec3 } from '../../math/vector.js';
import { InputError } from '../../model/errors.js';
import { defaultGrasps, graspsOf } from '../../model/firm-pinches.js';
import type { GivenGrasp } from '../../model/grasps.js';
import type { Grasp } from '../../model/harness.js';
import { topologyOf, withIntegrator, withoutResidual, type Model } from '../../model/model.js';
import {
  holdOf,
  spansOf,
  trackOfMotions,
  type GripperMotion,
  type Track,
} from '../../model/motion.js';
import { restFramesOf, restShapeOf } from '../../model/shape.js';
import type { State } from '../../model/state.js';
import { RECORD } from '../dispatch/job.js';
import { runJob } from '../dispatch/run.js';
import { coefficientsOf } from '../physics/coefficients.js';
import { springsOf } from '../physics/explicit.js';
import { vertexDemands } from '../physics/stability.js';
import { hasDiverged, referenceRollout, referenceStart, type Scene } from '../reference/rollout.js';
import { rolledStates, RUN } from './phases.js';

/** The distance between two grippers, as a share of the cable between them. */
const SPREAD = 0.72;
/** Radians that each of them points down by. */
const DIP = 0.9;
/** Metres: the lowest vertex's height. */
const HEIGHT = 0.15;
const [MOVING_FRAMES, FRAMES] = [100, 220];
/** Substeps times vertices, beyond which the implicit step is far quicker. */
const MAX_EXPLICIT_WORK = 1000;

/** One rollout on the way from the rest shape to the hanging one. */
interface Stage {
  scene: Scene;
  frames: number;
  track?: Track;
}

const PHASE = { ...RUN, damping: 8 };

/**
 * The shape in which a harness hangs at rest. Its first two grasps are brought level and slack along
 * X; any others are ignored. With no grasp it is the rest shape.
 */
export function hangingShape(model: Model, grasps?: GivenGrasp[]): Vec3[] {
  const held = graspsOf(model, grasps);
  if (held.length === 0) return standing(restShapeOf(model));
  for (const candidate of candidatesFor(model, held)) {
    const scene = looseScene(candidate, held);
    const start = restStateOf(scene);
    const end = stagesOf(scene, start).reduce(
      (state, { scene: own, ...run }) =>
        referenceRollout(own, state, { ...run, phase: PHASE }).state,
      start,
    );
    if (!hasDiverged(scene, end)) return standing(end.position);
  }
  return cannotHang(model);
}

/** The same on the GPU, with the implicit step. It leaves the thread free while it runs. */
export async function hangingShapeOnGpu(model: Model, signal?: AbortSignal): Promise<Vec3[]> {
  const grasps = defaultGrasps(model);
  if (grasps.length === 0) return standing(restShapeOf(model));
  const scene = looseScene(withIntegrator(model, 'implicit'), grasps);
  let state = restStateOf(scene);
  for (const { scene: own, frames, track } of stagesOf(scene, state)) {
    const phase = { ...PHASE, still: !track };
    const job = { ...own, frames, phase, signal, observer: RECORD, keepStates: true };
    const [outcome] = await runJob({ ...job, rollouts: [{ state, track }] });
    state = outcome.divergedAt ? cannotHang(model) : (outcome.state as State);
  }
  return standing(state.position);
}

/** An explicit model is tried as it is, unless that would take many substeps. */
function candidatesFor(model: Model, grasps: Grasp[]): Model[] {
  const implicit = withIntegrator(model, 'implicit');
  if (implicit === model) return [model];
  const topology = topologyOf(model);
  const hold = holdOf(topology.parents, grasps);
  const springs = springsOf(model, hold, coefficientsOf(model, hold, model.material.length));
  const substeps = Math.max(...vertexDemands(topology, springs));
  return substeps * topology.parents.length > MAX_EXPLICIT_WORK ? [implicit] : [model, implicit];
}

function cannotHang({ harness }: Model): never {
  throw new InputError(
    `${harness.name} does not come to rest from its rest shape: check its masses and stiffnesses, or give a start shape.`,
  );
}

/** With no residual and no set, held by two grasps at most. */
function looseScene(model: Model, grasps: Grasp[]): Scene {
  const material = { ...model.material, setGain: 0 };
  return { model: { ...withoutResidual(model), material }, grasps: grasps.slice(0, 2) };
}

function restStateOf(scene: Scene): State {
  const { model } = scene;
  const position = restShapeOf(model);
  if (model.version === 1) return referenceStart(scene, { position });
  const [state] = rolledStates(model, { position });
  return { ...state, axis: restFramesOf(model).map(({ m1 }) => m1) };
}

function stagesOf(scene: Scene, start: State): Stage[] {
  const { model } = scene;
  const { parents } = topologyOf(model);
  const rest = start.position;
  const hold = holdOf(parents, scene.grasps);
  const [span] = spansOf(parents, start.length, hold);
  const ends = span
    ? [hold.vertices[span.from], hold.vertices[span.to]]
    : hold.vertices.slice(0, 1);
  // Grasps with no free vertex between them cannot come closer.
  const slack = span && parents[ends[0]] !== ends[1] && parents[ends[1]] !== ends[0];
  const motions = scene.grasps.map(({ vertices }, g): GripperMotion => {
    const from = rest[ends[g]];
    const inward = slack ? inwardOf(parents, rest, vertices, ends[g]) : undefined;
    const turn = inward
      ? toRotationVector(shortestTurn(inward, [(g ? -1 : 1) * Math.cos(DIP), 0, -Math.sin(DIP)]))
      : ([0, 0, 0] as Vec3);
    const to = slack ? addScaled(rest[ends[0]], [1, 0, 0], g * SPREAD * span.length) : from;
    const ramp = Array.from(
      { length: MOVING_FRAMES + 1 },
      (_, k) => (1 - Math.cos((Math.PI * k) / MOVING_FRAMES)) / 2,
    );
    return {
      position: ramp.map((s) => lerp(from, to, s)),
      orientation: ramp.map((s) => fromRotationVector(scale(turn, s))),
    };
  });
  const track = trackOfMotions(hold, start, motions, MOVING_FRAMES);
  // Standing still with a loose roll lets out the twist that the move put in.
  const relaxed = { ...scene, model: { ...model, material: { ...model.material, rollYield: 50 } } };
  return [
    { scene, frames: MOVING_FRAMES, track },
    { scene: relaxed, frames: FRAMES - MOVING_FRAMES },
  ];
}

/** The way that the cable runs as it leaves a clamp at vertex `end`. A pinch has none. */
function inwardOf(
  parents: number[],
  shape: Vec3[],
  vertices: number[],
  end: number,
): Vec3 | undefined {
  const behind = vertices.find((vertex) => parents[vertex] === end || parents[end] === vertex);
  return behind === undefined ? undefined : normalize(sub(shape[end], shape[behind]));
}

/** Centred over the origin, clear of the floor. */
function standing(shape: Vec3[]): Vec3[] {
  const bound = (k: number, pick: typeof Math.min): number =>
    pick(...shape.map((point) => point[k]));
  const middle = (k: number): number => (bound(k, Math.min) + bound(k, Math.max)) / 2;
  const offset: Vec3 = [-middle(0), -middle(1), HEIGHT - bound(2, Math.min)];
  return shape.map((point) => add(point, offset));
}
