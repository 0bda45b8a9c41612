// The locking API. It only informs: it is git-lfs that refuses to push a file which another has locked.
import type { LfsLock, LfsLockQuery, LfsLocks } from '../../base/lfs.js';
import { credentialsNeeded, HttpRefusal } from '../routes.js';
import { invalid, type Answer, type LfsCall } from './call.js';

const USUAL_PAGE = 100;
const LONGEST_PAGE = 1000;
const LONGEST_TEXT = 2048;
const MOST_ATTEMPTS = 5;

function locksOf({ storage }: LfsCall): LfsLocks {
  if (storage.locks) return storage.locks;
  throw new HttpRefusal(501, 'Locking is not supported.');
}

function isText(value: unknown): value is string {
  if (typeof value !== 'string' || Buffer.byteLength(value) > LONGEST_TEXT) return false;
  return !/[\p{Cc}\p{Surrogate}]/u.test(value);
}

function textOf({ fields }: LfsCall, name: string): string | undefined {
  const value = fields[name] ?? '';
  if (isText(value)) return value || undefined;
  throw invalid(name, `text of up to ${LONGEST_TEXT} bytes, with no control character`);
}

function userOf({ user }: LfsCall): string {
  if (!user) throw credentialsNeeded();
  if (isText(user)) return user;
  throw invalid("A user's name", `text of up to ${LONGEST_TEXT} bytes, with no control character`);
}

function jsonOf({ id, path, owner, lockedAt }: LfsLock): object {
  const time = new Date(lockedAt).toISOString().replace(/\.\d+/, '');
  return { id, path, locked_at: time, owner: { name: owner } };
}

async function pageOf(
  call: LfsCall,
  filter: Pick<LfsLockQuery, 'id' | 'path'> = {},
): Promise<{ locks: readonly LfsLock[]; cursor: string | undefined }> {
  const given = call.fields.limit ?? 0;
  const asked = typeof given === 'object' ? NaN : Number(given);
  if (!Number.isInteger(asked) || asked < 0) throw invalid('limit', 'a count');
  const limit = Math.min(asked || USUAL_PAGE, LONGEST_PAGE);
  const after = textOf(call, 'cursor');
  const locks = await locksOf(call).list({ ...filter, after, limit: limit + 1 });
  const cursor = locks.length > limit ? locks[limit - 1]?.id : undefined;
  return { locks: locks.slice(0, limit), cursor };
}

export async function listLocks(call: LfsCall): Promise<Answer> {
  const { locks, cursor } = await pageOf(call, {
    id: textOf(call, 'id'),
    path: textOf(call, 'path'),
  });
  return { json: { locks: locks.map(jsonOf), next_cursor: cursor } };
}

export async function verifyLocks(call: LfsCall): Promise<Answer> {
  const { locks, cursor } = await pageOf(call);
  const ours = locks.filter(({ owner }) => owner === call.user).map(jsonOf);
  const theirs = locks.filter(({ owner }) => owner !== call.user).map(jsonOf);
  return { json: { ours, theirs, next_cursor: cursor } };
}

export async function lock(call: LfsCall): Promise<Answer> {
  const [locks, owner, path = ''] = [locksOf(call), userOf(call), textOf(call, 'path')];
  // Otherwise one file could be locked under two spellings.
  if (path.split('/').some((part) => /^\.{0,2}$/.test(part)))
    throw invalid('path', "relative to the repository's root, with no '.' or '..'");
  const most = call.limits.lfsLockCount;
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const [held] = await locks.list({ path, limit: 1 });
    if (held) {
      return { status: 409, json: { lock: jsonOf(held), message: `${held.owner} has locked it.` } };
    }
    if ((await locks.count()) >= most)
      throw new HttpRefusal(403, `The repository is at its limit of ${most} locks.`);
    const made = await locks.create(path, owner);
    if (made) return { status: 201, json: { lock: jsonOf(made) } };
  }
  throw new HttpRefusal(409, 'Others are locking and unlocking it; try again.');
}

export async function unlock(call: LfsCall): Promise<Answer> {
  const [locks, user] = [locksOf(call), userOf(call)];
  const [held] = await locks.list({ id: call.route.id, limit: 1 });
  if (held && held.owner !== user && call.fields.force !== true)
    throw new HttpRefusal(
      403,
      `${held.owner} has locked it, and only force unlocks it for another.`,
    );
  if (!held || !(await locks.delete(held.id))) throw new HttpRefusal(404, 'There is no such lock.');
  return { json: { lock: jsonOf(held) } };
}
