// Checks of arguments. Each gives the value back with its type, or throws a TypeError that names it.
import { inspect, types } from 'node:util';
import { isObjectFormat, isOid, oidDigits, type ObjectFormat } from './ids.js';
import { resolvePath } from './platform.js';
import { encodeText } from './text.js';
import type { ObjectType, Oid } from './types.js';

export type Check<T> = (value: unknown, name: string) => T;
type Schema = Record<string, Check<unknown>>;
export type Checked<S extends Schema> = { [K in keyof S]?: ReturnType<S[K]> };

/** Throws that `name` must be `expected`. It shows no more of an object than its class. */
export function refuse(name: string, expected: string, value: unknown): never {
  const shown = inspect(value, { depth: -1, customInspect: false, maxStringLength: 60 });
  throw new TypeError(`${name} must be ${expected}, not ${shown}`);
}

export const aString: Check<string> = (value, name) =>
  typeof value === 'string' ? value : refuse(name, 'a string', value);

/** A string that Git can store as a name, a path or a message. */
export const aName: Check<string> = (value, name) =>
  aString(value, name).includes('\0') ? refuse(name, 'free of NUL', value) : (value as string);

/** A path on disk. It is made absolute now, since the job may run after a `process.chdir`. */
export const aDiskPath: Check<string> = (value, name) =>
  aName(value, name) === ''
    ? refuse(name, 'a path that is not empty', value)
    : resolvePath(value as string);

export const aBoolean: Check<boolean> = (value, name) =>
  typeof value === 'boolean' ? value : refuse(name, 'a boolean', value);

export function anInteger(least: number, most = Number.MAX_SAFE_INTEGER): Check<number> {
  const range =
    most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  return (value, name) =>
    typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
      ? value
      : refuse(name, `an integer ${range}`, value);
}

export const aCount = anInteger(0);

export const aSignedInteger: Check<number> = (value, name) =>
  Number.isSafeInteger(value) ? (value as number) : refuse(name, 'an integer', value);

export const aDate: Check<Date> = (value, name) =>
  types.isDate(value) && !Number.isNaN(value.getTime())
    ? value
    : refuse(name, 'a valid Date', value);

export const anOid: Check<Oid> = (value, name) =>
  typeof value === 'string' && isOid(value)
    ? value.toLowerCase()
    : refuse(name, 'an object id of 40 or 64 hex digits', value);

export const anObjectFormat: Check<ObjectFormat> = (value, name) =>
  isObjectFormat(value) ? value : refuse(name, "'sha1' or 'sha256'", value);

/** An id that may be abbreviated. */
export function anOidPrefixIn({ objectFormat }: { objectFormat: ObjectFormat }): Check<string> {
  const most = oidDigits(objectFormat);
  return (value, name) =>
    typeof value === 'string' && value.length <= most && /^[0-9a-f]{4,}$/i.test(value)
      ? value
      : refuse(name, `an object id of 4 to ${most} hex digits`, value);
}

/** Bytes, or a string to store as UTF-8. */
export const someContent: Check<Uint8Array> = (value, name) => {
  if (typeof value === 'string') return encodeText(value);
  return types.isUint8Array(value) ? value : refuse(name, 'a string or a Uint8Array', value);
};

export const aSignal: Check<AbortSignal> = (value, name) =>
  typeof value === 'object' && value !== null && 'aborted' in value && 'addEventListener' in value
    ? (value as AbortSignal)
    : refuse(name, 'an AbortSignal', value);

/** Only that it is a function is checked: `F` is taken on trust. */
export function aFunction<F extends (...args: never[]) => unknown>(): Check<F> {
  return (value, name) =>
    typeof value === 'function' ? (value as F) : refuse(name, 'a function', value);
}

export function oneOf<const T extends string | number>(...choices: T[]): Check<T> {
  const expected = `one of ${choices.map((choice) => inspect(choice)).join(', ')}`;
  return (value, name) =>
    choices.includes(value as T) ? (value as T) : refuse(name, expected, value);
}

export const anObjectType: Check<ObjectType> = oneOf('commit', 'tree', 'blob', 'tag');

export function listOf<T>(check: Check<T>): Check<T[]> {
  return (value, name) =>
    Array.isArray(value)
      ? Array.from(value, (element, index) => check(element, `${name}[${index}]`))
      : refuse(name, 'an array', value);
}

/** One value, or an array of them. */
export function oneOrMore<T>(check: Check<T>): Check<T[]> {
  return (value, name) =>
    Array.isArray(value) ? listOf(check)(value, name) : [check(value, name)];
}

export function orNull<T>(check: Check<T>): Check<T | null> {
  return (value, name) => (value === null ? null : check(value, name));
}

/** A checked copy of an options object. Every key may be left out; an unknown one is refused. */
export function checkOptions<S extends Schema>(
  value: unknown,
  schema: S,
  name = 'options',
): Checked<S> {
  if (value === undefined) return {};
  // A signal, a promise or a Map in this place has no keys, and would pass for no options.
  if (value === null || Object.prototype.toString.call(value) !== '[object Object]') {
    refuse(name, 'an object', value);
  }
  const checked: Record<string, unknown> = {};
  for (const [key, given] of Object.entries(value)) {
    const check = Object.hasOwn(schema, key) ? schema[key] : undefined;
    if (!check) {
      throw new TypeError(
        `${name} has an unknown key '${key}'; it takes ${Object.keys(schema).join(', ')}`,
      );
    }
    if (given !== undefined) checked[key] = check(given, `${name}.${key}`);
  }
  return checked as Checked<S>;
}

/** For the keys of an options object that must be there. */
export function required<T>(value: T | undefined, name: string): T {
  if (value === undefined) throw new TypeError(`${name} is required`);
  return value;
}

/** The signal of a call that has no other option. */
export function signalOf(options: unknown): AbortSignal | undefined {
  return checkOptions(options, { signal: aSignal }).signal;
}
