// Emits the gradient by the track, slot for slot.

fn driveAdjoint(frame: u32) {
  #each heldVertices emitGoalAdjoint(frame)
  #each clamps emitAimAdjoint(frame)
}

fn emitGoalAdjoint(frame: u32, i: u32, slot: u32) {
  emit(frame, slot, adjGoal[i]);
}

fn emitAimAdjoint(frame: u32, i: u32, slot: u32) {
  emit(frame, slot, adjAim[i]);
}
