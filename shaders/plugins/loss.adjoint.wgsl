fn observeAdjoint(frame: u32) {
  #each vertices addLossAdjoint(frame)
}

fn addLossAdjoint(frame: u32, i: u32) {
  let wanted = targetOf(frame, i);
  let miss = position[i] - wanted.xyz;
  adjPosition[i] += (2 * wanted.w * f32(1 - job.still) / softening(miss)) * miss;
}
