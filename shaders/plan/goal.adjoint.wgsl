fn addMissAdjoint(byMisses: f32, i: u32, slot: u32) {
  let miss = position[i] - settings[slot].xyz;
  adjPosition[i] += (4 * byMisses * settings[slot].w * dot(miss, miss)) * miss;
}

/// The gradient by the tip's position.
fn holeCostAdjoint(frame: u32, tip: InHole) -> vec3f {
  let byMiss = 2 * holeWeights(frame) * holeMisses(tip);
  let byAlong = byMiss.x - settings[FUNNEL].y * sign(tip.along) * byMiss.y - byMiss.z;
  return byAlong * settings[HOLE_NORMAL].xyz + byMiss.y * tip.outward;
}

fn addTipAdjoint(byTip: vec3f, i: u32) {
  adjPosition[i] += tipShare(i) * byTip;
}

fn addRimMissAdjoint(weight: f32, i: u32, parent: u32, slot: u32) {
  let at = crossingOf(i, parent, slot);
  let byPoint = (-2 * weight * at.miss / sizeOf(at.offset)) * at.offset;
  let share = saturate(at.share);
  // Inside the edge, the point also slides along it.
  let byShare = select(0, dot(byPoint, position[i] - position[parent]), share == at.share);
  let byMiddle = -byShare * at.rise / at.steepness;
  let byRise = -byShare * at.middle * (1 - 2 * at.rise * at.rise / at.steepness) / at.steepness;
  let normal = settings[HOLE_NORMAL].xyz;
  adjPosition[i] += share * byPoint + (0.5 * byMiddle + byRise) * normal;
  adjPosition[parent] += (1 - share) * byPoint + (0.5 * byMiddle - byRise) * normal;
}
