// How far a point is from the obstacles. `best` is the way out of the nearest, and the signed distance.

fn clearance(point: vec3f) -> vec4f {
  var best = vec4f(0, 0, 1, FAR);
  #every plane clearPlane(&best, point)
  #every box clearBox(&best, point)
  #every capsule clearCapsule(&best, point)
  #every ring clearRing(&best, point)
  return best;
}

fn keepNearer(best: ptr<function, vec4f>, surface: Surface) {
  *best = select(*best, vec4f(surface.normal, surface.distance), surface.distance < (*best).w);
}

fn clearPlane(best: ptr<function, vec4f>, point: vec3f, plane: Obstacle) {
  keepNearer(best, planeSurface(plane, point));
}

fn clearBox(best: ptr<function, vec4f>, point: vec3f, box: Obstacle) {
  keepNearer(best, boxSurface(box, localTo(box, point)));
}

fn clearCapsule(best: ptr<function, vec4f>, point: vec3f, capsule: Obstacle) {
  keepNearer(best, capsuleSurface(capsule, localTo(capsule, point)));
}

fn clearRing(best: ptr<function, vec4f>, point: vec3f, ring: Obstacle) {
  keepNearer(best, ringSurface(ring, localTo(ring, point)));
}
