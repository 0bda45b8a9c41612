import { booleanOf } from '../../native/config-entries.js';
import { networkError } from './errors.js';
import type { Transfer } from './transfer.js';

/** Applies `GIT_ALLOW_PROTOCOL` and `protocol.allow`. An indirect URL is one the user did not give. */
export function checkAllowed(
  { config, handle }: Transfer,
  protocol: string,
  isIndirect: boolean,
): void {
  const { GIT_ALLOW_PROTOCOL: list, GIT_PROTOCOL_FROM_USER: value = '1' } = handle.env;
  const key = `protocol.${protocol}.allow`;
  const entry = config.entry(key) ?? config.entry('protocol.allow');
  const usual = protocol === 'file' ? 'user' : 'always';
  const policy = entry ? config.choice(entry.name, 'always', 'never', 'user') : usual;
  const isFromUser = (): boolean =>
    !isIndirect && booleanOf({ name: 'GIT_PROTOCOL_FROM_USER', value, level: 'command' });
  const listed = list?.split(':').includes(protocol);
  if (listed ?? (policy === 'always' || (policy === 'user' && isFromUser()))) return;
  const rule = list === undefined ? key : 'GIT_ALLOW_PROTOCOL';
  throw networkError(
    `the protocol '${protocol}' is not allowed here: see ${rule}`,
    'GIT_EUNTRUSTED',
  );
}
