import { anOid, checkOptions, orNull, required, type Check } from '../../base/checks.js';
import { NO_OID } from '../../base/ids.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { RefChange } from '../../native/operations/refs.js';
import { aRevisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';
import { aRefNameIn, type Reference } from './reference.js';

/** One reference's part in a transaction. An id of all zeros means what null does. */
export interface ReferenceChange {
  /** The full name, such as `refs/heads/main`. */
  name: string | Reference;
  /** The id that it must have now. Null: it must not exist. Left out: it may be anywhere. */
  from?: Oid | null;
  /** Its new target. Null deletes it. */
  to: Revision | null;
}

/** How a transaction is made. */
export interface TransactionOptions extends Abortable {
  /** For the reflogs. */
  message?: string;
}

export function aChangeIn(handle: RepoHandle): Check<RefChange> {
  const schema = { name: aRefNameIn(handle), from: orNull(anOid), to: orNull(aRevisionOf(handle)) };
  return (value, label) => {
    const { name, from, to } = checkOptions(value, schema, label);
    return {
      name: required(name, `${label}.name`),
      from: from === null ? NO_OID : from,
      to: required(to, `${label}.to`) ?? NO_OID,
    };
  };
}
