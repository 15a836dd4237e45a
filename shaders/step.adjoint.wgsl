// The step backwards: each stage's adjoint, in the opposite order. docs/adjoints.md derives them.

#include coefficients.adjoint
#include joint.adjoint
#include state.adjoint
#include solver.adjoint
#include forces.adjoint
#include integrate.adjoint
#include lengths.adjoint
#include rigidity.adjoint
#include frames.adjoint
#include twist.adjoint
#include friction.adjoint
#include set.adjoint
#if CONTACT
#include contact.adjoint
#endif
#if RESIDUAL
#include residual.adjoint
#endif

/// Turns the gradient by the state after an evaluated substep into that by the state before it.
fn substepAdjoint(substep: u32) {
  let share = shareOf(substep);
  #each edges advanceFrameAdjoint
  #each joints advanceJointAdjoint
  minimiseTwistAdjoint();
  carryFramesAdjoint(share);
  #each vertices advanceVertexAdjoint
#if CONTACT
  keepOutAdjoint();
#endif
  keepJunctionsRigidAdjoint();
  keepLengthsAdjoint();
  integrateAdjoint(share);
  computeForcesAdjoint();
}

fn clearGripperAdjoint(i: u32) {
  adjGoal[i] = vec3f();
  adjAim[i] = vec3f();
}
