// Turns a URDF, with its meshes and MoveIt's files, into an arm's JSON (see docs/guides/robots.md).
import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';
import type { Capsule } from '../../math/capsule.js';
import { range } from '../../math/linear-algebra.js';
import type { Pose } from '../../math/rotation.js';
import { InputError, within } from '../../model/errors.js';
import { optional, readObject, readString, show } from '../../model/fields.js';
import { MEBIBYTE, readBytes } from '../files.js';
import { childrenNamed, parseXml, type XmlElement } from '../xml.js';
import { combinedInertia, coverLink } from './bodies.js';
import { chainTo, findTip, type Chain } from './chain.js';
import { isFile, surfaceOf } from './geometry.js';
import { parseJointLimits, readSrdf, type JointLimits, type Srdf } from './moveit.js';
import { readUrdf, XACRO_ADVICE, type Urdf, type UrdfJoint } from './urdf.js';

export interface UrdfOptions {
  /** The link that counts as the flange. */
  tip?: string;
  /** Paths of MoveIt's files, if they are not beside the URDF. */
  srdf?: string;
  jointLimits?: string;
}

type Json = Record<string, unknown>;
type NamedCapsule = Capsule & { link: string };

/** For a joint whose files give none: rad/s and rad/s². Both are below any common arm's. */
const DEFAULT_LIMITS = { velocity: 0.5, acceleration: 1 };
const MAX_BYTES = { xml: 16 * MEBIBYTE, yaml: MEBIBYTE };

async function loadXml<T>(path: string, read: (root: XmlElement) => T): Promise<T> {
  const bytes = await readBytes(path, MAX_BYTES.xml);
  return within(path, () => read(parseXml(bytes)));
}

/** As `within`, for work that reads more files. */
const withinAsync = <T>(source: string, work: Promise<T>): Promise<T> =>
  work.catch((error: unknown) =>
    within(source, () => {
      throw error;
    }),
  );

/** The SRDF beside a URDF: that of the same file name, or else one for a robot of the same name. */
async function findSrdf(path: string, { name }: Urdf): Promise<Srdf | undefined> {
  const files = (await readdir(dirname(path))).filter((file) => /\.srdf$/i.test(file)).sort();
  const load = (file: string): Promise<Srdf> => loadXml(join(dirname(path), file), readSrdf);
  const stem = (file: string): string => basename(file, extname(file)).toLowerCase();
  const twin = files.find((file) => stem(file) === stem(path));
  if (twin) return load(twin);
  // An SRDF of another name may be another robot's, so it is skipped if it cannot be read.
  const others = await Promise.all(files.map((file) => load(file).catch(() => undefined)));
  return others.find((srdf) => srdf?.name === name);
}

async function loadLimits(
  folder: string,
  given: string | undefined,
  joints: string[],
): Promise<Map<string, JointLimits>> {
  const path = given ?? join(folder, 'joint_limits.yaml');
  if (!given && !isFile(path)) return new Map();
  const bytes = await readBytes(path, MAX_BYTES.yaml);
  const limits = within(path, () => parseJointLimits(bytes, joints));
  if (!given || limits.size > 0) return limits;
  throw new InputError(
    `${path} names none of the joints ${joints.join(', ')}: check their prefix.`,
  );
}

const originJson = ({ position, orientation }: Pose): Json => ({ xyz: position, orientation });

/** Where both files give a limit, the tighter holds. */
function jointJson(joint: UrdfJoint, origin: Pose, extra: JointLimits = {}): Json {
  const tighter = (
    pick: typeof Math.min,
    ...limits: (number | undefined)[]
  ): number | undefined => {
    const known = limits.filter((limit) => limit !== undefined);
    return known.length > 0 ? pick(...known) : undefined;
  };
  const own = joint.type === 'revolute' && joint.lower !== joint.upper ? joint : undefined;
  const lower = tighter(Math.max, own?.lower, extra.lower);
  const upper = tighter(Math.min, own?.upper, extra.upper);
  const bounded = lower !== undefined && upper !== undefined && lower < upper;
  if (joint.type === 'revolute' && !bounded) {
    throw new InputError(
      `joint ${show(joint.name)} has no range to move in: give its <limit> a lower and a greater upper, or make it continuous.`,
    );
  }
  return {
    name: joint.name,
    ...originJson(origin),
    ...(bounded ? { type: 'revolute', lower, upper } : { type: 'continuous' }),
    velocity: tighter(Math.min, joint.velocity, extra.velocity) ?? DEFAULT_LIMITS.velocity,
    acceleration: extra.acceleration ?? DEFAULT_LIMITS.acceleration,
    jerk: extra.jerk,
    effort: tighter(Math.min, joint.effort, extra.effort),
  };
}

