import { aDate, aName, anInteger, checkOptions, refuse, required, type Check } from './checks.js';
import { parseDate, type Moment } from './dates.js';
import type { Variables } from './environment.js';
import { GitError } from './errors.js';

/** Who did something, and when. */
export interface Signature {
  /** The person's name. */
  readonly name: string;
  /** The person's address. */
  readonly email: string;
  /** The moment, to the second. */
  readonly time: Date;
  /** The person's time zone, in minutes east of UTC. */
  readonly offsetMinutes: number;
}

/** A signature as an argument. The time is now unless given, and the zone is the machine's. */
export type SignatureInput = Pick<Signature, 'name' | 'email'> & Partial<Signature>;

export interface NativeIdentity {
  role?: 'author' | 'committer';
  name?: string;
  email?: string;
  fallbackEmail?: string;
  seconds: number;
  offsetMinutes: number;
}

export type Role = 'author' | 'committer';

export const anIdentityPart: Check<string> = (value, name) =>
  /[<>\n]/.test(aName(value, name))
    ? refuse(name, "free of '<', '>' and line breaks", value)
    : (value as string);

function moment(time: Date, offsetMinutes = -time.getTimezoneOffset()): Moment {
  return { seconds: Math.floor(time.getTime() / 1000), offsetMinutes: Math.round(offsetMinutes) };
}

const LARGEST_OFFSET = 99 * 60 + 59;

export const aSignature: Check<NativeIdentity> = (value, label) => {
  const schema = {
    name: anIdentityPart,
    email: anIdentityPart,
    time: aDate,
    offsetMinutes: anInteger(-LARGEST_OFFSET, LARGEST_OFFSET),
  };
  const { name, email, time = new Date(), offsetMinutes } = checkOptions(value, schema, label);
  if (required(name, `${label}.name`).trim() === '') refuse(`${label}.name`, 'a name', name);
  if (time.getTime() < 0) refuse(`${label}.time`, 'in 1970 or later', time.toISOString());
  return { name, email: required(email, `${label}.email`), ...moment(time, offsetMinutes) };
};

function parseOffset(zone: string): number {
  const digits = Number(zone.slice(1).replace(':', ''));
  const minutes = Math.floor(digits / 100) * 60 + (digits % 100);
  return zone.startsWith('-') ? 0 - minutes : minutes;
}

function dateIn(variable: string, text: string): Moment {
  const date = parseDate(text);
  if (date) return date;
  throw new GitError(`${variable} is not a date: '${text}'`, {
    code: 'GIT_EINVALID',
    category: 'invalid',
  });
}

/** What the environment says of the author or committer. Git's configuration gives the rest. */
export function defaultIdentity({ env }: { env: Variables }, role: Role): NativeIdentity {
  const prefix = `GIT_${role.toUpperCase()}_`;
  const date = env[`${prefix}DATE`];
  return {
    role,
    name: env[`${prefix}NAME`],
    email: env[`${prefix}EMAIL`],
    fallbackEmail: env.EMAIL,
    ...(date ? dateIn(`${prefix}DATE`, date.trim()) : moment(new Date())),
  };
}

function makeSignature(
  name: string,
  email: string,
  seconds: number,
  offsetMinutes: number,
): Signature {
  const time = new Date(seconds <= 8.64e12 ? seconds * 1000 : 0);
  return Object.freeze({ name, email, time, offsetMinutes });
}

export function fromIdentity({
  name = '',
  email = '',
  seconds,
  offsetMinutes,
}: NativeIdentity): Signature {
  return makeSignature(name, email, seconds, offsetMinutes);
}

/** Reads `Name <email> seconds zone` as git does: what cannot be read is empty, or zero. */
export function parseSignature(line: string): Signature {
  const open = line.indexOf('<');
  const close = line.indexOf('>', open);
  if (open < 0 || close < 0) return makeSignature('', '', 0, 0);
  let nameEnd = open;
  while (nameEnd > 0 && ' \t\r'.includes(line.charAt(nameEnd - 1))) nameEnd--;
  const [, seconds = '0', zone = '+0'] =
    /^\s*(\d+)\s*([+-]\d{1,9})/.exec(line.slice(line.lastIndexOf('>') + 1)) ?? [];
  return makeSignature(
    line.slice(0, nameEnd),
    line.slice(open + 1, close),
    Number(seconds),
    parseOffset(zone),
  );
}
