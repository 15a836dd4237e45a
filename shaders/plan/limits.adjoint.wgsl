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

#if CONTACT
fn limitClearanceAdjoint(weight: f32, a: u32, b: u32, share: f32) {
  let nearest = clearanceExcess(a, b, share);
  let byPoint = (-2 * weight * nearest.w / DISTANCE_MARGIN) * nearest.xyz;
  adjPosition[a] += (1 - share) * byPoint;
  adjPosition[b] += share * byPoint;
}
#endif

fn limitBendAdjoint(weight: f32, j: u32, a: u32, b: u32) {
  let bend = vec3f(curvature[j].xy, 0);
  let bySize = 2 * weight * bendExcess(j, a, b) * bendScale(a, b) / BEND_MARGIN;
  adjCurvature[j] += vec4f(bend * (bySize / sizeOf(bend)), 0);
}

fn limitStretchAdjoint(weight: f32, i: u32, parent: u32) {
  addDistanceAdjoint(2 * weight * stretchExcess(i) / (STRETCH_MARGIN * restLength[i]), i, parent);
}
