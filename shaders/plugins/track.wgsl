// The driver that reads the grippers from a track.

fn drive(frame: u32) {
  let at = header.track + (frame - job.chunkStart) * job.trackWidth;
  #each heldVertices readGoal(at)
  #each clamps readAim(at)
}

fn readGoal(at: u32, i: u32, slot: u32) {
  goal[i] = input(at + slot).xyz;
}

fn readAim(at: u32, i: u32, slot: u32) {
  aim[i] = input(at + slot);
}
