// Parsing bodies, and checking requests against their schemas with errors that name field, value and fix.
import type { FastifyInstance, FastifySchemaCompiler } from 'fastify';
import type { Static, TObject, TObjectOptions, TSchema } from 'typebox';
import { Compile } from 'typebox/compile';
import type { TLocalizedValidationError } from 'typebox/error';
import { decodeText } from '../../io/files.js';
import { readObject, refuse } from '../../model/fields.js';
import type { Chunks } from '../chunks.js';
import { HttpError } from './errors.js';

/** No valid request is nested deeper, and one that is would overflow the stack when passed on. */
const MAX_DEPTH = 32;

function isTooDeep(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const items = Array.isArray(value) ? value : Object.values(value);
  return depth > MAX_DEPTH || items.some((item) => isTooDeep(item, depth + 1));
}

export function parseJson(bytes: Uint8Array, field: string): unknown {
  try {
    const json: unknown = JSON.parse(decodeText(bytes));
    if (isTooDeep(json)) throw new Error(`it is nested over ${MAX_DEPTH} deep`);
    return json;
  } catch (error) {
    throw new HttpError(400, `${field} is not valid JSON: ${(error as Error).message}`);
  }
}

/** A query's values are text, whatever they stand for. Unreadable ones are left to be refused. */
function convertQuery(schema: TObject, query: Record<string, unknown>): Record<string, unknown> {
  const convert = (text: unknown, { type }: { type?: string } = {}): unknown => {
    if (typeof text !== 'string' || type === 'string') return text;
    if (type === 'array') return [text];
    if (type !== 'boolean') return text.trim() && !Number.isNaN(Number(text)) ? Number(text) : text;
    // An empty value is no consent: `execute=$UNSET` must not move an arm.
    if (/^(true|1)$/i.test(text)) return true;
    return /^(false|0)$/i.test(text) ? false : text;
  };
  return Object.fromEntries(
    Object.entries(query).map(([key, text]) => [key, convert(text, schema.properties[key])]),
  );
}

/** Each alternative of a union gives its own error. The deepest is reported, as the one likely meant. */
function explain(errors: TLocalizedValidationError[], root: unknown, part: string): never {
  const depth = ({ instancePath }: TLocalizedValidationError): number =>
    instancePath.split('/').length;
  const error = errors.reduce((best, other) => (depth(other) > depth(best) ? other : best));
  const keys = error.instancePath.split('/').slice(1);
  const missing = error.keyword === 'required' ? error.params.requiredProperties[0] : undefined;
  if (missing) keys.push(missing);
  const value = keys.reduce((parent, key) => Object(parent)[key], root);
  const path = keys.map((key) => (/^\d+$/.test(key) ? `[${key}]` : `.${key}`)).join('');
  return refuse(
    path.replace(/^\./, '') || part,
    value,
    missing ? 'give it' : `it ${error.message}`,
  );
}

/** Gives a function that returns its argument if it fits the schema, and otherwise throws. */
function compileCheck<T extends TObject>(
  schema: T,
  part: 'The body' | 'The query',
): (given: unknown) => Static<T> {
  const validator = Compile(schema as TObject);
  const { additionalProperties, properties } = schema as TObject as TObject & TObjectOptions;
  const known = additionalProperties === false ? Object.keys(properties) : undefined;
  return (given) => {
    const fields = readObject(given, part, known);
    const value = part === 'The query' ? convertQuery(schema, fields) : fields;
    if (!validator.Check(value)) explain(validator.Errors(value), value, part);
    return value as Static<T>;
  };
}

/** Gives a function that parses and checks a JSON body. It must not run in the server's process. */
export function compileBodyReader<T extends TObject>(schema: T): (body: Chunks) => Static<T> {
  const check = compileCheck(schema, 'The body');
  return (body) => {
    const bytes = Buffer.concat(body);
    return check(bytes.length > 0 ? parseJson(bytes, 'The body') : undefined);
  };
}

/** The server checks queries only: a body is still bytes, and a path's parameters are any text. */
const compileValidator: FastifySchemaCompiler<TSchema> = ({ schema, httpPart }) => {
  if (httpPart !== 'querystring') return () => true;
  const check = compileCheck(schema as TObject, 'The query');
  return (given) => {
    try {
      return { value: check(given) };
    } catch (error) {
      return { error: error as Error };
    }
  };
};

export function useSchemas(app: FastifyInstance): void {
  app.setValidatorCompiler(compileValidator);
  // Response schemas are only documentation. They must not strip the fields that they do not list.
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
}