/** Per body, the capsules of its links. In a file with no <collision>, <visual> shapes are used. */
async function coverBodies(urdf: Urdf, chain: Chain, folder: string): Promise<NamedCapsule[][]> {
  const { attachments, joints } = chain;
  const solid = attachments.some(({ link }) => childrenNamed(link.element, 'collision').length > 0);
  const bodies = range(joints.length + 1).map((): NamedCapsule[] => []);
  for (const attachment of attachments) {
    const { name: link, element } = attachment.link;
    const surfaces = [];
    for (const part of childrenNamed(element, solid ? 'collision' : 'visual')) {
      surfaces.push(await surfaceOf(part, folder));
    }
    const capsules = coverLink(urdf, attachment, surfaces.flat());
    bodies[attachment.body].push(...capsules.map((capsule) => ({ link, ...capsule })));
  }
  return bodies;
}

/** The SRDF's postures that set every joint within its range, with "ready" or "home" first. */
function posesJson(srdf: Srdf | undefined, joints: Json[]): Json {
  const usual = ({ name }: { name: string }): number => +/^(ready|home)$/i.test(name);
  const poses = (srdf?.states ?? [])
    .toSorted((a, b) => usual(b) - usual(a))
    .flatMap((state) => {
      const angles = joints.map(({ name }) => state.angles.get(name as string) ?? NaN);
      const fits = joints.every(
        ({ lower = -Infinity, upper = Infinity }, j) =>
          angles[j] >= (lower as number) && angles[j] <= (upper as number),
      );
      return fits ? [[state.name, angles]] : [];
    });
  return Object.fromEntries(poses);
}

/** The arm in a URDF, as the JSON that a task's or a cell's `arms[].arm` takes. */
export async function loadUrdf(path: string, options: UrdfOptions = {}): Promise<Json> {
  if (/\.xacro$/i.test(path)) throw new InputError(`${path} is Xacro: ${XACRO_ADVICE}.`);
  const urdf = await loadXml(path, readUrdf);
  const srdf = await (options.srdf ? loadXml(options.srdf, readSrdf) : findSrdf(path, urdf));
  const chain = within(path, () => chainTo(urdf, options.tip ?? findTip(urdf, srdf?.tips ?? [])));
  const names = chain.joints.map(({ joint }) => joint.name);
  const limits = await loadLimits(dirname(path), options.jointLimits, names);
  const joints = within(path, () =>
    chain.joints.map(({ joint, origin }) => jointJson(joint, origin, limits.get(joint.name))),
  );
  const bodies = await withinAsync(path, coverBodies(urdf, chain, dirname(path)));
  const covered = new Set(bodies.flat().map(({ link }) => link));
  return {
    name: urdf.name,
    joints,
    flange: originJson(chain.flange),
    links: bodies.map((capsules, k) => ({
      ...combinedInertia(chain.attachments.filter(({ body }) => body === k)),
      capsules,
    })),
    skipCollisions: srdf?.skip.filter((pair) => pair.every((link) => covered.has(link))),
    poses: posesJson(srdf, joints),
  };
}

/** The JSON of the task or cell in `file`, with each URDF that its arms name read in. */
export async function withUrdfArms(json: unknown, file: string): Promise<unknown> {
  const folder = dirname(file);
  const arms = (json as Json | null)?.arms;
  if (!Array.isArray(arms)) return json;
  const loaded = [];
  for (const [k, entry] of arms.entries()) {
    if (typeof entry?.arm !== 'string' || !/\.(urdf|xacro)$/i.test(entry.arm)) {
      loaded.push(entry);
      continue;
    }
    const field = `${file}: arms[${k}]`;
    const { tip, srdf, jointLimits, ...rest } = readObject(entry, field);
    const text = (value: unknown, key: string): string | undefined =>
      optional(value, () => readString(value, `${field}.${key}`));
    const path = (value: unknown, key: string): string | undefined =>
      optional(text(value, key), (name) => resolve(folder, name as string));
    const options = {
      tip: text(tip, 'tip'),
      srdf: path(srdf, 'srdf'),
      jointLimits: path(jointLimits, 'jointLimits'),
    };
    const arm = await withinAsync(field, loadUrdf(resolve(folder, entry.arm), options));
    if ((arm.links as { capsules: Capsule[] }[]).every(({ capsules }) => capsules.length === 0)) {
      process.emitWarning(
        `${entry.arm} has no shapes, so its links are not checked for collisions.`,
      );
    }
    loaded.push({ ...rest, arm });
  }
  return { ...(json as Json), arms: loaded };
}
