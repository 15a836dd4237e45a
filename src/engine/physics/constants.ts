// The numbers of the step, under the same names in the reference and in the kernels.

export { GRAVITY } from '../../model/units.js';

/** Added to the diagonal of the length solve, as a share of it: a taut cable stays solvable. */
export const COMPLIANCE = 0.01;

/** Added to the diagonal of the twist solve, as a share of the stiffness: a free rod may spin. */
export const TWIST_VISCOSITY = 0.005;

/** Radians that an edge may roll in a substep. */
export const MAX_ROLL = 0.25;

/** How many times harder than a free edge a clamp of known orientation is to roll. */
export const FIRM_HOLD = 1e8;

/** The least |Δω| that friction sees. */
export const SLIP_FLOOR = 1e-6;

/** A rollout has diverged once its edges' squared relative length errors add up to this. */
export const MAX_STRETCH = 0.25;

// These bring the residual's features near unit size.
export const VELOCITY_SCALE = 4;
export const BEND_SCALE = 3;
export const MEMORY_SCALE = 10;
/** Caps the velocity features, which bounds the correction however fast the cable moves. */
export const MAX_FEATURE = 6;

/** m/s at most: how fast contact moves a cable out of an obstacle that it starts in. */
export const ESCAPE_SPEED = 0.05;

/** Added to the squared lever of an edge's contact, so that one beside a held end stays gentle. */
export const LEVER_FLOOR = 0.02;

/** Metres: the gap of a contact with nothing. */
export const FAR = 1000;
/** m²: an edge whose extent across an obstacle's axis squares to less than this is parallel to it. */
export const PARALLEL = 1e-8;

/** Radians of twist at one joint beyond which a rollout is flagged: at π it wraps, and a turn is lost. */
export const MAX_TWIST = 2.8;

// The implicit step.

/** A joint's stiffness bound resists only what it turns beyond this share of its last turn. At 0 the step is backward Euler. */
export const TURN_MEMORY = 0.7;
/** An edge under tension resists turning beyond coasting by this times tension × length. */
export const TENSION_INERTIA = 0.5;
/** Its joint's stiffness bound grows by this times tension × length. */
export const TENSION_BOUND = 1;
/** Added to TURN_MEMORY for that part of the bound, so that tension hardly damps a swing. */
export const TENSION_MEMORY = 0.25;
/** kg m²: ties the root's turn to the first edge's. */
export const RIGID_LINK = 1e12;
/** Of a subtree's inertia: keeps the pivot of a free roll above float32's rounding. */
export const ROLL_FLOOR = 1e-6;
/** A near-rigid junction's bound, over its secant stiffness: enough that it does not rebound. */
export const WALL_DAMPING = 4;

/** Radians that an edge may turn in a step beyond coasting, which stretches it by 0.5%, and in all. */
export const MAX_SWERVE = 0.1;
export const MAX_TURN = 0.5;
/** The share of its length that a free edge may be off by after a step. */
export const MAX_STEP_STRETCH = 0.01;
/** Metres that a point may sink into an obstacle before the step is halved. */
export const MAX_PENETRATION = 0.001;
/** Below this error the step doubles, which makes the error about four times larger. */
export const CALM_ERROR = 0.15;
/** The step is not halved once a frame has this many. */
export const MAX_STEPS = 64;
/** A rollout has diverged once an edge is this share off its length. */
export const MAX_EDGE_ERROR = 0.5;

/** Metres that a contact sinks at most under a steady load. */
export const CONTACT_DEPTH = 0.0003;
/** An unloaded contact is as stiff as this many vertices are inert. */
export const CONTACT_MASSES = 10;
/** Metres beyond its reach at which an edge stops looking at an obstacle. */
export const CONTACT_MARGIN = 0.01;

// Self-contact.

/** Coulomb's μ between two parts of the cable. */
export const CABLE_FRICTION = 0.5;
/** Of two edges' radii added: the most that they overlap under a steady load. */
export const SELF_GIVE = 0.03;
/** Edges with less cable between them than this many times their radii added do not collide. */
export const NEIGHBOUR_RADII = 4;
/** Metres: edges that coast to within this of each other are watched through the step. */
export const PAIR_MARGIN = 0.004;
/** Edges count as parallel once the sine of their angle squares to less than this. */
export const PARALLEL_EDGES = 1e-3;
/** N: a pair stiffens no further beyond this force, so that grippers can crush one. */
export const MAX_SELF_FORCE = 50;
/** The kernel's room for pairs whose bounding spheres meet, on average. */
export const PAIRS_PER_EDGE = 16;
/** The share of a contact's bearing that it keeps for the next step. Without self-contact it keeps none. */
export const BEARING_MEMORY = 0.87;
