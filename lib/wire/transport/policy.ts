import { networkError } from './errors.js';
import type { Transfer } from './transfer.js';

/** Applies `GIT_ALLOW_PROTOCOL` and `protocol.allow`. An indirect URL is one the user did not give. */
export function checkAllowed(
  { config, handle }: Transfer,
  protocol: string,
  isIndirect: boolean,
): void {
  const policy =
    config.string(`protocol.${protocol}.allow`) ??
    config.string('protocol.allow') ??
    (protocol === 'file' ? 'user' : 'always');
  const listed = handle.env.GIT_ALLOW_PROTOCOL?.split(':').includes(protocol);
  const isAllowed = listed ?? (policy === 'always' || (policy === 'user' && !isIndirect));
  if (isAllowed) return;
  const rule =
    handle.env.GIT_ALLOW_PROTOCOL === undefined
      ? `protocol.${protocol}.allow`
      : 'GIT_ALLOW_PROTOCOL';
  throw networkError(
    `the protocol '${protocol}' is not allowed here: see ${rule}`,
    'GIT_EUNTRUSTED',
  );
}
