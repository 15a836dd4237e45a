// The scene in which contact is measured.
import { addScaled, type Vec3 } from '../../src/math/vector.js';
import type { Obstacle } from '../../src/model/obstacles.js';

/** A table that the lowest vertices lie on, then four pegs, a ball, a block and a ring about the shape. */
export function obstaclesAround(shape: Vec3[]): Obstacle[] {
  const friction = 0.5;
  const floor = Math.min(...shape.map(([, , z]) => z)) - 0.003;
  const beside = (share: number, by: number): Vec3 =>
    addScaled(shape[Math.floor(share * shape.length)], [0, 1, 0], by);
  const pegs = [0.15, 0.25, 0.35, 0.45].map((share): Obstacle => {
    const [x, y, z] = beside(share, 0.03);
    return {
      type: 'capsule',
      start: [x, y, floor],
      end: [x, y, z + 0.02],
      radius: 0.0025,
      friction,
    };
  });
  return [
    { type: 'plane', point: [0, 0, floor], normal: [0, 0, 1], friction },
    ...pegs,
    { type: 'sphere', center: beside(0.2, -0.12), radius: 0.04, friction },
    {
      type: 'box',
      center: beside(0.3, -0.12),
      size: [0.06, 0.06, 0.06],
      orientation: [0, 0, 0, 1],
      friction,
    },
    {
      type: 'ring',
      center: beside(0.4, -0.1),
      normal: [0, 1, 0],
      radius: 0.025,
      thickness: 0.005,
      friction,
    },
  ];
}
