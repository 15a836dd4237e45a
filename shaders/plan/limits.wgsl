// What the limits cost. An excess is 0 up to a margin short of its limit and 1 at the limit, and
// costs its square. `total` holds the sum of squares and the worst excess.

fn excessOf(beyond: f32, margin: f32) -> f32 {
  return max(1 + beyond / margin, 0);
}

fn addExcess(total: ptr<function, vec2f>, excess: f32) {
  *total = vec2f((*total).x + excess * excess, max((*total).y, excess));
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

#if CONTACT
#include plan/clearance

/// The way out of the nearest obstacle, and the excess, at a point between two held vertices.
fn clearanceExcess(a: u32, b: u32, share: f32) -> vec4f {
  let nearest = clearance(mix(position[a], position[b], share));
  return vec4f(nearest.xyz, excessOf(settings[BOUNDS].w - nearest.w, DISTANCE_MARGIN));
}

fn limitClearance(total: ptr<function, vec2f>, a: u32, b: u32, share: f32) {
  addExcess(total, clearanceExcess(a, b, share).w);
}
#endif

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
