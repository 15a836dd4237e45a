// Contact and Coulomb friction with static obstacles.
//
// A contact is a separating plane, found from the positions before the substep, so no speed takes
// the cable through an obstacle. Vertices rest on faces: each keeps its two most pressing. Edges
// rest on whatever is round or sharp: each keeps one. Neighbouring edges share a vertex, so one pass
// cannot settle them; each starts from its last impulse, which converges over the substeps.

#include obstacles

/// Three places a vertex: its edge's contact, then its own two.
fn edgeContact(i: u32) -> u32 { return 3 * i; }
fn faceContact(i: u32, k: u32) -> u32 { return 3 * i + 1 + k; }

/// The normal, and the gap between the cable's skin and the surface.
var<private> contactPlane: array<vec4f, 3 * VERTICES>;
/// u along the edge, the friction, the gap if the shift went ahead, and the obstacle.
var<private> contactTerms: array<vec4f, 3 * VERTICES>;
#if BACKWARD
/// The surface's grain and its bends, and the shift that the contact met.
var<private> contactGrain: array<vec3f, 3 * VERTICES>;
var<private> contactBend: array<vec2f, 3 * VERTICES>;
var<private> contactShift: array<vec3f, 3 * VERTICES>;
/// How that shift changes with u.
var<private> contactShear: array<vec3f, VERTICES>;
#endif
/// kg m: what the edge's contact did in the last substep, and does in this one.
var<private> impulse: array<vec3f, VERTICES>;
var<private> nextImpulse: array<vec3f, VERTICES>;

fn keepOut() {
  findContacts();
  #each touchingEdges repeatImpulse
  #each touchingEdges stopEdge
  #each faceContacts stopVertex
}

fn findContacts() {
  #each faceContacts clearContact
  #each edgeContacts clearContact
#if PLANES
  for (var k = 0u; k < scene.ends.x; k++) {
    let plane = scene.obstacles[k];
    #each freeNodes meetPlane(plane, k)
  }
#endif
#if BOXES
  for (var k = scene.ends.x; k < scene.ends.y; k++) {
    let box = scene.obstacles[k];
    #each freeNodes meetBoxFace(box, k)
    breakBlock();
    #each touchingEdges meetBoxEdge(box, k)
  }
#endif
#if CAPSULES
  for (var k = scene.ends.y; k < scene.ends.z; k++) {
    let capsule = scene.obstacles[k];
    #each touchingEdges meetCapsule(capsule, k)
  }
#endif
#if RINGS
  for (var k = scene.ends.z; k < scene.ends.w; k++) {
    let ring = scene.obstacles[k];
    #each touchingEdges meetRing(ring, k)
  }
#endif
}

struct Contact {
  plane: vec4f,
  terms: vec4f,
  grain: vec3f,
  bend: vec2f,
}

fn contactAt(c: u32) -> Contact {
#if BACKWARD
  return Contact(contactPlane[c], contactTerms[c], contactGrain[c], contactBend[c]);
#else
  return Contact(contactPlane[c], contactTerms[c], vec3f(), vec2f());
#endif
}

fn putContact(c: u32, contact: Contact) {
  contactPlane[c] = contact.plane;
  contactTerms[c] = contact.terms;
#if BACKWARD
  contactGrain[c] = contact.grain;
  contactBend[c] = contact.bend;
#endif
}

fn clearContact(c: u32) {
  putContact(c, Contact(vec4f(0, 0, 1, FAR), vec4f(0, 0, FAR, 0), vec3f(), vec2f()));
}

fn either(a: Contact, b: Contact, second: bool) -> Contact {
  return Contact(
    select(a.plane, b.plane, second),
    select(a.terms, b.terms, second),
    select(a.grain, b.grain, second),
    select(a.bend, b.bend, second),
  );
}

fn contactWith(surface: Surface, skin: f32, moving: vec3f, u: f32, friction: f32, k: u32) -> Contact {
  let gap = surface.distance - skin;
  let terms = vec4f(u, friction, gap + dot(surface.normal, moving), f32(k));
  return Contact(vec4f(surface.normal, gap), terms, surface.grain, surface.bend);
}

/// Keeps the more pressing of the new contact and the one in place c, and returns the other.
fn offer(c: u32, contact: Contact) -> Contact {
  let held = contactAt(c);
  let presses = contact.terms.z < held.terms.z;
  putContact(c, either(held, contact, presses));
  return either(contact, held, presses);
}

fn offerFace(surface: Surface, friction: f32, k: u32, i: u32, edge: u32) {
  let other = offer(faceContact(i, 0), contactWith(surface, radius[edge], shift[i], 1, friction, k));
#if TWO_FACES
  _ = offer(faceContact(i, 1), other);
#endif
}

