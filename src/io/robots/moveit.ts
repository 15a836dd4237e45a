// MoveIt's files about an arm: the SRDF, and joint_limits.yaml.
import { parseDocument } from 'yaml';
import { InputError } from '../../model/errors.js';
import { readBoolean, readNumber, readObject, type Range } from '../../model/fields.js';
import { decodeText } from '../files.js';
import { childrenNamed, type XmlElement } from '../xml.js';
import { numberOf, refuseElement, textOf, XACRO_ADVICE } from './urdf.js';

export interface Srdf {
  name?: string;
  /** Pairs of links that need no check against each other. */
  skip: string[][];
  /** The last link of each planning group's chain. */
  tips: string[];
  /** Named postures, each with its angles by joint. */
  states: { name: string; angles: Map<string, number | undefined> }[];
}

export function readSrdf(robot: XmlElement): Srdf {
  if (robot.name !== 'robot') refuseElement(robot, 'is not <robot>: give an SRDF');
  const macro = robot.children.find(({ prefix }) => prefix === 'xacro');
  if (macro) refuseElement(macro, `is Xacro: ${XACRO_ADVICE}`);
  const anglesOf = (state: XmlElement): Map<string, number | undefined> =>
    new Map(
      childrenNamed(state, 'joint')
        // A planar or floating joint has several values.
        .filter(({ attributes }) => !/\S\s+\S/.test(attributes.value ?? ''))
        .map((joint) => [textOf(joint, 'name'), numberOf(joint, 'value')]),
    );
  return {
    name: robot.attributes.name,
    skip: childrenNamed(robot, 'disable_collisions').map((pair) =>
      ['link1', 'link2'].map((key) => textOf(pair, key)),
    ),
    tips: childrenNamed(robot, 'group')
      .flatMap((group) => childrenNamed(group, 'chain'))
      .map((chain) => textOf(chain, 'tip_link')),
    states: childrenNamed(robot, 'group_state').map((state) => ({
      name: textOf(state, 'name'),
      angles: anglesOf(state),
    })),
  };
}

export type JointLimits = Partial<
  Record<'lower' | 'upper' | 'velocity' | 'acceleration' | 'jerk' | 'effort', number>
>;

/** The YAML tags with which Universal Robots' files give an angle's unit. */
const ANGLE_TAGS = [
  { tag: '!degrees', resolve: (text: string) => (Number(text) * Math.PI) / 180 },
  { tag: '!radians', resolve: Number },
];
const MAX_NESTING = 4;

/** As ROS parameters, the table may lie under a node's name and `ros__parameters`. */
function findTable(value: unknown, depth = 0): unknown {
  if (typeof value !== 'object' || value === null || depth > MAX_NESTING) return undefined;
  if ('joint_limits' in value) return value.joint_limits;
  return Object.values(value)
    .map((inner) => findTable(inner, depth + 1))
    .find(Boolean);
}

function readLimits(value: unknown, field: string): JointLimits {
  const json = readObject(value, field);
  const limit = (
    kind: string,
    key = `max_${kind}`,
    range: Range = { above: 0 },
  ): number | undefined => {
    const flag = `has_${kind}_limits`;
    const has = readBoolean(
      json[flag] ?? (kind === 'position' || json[key] !== 0),
      `${field}.${flag}`,
    );
    return has && json[key] !== undefined
      ? readNumber(json[key], `${field}.${key}`, range)
      : undefined;
  };
  return {
    lower: limit('position', 'min_position', {}),
    upper: limit('position', 'max_position', {}),
    velocity: limit('velocity'),
    acceleration: limit('acceleration'),
    jerk: limit('jerk'),
    effort: limit('effort'),
  };
}

function parseYaml(text: string): unknown {
  try {
    // ROS reads YAML 1.1, where `True` and `yes` are booleans.
    const document = parseDocument(text, { version: '1.1', customTags: ANGLE_TAGS });
    if (document.errors.length > 0) throw document.errors[0];
    return document.toJS();
  } catch (error) {
    const [problem] = (error as Error).message.split('\n');
    throw new InputError(`not valid YAML: ${problem.replace(/:$/, '')}.`);
  }
}

/** The limits that a joint_limits.yaml gives for any of the joints named. */
export function parseJointLimits(bytes: Uint8Array, joints: string[]): Map<string, JointLimits> {
  const table = readObject(findTable(parseYaml(decodeText(bytes, 'latin1'))), 'joint_limits');
  return new Map(
    joints
      .filter((name) => Object.hasOwn(table, name))
      .map((name) => [name, readLimits(table[name], `joint_limits.${name}`)]),
  );
}
