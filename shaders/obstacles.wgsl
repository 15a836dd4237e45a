// Static obstacles: the surface nearest to a point, and the point of an edge nearest to a surface.

/// A plane's normal, a capsule's axis and a ring's normal are `axes[2]`. A sphere is a capsule of no
/// length. `extent` is half of a box or a capsule; for a ring its x is the radius of the bar's centre.
struct Obstacle {
  center: vec3f,
  friction: f32,
  extent: vec3f,
  radius: f32,
  axes: mat3x3f,
}

struct Scene {
  /// Obstacles are sorted by kind: these end the planes, the boxes, the capsules and the rings.
  ends: vec4u,
  obstacles: array<Obstacle, MAX_OBSTACLES>,
}

@group(0) @binding(10) var<uniform> scene: Scene;

struct Surface {
  normal: vec3f,
  /// Metres; negative inside.
  distance: f32,
  /// For the adjoint: the distance's second derivatives across and along `grain`, which may be zero.
  grain: vec3f,
  bend: vec2f,
}

fn roundSurface(offset: vec3f, radius: f32, grain: vec3f) -> Surface {
  let size = sqrt(dot(offset, offset) + 1e-20);
  return Surface(offset * (1 / size), size - radius, grain, vec2f(1 / size, 0));
}

fn planeSurface(plane: Obstacle, point: vec3f) -> Surface {
  return Surface(plane.axes[2], dot(point - plane.center, plane.axes[2]), vec3f(), vec2f());
}

fn capsuleSurface(capsule: Obstacle, point: vec3f) -> Surface {
  let offset = point - capsule.center;
  let along = clamp(dot(offset, capsule.axes[2]), -capsule.extent.z, capsule.extent.z);
  let grain = f32(abs(along) < capsule.extent.z) * capsule.axes[2];
  return roundSurface(offset - along * capsule.axes[2], capsule.radius, grain);
}

/// The unit vector in a ring's plane from its centre toward a point, and one over that distance.
fn spokeTo(ring: Obstacle, point: vec3f) -> vec4f {
  let spoke = reject(point - ring.center, ring.axes[2]) + 1e-9 * ring.axes[0];
  return vec4f(spoke, 1) * inverseSqrt(dot(spoke, spoke));
}

fn ringSurface(ring: Obstacle, point: vec3f) -> Surface {
  let spoke = spokeTo(ring, point);
  let offset = point - ring.center - ring.extent.x * spoke.xyz;
  var surface = roundSurface(offset, ring.radius, cross(ring.axes[2], spoke.xyz));
  surface.bend.y = dot(surface.normal, spoke.xyz) * spoke.w;
  return surface;
}

fn boxSurface(box: Obstacle, point: vec3f) -> Surface {
  let local = (point - box.center) * box.axes;
  let beyond = abs(local) - box.extent;
  let deepest = max(beyond.x, max(beyond.y, beyond.z));
  let way = select(vec3f(beyond == vec3f(deepest)), max(beyond, vec3f()), deepest > 0);
  // Beyond one face the surface is flat; beyond two, round about the third axis.
  let within = vec3f(beyond <= vec3f());
  let faces = 3 - within.x - within.y - within.z;
  let grain = box.axes * (f32(faces == 2) * within);
  var surface = roundSurface(box.axes * select(way, -way, local < vec3f()), 0, grain);
  surface.distance = select(deepest, surface.distance, deepest > 0);
  surface.bend.x *= f32(faces > 1);
  return surface;
}

// Each of the following gives the u in [0, 1] for which start + u edge is nearest to the obstacle.

/// `guess` decides where the edge is parallel to the line.
fn nearestToLine(start: vec3f, edge: vec3f, through: vec3f, along: vec3f, guess: f32) -> f32 {
  let across = reject(edge, along);
  let pull = 1e-6 * dot(edge, edge);
  return saturate((dot(through - start, across) + pull * guess) / (dot(across, across) + pull));
}

