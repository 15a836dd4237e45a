fn addMissAdjoint(byMisses: f32, i: u32, slot: u32) {
  let miss = position[i] - settings[slot].xyz;
  adjPosition[i] += (4 * byMisses * settings[slot].w * dot(miss, miss)) * miss;
}

/// The gradient by the tip's position.
fn holeCostAdjoint(frame: u32, tip: InHole) -> vec3f {
  let byMiss = 2 * holeWeights(frame) * holeMisses(tip);
  let byAlong = byMiss.x - FUNNEL_SLOPE * sign(tip.along) * byMiss.y - byMiss.z;
  return byAlong * settings[HOLE_NORMAL].xyz + byMiss.y * tip.outward;
}

fn addTipAdjoint(byTip: vec3f, i: u32) {
  adjPosition[i] += tipShare(i) * byTip;
}
