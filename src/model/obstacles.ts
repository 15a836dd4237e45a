// Static obstacles, and the distance to them.
import { InputError } from './errors.js';
import {
  optional,
  readDirection,
  readBoolean,
  readList,
  readNumber,
  readNumbers,
  readObject,
  readQuaternion,
  readString,
  refuse,
} from './fields.js';
import { conjugate, NO_ROTATION, rotate, type Quaternion } from '../math/rotation.js';
import { MAX_COORDINATE, readPlace } from './shape.js';
import {
  addScaled,
  lerp,
  clamp,
  dot,
  norm,
  perpendicular,
  reject,
  scale,
  sub,
  type Vec3,
} from '../math/vector.js';

export const MAX_OBSTACLES = 32;
const DEFAULT_FRICTION = 0.5;

type Solid =
  /** Everything behind the plane is solid. */
  | { type: 'plane'; point: Vec3; normal: Vec3 }
  | { type: 'sphere'; center: Vec3; radius: number }
  | { type: 'capsule'; start: Vec3; end: Vec3; radius: number }
  /** `size` is the full length of each side. */
  | { type: 'box'; center: Vec3; size: Vec3; orientation: Quaternion }
  /** `radius` is the opening's, and `thickness` the diameter of the round bar that it is made of. */
  | { type: 'ring'; center: Vec3; normal: Vec3; radius: number; thickness: number };

/** `friction` is Coulomb's coefficient. */
export type Obstacle = Solid & { friction: number; name?: string };

/** An obstacle as users give it: friction, and a box's orientation, may be left out. */
export type GivenObstacle = (Exclude<Solid, Box> | (Omit<Box, 'orientation'> & Partial<Box>)) & {
  friction?: number;
  name?: string;
};
type Box = Extract<Solid, { type: 'box' }>;

const SIZE = { above: 0, max: MAX_COORDINATE, metres: true };
const readSize = (value: unknown, at: string): number => readNumber(value, at, SIZE);

/** For each type, the reader of each of its fields. */
const READERS: Record<Solid['type'], Record<string, (value: unknown, at: string) => unknown>> = {
  plane: { point: readPlace, normal: readDirection },
  sphere: { center: readPlace, radius: readSize },
  capsule: { start: readPlace, end: readPlace, radius: readSize },
  box: {
    center: readPlace,
    size: (value, at) => readNumbers(value, at, 3, SIZE),
    orientation: (value, at) => readQuaternion(value ?? NO_ROTATION, at),
  },
  ring: { center: readPlace, normal: readDirection, radius: readSize, thickness: readSize },
};

export function readObstacles(json: unknown, field = 'obstacles'): Obstacle[] {
  if (Array.isArray(json) && json.length > MAX_OBSTACLES) {
    refuse(
      `${field}[${MAX_OBSTACLES}]`,
      json[MAX_OBSTACLES],
      `a scene has at most ${MAX_OBSTACLES} obstacles; leave out those beyond the cable's reach`,
    );
  }
  return readList(json, field, readObstacle, { of: 'obstacles' });
}

function readObstacle(json: unknown, place: string): Obstacle {
  const { type, name: given } = readObject(json, place);
  const name = optional(given, (text) => readString(text, `${place}.name`));
  const at = name ? `${place} (${name})` : place;
  if (typeof type !== 'string' || !Object.hasOwn(READERS, type)) {
    refuse(`${at}.type`, type, `use ${Object.keys(READERS).join(', ')}`);
  }
  const readers = READERS[type as Solid['type']];
  const fields = readObject(json, at, ['type', 'name', 'friction', ...Object.keys(readers)]);
  const solid = Object.entries(readers).map(([key, read]) => [
    key,
    read(fields[key], `${at}.${key}`),
  ]);
  const friction = readNumber(fields.friction ?? DEFAULT_FRICTION, `${at}.friction`, {
    min: 0,
    max: 10,
  });
  return { type, ...Object.fromEntries(solid), friction, ...(name && { name }) };
}

/** The contents of a scene file. A task serves as one too. */
export function readScene(json: unknown): { obstacles: Obstacle[]; selfContact?: boolean } {
  const { obstacles, selfContact = false } = readObject(json, 'scene');
  return readBoolean(selfContact, 'selfContact')
    ? { obstacles: readObstacles(obstacles ?? []), selfContact: true }
    : { obstacles: readObstacles(obstacles) };
}

export interface Clearance {
  /** Metres from the surface; negative inside. */
  distance: number;
  /** The outward unit normal. */
  normal: Vec3;
}

export function clearanceOf(obstacle: Obstacle, point: Vec3): Clearance {
  switch (obstacle.type) {
    case 'plane':
      return {
        distance: dot(sub(point, obstacle.point), obstacle.normal),
        normal: obstacle.normal,
      };
    case 'sphere':
      return around(sub(point, obstacle.center), obstacle.radius);
    case 'capsule': {
      const [axis, offset] = [sub(obstacle.end, obstacle.start), sub(point, obstacle.start)];
      const along = clamp(dot(offset, axis) / (dot(axis, axis) + 1e-20), 0, 1);
      return around(addScaled(offset, axis, -along), obstacle.radius);
    }
    case 'ring': {
      const offset = sub(point, obstacle.center);
      const outward = around(
        reject(offset, obstacle.normal),
        0,
        perpendicular(obstacle.normal),
      ).normal;
      const bar = obstacle.thickness / 2;
      return around(addScaled(offset, outward, -(obstacle.radius + bar)), bar);
    }
    case 'box': {
      const local = rotate(conjugate(obstacle.orientation), sub(point, obstacle.center));
      const beyond = local.map((value, k) => Math.abs(value) - obstacle.size[k] / 2);
      const deepest = Math.max(...beyond);
      const way = beyond.map(
        (gap, k) => (local[k] < 0 ? -1 : 1) * (deepest > 0 ? Math.max(gap, 0) : +(gap === deepest)),
      ) as Vec3;
      const { distance, normal } = around(way, 0);
      return {
        distance: deepest > 0 ? distance : deepest,
        normal: rotate(obstacle.orientation, normal),
      };
    }
  }
}

function around(offset: Vec3, radius: number, fallback: Vec3 = [0, 0, 1]): Clearance {
  const size = norm(offset);
  return { distance: size - radius, normal: size > 1e-12 ? scale(offset, 1 / size) : fallback };
}

/** Metres that the cable's centre may start inside an obstacle: about a marker's error. */
const MAX_START_DEPTH = 0.002;
const EDGE_SAMPLES = 32;

export function checkOutside(obstacles: Obstacle[], parents: number[], shape: Vec3[]): void {
  obstacles.forEach((obstacle, k) => {
    for (let i = 1; i < parents.length; i++) {
      for (let sample = 0; sample <= EDGE_SAMPLES; sample++) {
        const depth = -clearanceOf(
          obstacle,
          lerp(shape[parents[i]], shape[i], sample / EDGE_SAMPLES),
        ).distance;
        if (depth <= MAX_START_DEPTH) continue;
        throw new InputError(
          `The cable starts inside obstacles[${k}] (${obstacle.name ?? obstacle.type}), ${(1000 * depth).toFixed(1)} mm deep between vertices ${parents[i]} and ${i}: move one of them, or check the obstacle's size and normal.`,
        );
      }
    }
  });
}