fn offerEdge(surface: Surface, u: f32, friction: f32, k: u32, i: u32, parent: u32) {
  let moving = mix(shift[parent], shift[i], u);
  _ = offer(edgeContact(i), contactWith(surface, radius[i], moving, u, friction, k));
}

fn meetPlane(plane: Obstacle, k: u32, i: u32, edge: u32) {
  offerFace(planeSurface(plane, position[i]), plane.friction, k, i, edge);
}

fn meetBoxFace(box: Obstacle, k: u32, i: u32, edge: u32) {
  offerFace(boxSurface(box, position[i]), box.friction, k, i, edge);
}

/// Only where the edge's inside is nearest, and outside the box: the vertices see to the rest.
fn meetBoxEdge(box: Obstacle, k: u32, i: u32, parent: u32) {
  let edge = position[i] - position[parent];
  let u = nearestToBox(box, position[parent], edge);
  var surface = boxSurface(box, position[parent] + u * edge);
  surface.distance = select(2 * FAR, surface.distance, (u > 0) & (u < 1) & (surface.distance > 0));
  offerEdge(surface, u, box.friction, k, i, parent);
}

fn meetCapsule(capsule: Obstacle, k: u32, i: u32, parent: u32) {
  let edge = position[i] - position[parent];
  let u = nearestToCapsule(capsule, position[parent], edge);
  offerEdge(capsuleSurface(capsule, position[parent] + u * edge), u, capsule.friction, k, i, parent);
}

fn meetRing(ring: Obstacle, k: u32, i: u32, parent: u32) {
  let edge = position[i] - position[parent];
  let u = nearestToRing(ring, position[parent], edge);
  offerEdge(ringSurface(ring, position[parent] + u * edge), u, ring.friction, k, i, parent);
}

/// Applies an impulse, in kg m, at the edge's contact.
fn pushEdge(i: u32, parent: u32, push: vec3f) {
  let u = contactTerms[edgeContact(i)].x;
  shift[parent] += (inverseMass[parent] * (1 - u)) * push;
  shift[i] += (inverseMass[i] * u) * push;
}

fn repeatImpulse(i: u32, parent: u32) {
  pushEdge(i, parent, impulse[i]);
}

/// A shift as a contact sees it.
struct Approach {
  /// Metres that it would end inside the surface.
  depth: f32,
  /// Its part along the surface, one over that part's size, and the share of it that friction stops.
  slide: vec3f,
  inverseSlide: f32,
  grip: f32,
}

/// A cable that starts inside comes out no faster than ESCAPE_SPEED.
fn approachOf(c: u32, moving: vec3f) -> Approach {
  let plane = contactPlane[c];
  let depth = max(0, -max(plane.w, -ESCAPE_SPEED * h) - dot(plane.xyz, moving));
  let slide = reject(moving, plane.xyz);
  let inverseSlide = inverseSqrt(dot(slide, slide) + 1e-20);
  return Approach(depth, slide, inverseSlide, min(1, contactTerms[c].y * depth * inverseSlide));
}

/// What the contact adds to a shift.
fn reaction(c: u32, moving: vec3f) -> vec3f {
#if BACKWARD
  contactShift[c] = moving;
#endif
  let approach = approachOf(c, moving);
  return approach.depth * contactPlane[c].xyz - approach.grip * approach.slide;
}

fn stopVertex(c: u32, i: u32) {
  shift[i] += job.mobility * reaction(c, shift[i]);
}

/// How far a unit impulse moves the contact point. LEVER_FLOOR tames a contact beside a held end.
fn edgeWeight(i: u32, parent: u32) -> f32 {
  let u = contactTerms[edgeContact(i)].x;
  return inverseMass[parent] * ((1 - u) * (1 - u) + LEVER_FLOOR)
    + inverseMass[i] * (u * u + LEVER_FLOOR) + 1e-6;
}

fn stopEdge(i: u32, parent: u32) {
  let c = edgeContact(i);
  let weight = edgeWeight(i, parent);
#if BACKWARD
  contactShear[i] = shift[i] - shift[parent];
#endif
  let unpushed = mix(shift[parent], shift[i], contactTerms[c].x) - weight * impulse[i];
  nextImpulse[i] = reaction(c, unpushed) * (1 / weight);
  pushEdge(i, parent, nextImpulse[i] - impulse[i]);
}

fn advanceImpulse(i: u32) {
  impulse[i] = nextImpulse[i];
}

/// Impulses follow the joints in a checkpoint.
fn impulseState(i: u32) -> u32 {
  return jointState(job.joints, i);
}

fn loadImpulse(owner: u32, i: u32) {
  impulse[i] = readCheckpoint(stateSlot(owner, impulseState(i))).xyz;
}

fn saveImpulse(i: u32) {
  saved[stateSlot(rollout, impulseState(i))] = vec4f(impulse[i], 0);
}
