// A squared excess changes by 2 × excess / margin with what it measures.

fn limitGripperAdjoint(weight: f32, i: u32) {
  adjVelocity[i] += (2 * weight * speedExcess(i) / (speedMargin() * sizeOf(velocity[i]))) * velocity[i];
  adjPosition[i] += (2 * weight / DISTANCE_MARGIN) * workspaceExcess(i);
}

fn addDistanceAdjoint(byDistance: f32, a: u32, b: u32) {
  let between = position[a] - position[b];
  let pull = (byDistance / sizeOf(between)) * between;
  adjPosition[a] += pull;
  adjPosition[b] -= pull;
}

fn limitSpanAdjoint(weight: f32, a: u32, b: u32, slot: u32) {
  addDistanceAdjoint(2 * weight * spanExcess(a, b, slot) / DISTANCE_MARGIN, a, b);
}

fn limitSeparationAdjoint(weight: f32, a: u32, b: u32) {
  addDistanceAdjoint(-2 * weight * separationExcess(a, b) / DISTANCE_MARGIN, a, b);
}

fn limitBendAdjoint(weight: f32, j: u32, a: u32, b: u32) {
  let bend = vec3f(curvature[j].xy, 0);
  let bySize = 2 * weight * bendExcess(j, a, b) * bendScale(a, b) / BEND_MARGIN;
  adjCurvature[j] += vec4f(bend * (bySize / sizeOf(bend)), 0);
}

fn limitStretchAdjoint(weight: f32, i: u32, parent: u32) {
  addDistanceAdjoint(2 * weight * stretchExcess(i) / (STRETCH_MARGIN * restLength[i]), i, parent);
}

fn limitRimAdjoint(weight: f32, i: u32, parent: u32) {
  let at = crossingOf(i, parent);
  let byPoint = (-2 * weight * at.excess / (rimMargin() * sizeOf(at.offset))) * at.offset;
  let share = saturate(at.share);
  // Inside the edge, the point also slides along it.
  let byShare = select(0, dot(byPoint, position[i] - position[parent]), share == at.share);
  let byMiddle = -byShare * at.rise / at.steepness;
  let byRise = -byShare * at.middle * (1 - 2 * at.rise * at.rise / at.steepness) / at.steepness;
  let normal = settings[HOLE_NORMAL].xyz;
  adjPosition[i] += share * byPoint + (0.5 * byMiddle + byRise) * normal;
  adjPosition[parent] += (1 - share) * byPoint + (0.5 * byMiddle - byRise) * normal;
}
