// Here the tally is the rollout's final one, which gives each factor of the cost its weight.

#include plan/goal.adjoint
#include plan/limits.adjoint

fn observeAdjoint(frame: u32) {
  let sums = tally[0];
  let byGoal = 1 + sums.y;
  let byPenalty = sums.x + 2 * COST_FLOOR * byGoal;

  var misses = vec2f();
  #each targets addMiss(&misses)
  let byMisses = byGoal * endWeight(frame) * 0.5 * inverseSqrt(misses.x + TINY);
  #each targets addMissAdjoint(byMisses)
  let byTip = byGoal * holeCostAdjoint(frame, tipInHole());
  #each vertices addTipAdjoint(byTip)
  breakBlock();
  let byRim = byGoal * settings[HOLE_WEIGHTS].w;
  #each rimEdges addRimMissAdjoint(byRim)
  breakBlock();

  let byLimits = LIMIT_WEIGHT * byPenalty;
  #each heldVertices limitGripperAdjoint(byLimits)
  #each spans limitSpanAdjoint(byLimits)
  #each gripperPairs limitSeparationAdjoint(byLimits)
#if CONTACT
  #each gripperPoints limitClearanceAdjoint(byLimits)
#endif
  breakBlock();
  #each bends limitBendAdjoint(byLimits)
  #each freeEdges limitStretchAdjoint(byLimits)
}
