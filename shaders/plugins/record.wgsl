// The observer that sends every frame's positions to the host.

fn observe(frame: u32) {
  #each vertices emitPosition(frame)
}

fn emitPosition(frame: u32, i: u32) {
  emit(frame, i, position[i]);
}
