// The distance from a capsule to an obstacle.
import { segmentDistance, type Capsule } from '../math/capsule.js';
import { distance, lerp } from '../math/vector.js';
import { clearanceOf, type Obstacle } from '../model/obstacles.js';

/** Metres. For a gap above this only a lower bound is computed, which is quicker. */
const FAR = 0.15;
/** Metres: how closely the nearest point is found. */
const PRECISION = 2e-5;
/** Metres: along a piece of the axis this short, the distance to a ring is taken to have one minimum. */
const RING_PIECE = 0.005;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The minimum of a unimodal function between `low` and `high`, by golden-section search. */
function leastBetween(at: (along: number) => number, low: number, high: number): number {
  let [a, b] = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)];
  let [atA, atB] = [at(a), at(b)];
  while (high - low > PRECISION) {
    if (atA < atB) {
      [high, b, atB] = [b, a, atA];
      atA = at((a = high - GOLDEN * (high - low)));
    } else {
      [low, a, atA] = [a, b, atB];
      atB = at((b = low + GOLDEN * (high - low)));
    }
  }
  return Math.min(atA, atB);
}

/** Metres between their surfaces; negative where they overlap. */
export function obstacleGap(obstacle: Obstacle, { start, end, radius }: Capsule): number {
  if (obstacle.type === 'sphere' || obstacle.type === 'capsule') {
    const [from, to] =
      obstacle.type === 'sphere'
        ? [obstacle.center, obstacle.center]
        : [obstacle.start, obstacle.end];
    return segmentDistance(start, end, from, to) - obstacle.radius - radius;
  }
  const length = distance(start, end);
  const at = (along: number): number =>
    clearanceOf(obstacle, lerp(start, end, along / (length || 1))).distance - radius;
  if (obstacle.type === 'plane') return Math.min(at(0), at(length));

  // A distance changes no faster than the point moves, which bounds it over a piece of the axis.
  const bound = at(length / 2) - length / 2;
  if (bound > FAR) return bound;
  if (obstacle.type === 'box') return leastBetween(at, 0, length);
  const pieces = Math.ceil(length / RING_PIECE) || 1;
  const piece = length / pieces;
  const middles = Array.from({ length: pieces }, (_, k) => at((k + 0.5) * piece));
  const nearest = Math.min(...middles);
  return Math.min(
    ...middles.map((gap, k) =>
      gap - piece / 2 < nearest ? leastBetween(at, k * piece, (k + 1) * piece) : gap,
    ),
  );
}
