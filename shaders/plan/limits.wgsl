// What the limits cost. An excess is 0 up to a margin short of its limit and 1 at the limit, and
// costs its square. `total` holds the sum of squares and the worst excess.

fn excessOf(beyond: f32, margin: f32) -> f32 {
  return max(1 + beyond / margin, 0);
}

fn addExcess(total: ptr<function, vec2f>, excess: f32) {
  *total = vec2f((*total).x + excess * excess, max((*total).y, excess));
}

fn sizeOf(v: vec3f) -> f32 {
  return sqrt(dot(v, v) + TINY);
}

fn speedMargin() -> f32 {
  return RATE_MARGIN * settings[BOUNDS].x;
}

fn speedExcess(i: u32) -> f32 {
  return excessOf(sizeOf(velocity[i]) - settings[BOUNDS].x, speedMargin());
}

/// Along each axis, signed by the side.
fn workspaceExcess(i: u32) -> vec3f {
  let above = max(1 + (position[i] - settings[WORKSPACE + 1].xyz) / DISTANCE_MARGIN, vec3f());
  let below = max(1 + (settings[WORKSPACE].xyz - position[i]) / DISTANCE_MARGIN, vec3f());
  return select(-below, above, above > below);
}

fn limitGripper(total: ptr<function, vec2f>, i: u32) {
  addExcess(total, speedExcess(i));
  let outside = abs(workspaceExcess(i));
  addExcess(total, outside.x);
  addExcess(total, outside.y);
  addExcess(total, outside.z);
}

fn spanExcess(a: u32, b: u32, slot: u32) -> f32 {
  return excessOf(sizeOf(position[a] - position[b]) - settings[slot].x, DISTANCE_MARGIN);
}

fn limitSpan(total: ptr<function, vec2f>, a: u32, b: u32, slot: u32) {
  addExcess(total, spanExcess(a, b, slot));
}

fn separationExcess(a: u32, b: u32) -> f32 {
  return excessOf(settings[BOUNDS].y - sizeOf(position[a] - position[b]), DISTANCE_MARGIN);
}

fn limitSeparation(total: ptr<function, vec2f>, a: u32, b: u32) {
  addExcess(total, separationExcess(a, b));
}

/// Turns a joint's curvature into the smallest bend radius over its own.
fn bendScale(a: u32, b: u32) -> f32 {
  return 2 * settings[BOUNDS].z / (restLength[a] + restLength[b]);
}

fn bendExcess(j: u32, a: u32, b: u32) -> f32 {
  return excessOf(bendScale(a, b) * sizeOf(vec3f(curvature[j].xy, 0)) - 1, BEND_MARGIN);
}

fn limitBend(total: ptr<function, vec2f>, j: u32, a: u32, b: u32) {
  addExcess(total, bendExcess(j, a, b));
}

/// A cable that is caught on something goes taut with its grippers close together.
fn stretchExcess(i: u32) -> f32 {
  return excessOf(1 / (inverseLength[i] * restLength[i]) - settings[STRETCH].x, STRETCH_MARGIN);
}

fn limitStretch(total: ptr<function, vec2f>, i: u32) {
  addExcess(total, stretchExcess(i));
}

/// Where an edge comes nearest the hole's plane, and how near the rim it is there.
struct Crossing {
  /// The edge's middle and its rise, along the normal; and the rise squared, kept from zero.
  middle: f32,
  rise: f32,
  steepness: f32,
  /// From the parent, before it is clamped to the edge.
  share: f32,
  /// From the rim.
  offset: vec3f,
  excess: f32,
}

fn rimMargin() -> f32 {
  return 0.5 * settings[HOLE_CENTER].w;
}

fn crossingOf(i: u32, parent: u32) -> Crossing {
  let normal = settings[HOLE_NORMAL].xyz;
  let edge = position[i] - position[parent];
  let rise = dot(edge, normal);
  let middle = dot(position[parent] - settings[HOLE_CENTER].xyz, normal) + 0.5 * rise;
  let steepness = rise * rise + 1e-5;
  let share = 0.5 - middle * rise / steepness;
  let point = inHole(position[parent] + saturate(share) * edge);
  let offset = point.along * normal + (point.offCenter - settings[HOLE_CENTER].w) * point.outward;
  return Crossing(middle, rise, steepness, share, offset, settings[TIP].y * excessOf(-sizeOf(offset), rimMargin()));
}

fn limitRim(total: ptr<function, vec2f>, i: u32, parent: u32) {
  addExcess(total, crossingOf(i, parent).excess);
}