fn nearestToCapsule(capsule: Obstacle, start: vec3f, edge: vec3f) -> f32 {
  let axis = capsule.axes[2];
  let u = nearestToLine(start, edge, capsule.center, axis, 0.5);
  let along = clamp(dot(start + u * edge - capsule.center, axis), -capsule.extent.z, capsule.extent.z);
  return saturate(dot(capsule.center + along * axis - start, edge) * (1 / dot(edge, edge)));
}

/// From where the edge crosses the ring's plane, three steps to the bar's nearest tangent.
fn nearestToRing(ring: Obstacle, start: vec3f, edge: vec3f) -> f32 {
  let rise = dot(edge, ring.axes[2]);
  let crossing = saturate(dot(ring.center - start, ring.axes[2]) / select(rise, 1e-9, rise == 0));
  return towardBar(ring, start, edge, towardBar(ring, start, edge, towardBar(ring, start, edge, crossing)));
}

fn towardBar(ring: Obstacle, start: vec3f, edge: vec3f, u: f32) -> f32 {
  let spoke = spokeTo(ring, start + u * edge).xyz;
  return nearestToLine(start, edge, ring.center + ring.extent.x * spoke, cross(ring.axes[2], spoke), u);
}

/// The squared distance's slope in u is piecewise linear, with a kink at the plane of each face.
/// Its zero lies between the last kink below it and the first above.
fn nearestToBox(box: Obstacle, start: vec3f, edge: vec3f) -> f32 {
  let origin = (start - box.center) * box.axes;
  let way = edge * box.axes;
  let perMetre = 1 / select(way, vec3f(1e-9), way == vec3f());
  let low = saturate((-box.extent - origin) * perMetre);
  let high = saturate((box.extent - origin) * perMetre);
  let line = mat3x3f(origin, way, box.extent);
  var bracket = vec4f(0, boxSlope(line, 0), 1, boxSlope(line, 1));
  bracket = narrow(line, narrow(line, narrow(line, bracket, low.x), low.y), low.z);
  bracket = narrow(line, narrow(line, narrow(line, bracket, high.x), high.y), high.z);
  return mix(bracket.x, bracket.z, saturate(-bracket.y / (bracket.w - bracket.y + 1e-20)));
}

/// `line` holds the edge's start and vector in the box's frame, and the box's extent.
fn boxSlope(line: mat3x3f, u: f32) -> f32 {
  let point = line[0] + u * line[1];
  return dot(point - clamp(point, -line[2], line[2]), line[1]);
}

/// A bracket is u and the slope at its lower end, then at its upper end.
fn narrow(line: mat3x3f, bracket: vec4f, u: f32) -> vec4f {
  let kink = vec2f(u, boxSlope(line, u));
  return vec4f(
    select(bracket.xy, kink, (kink.y < 0) & (u > bracket.x)),
    select(bracket.zw, kink, (kink.y >= 0) & (u < bracket.z)),
  );
}

fn nearer(best: vec4f, surface: Surface) -> vec4f {
  return select(best, vec4f(surface.normal, surface.distance), surface.distance < best.w);
}

/// The way out of the nearest obstacle, and the signed distance to it.
fn clearance(point: vec3f) -> vec4f {
  var best = vec4f(0, 0, 1, FAR);
  for (var k = 0u; k < scene.ends.x; k++) { best = nearer(best, planeSurface(scene.obstacles[k], point)); }
#if BOXES
  for (var k = scene.ends.x; k < scene.ends.y; k++) { best = nearer(best, boxSurface(scene.obstacles[k], point)); }
#endif
#if CAPSULES
  for (var k = scene.ends.y; k < scene.ends.z; k++) { best = nearer(best, capsuleSurface(scene.obstacles[k], point)); }
#endif
#if RINGS
  for (var k = scene.ends.z; k < scene.ends.w; k++) { best = nearer(best, ringSurface(scene.obstacles[k], point)); }
#endif
  return best;
}
