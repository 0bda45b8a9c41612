// From a URL to the other side of a fetch or a push.
import { resolve } from 'node:path';
import { hasCode } from '../../base/errors.js';
import { formatMismatch } from '../../base/ids.js';
import { shellCommand } from '../../programs/run.js';
import { Conversation } from '../../wire/protocol/conversation.js';
import { openDaemon } from '../../wire/protocol/daemon.js';
import type { Destination, Source } from '../../wire/protocol/peers.js';
import { ReceivePack } from '../../wire/protocol/receive-pack.js';
import { UploadPack } from '../../wire/protocol/upload-pack.js';
import { parseAddress, shownUrl, type Address } from '../../wire/transport/addresses.js';
import { protocolFor, type Channel, type Service } from '../../wire/transport/channel.js';
import { ConfigView } from '../../wire/transport/config-view.js';
import { networkError } from '../../wire/transport/errors.js';
import { openHttp } from '../../wire/transport/http.js';
import { checkAllowed } from '../../wire/transport/policy.js';
import { programChannel } from '../../wire/transport/program-channel.js';
import { openSsh, serverCommand } from '../../wire/transport/ssh.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { BundleSource } from './bundles.js';
import { keyOf, type RemoteDefinition } from './definition.js';
import { FolderDestination, FolderSource, openFolder, receivingHook } from './folders.js';

async function allowedAddress(
  transfer: Transfer,
  { name, urls }: RemoteDefinition,
  url: string,
): Promise<Address> {
  const { handle, config } = transfer;
  if (name !== null && config.entry(`remote.${name}.vcs`))
    await handle.call('refuseSettings', 'connect', name);
  const rule = config.choice('transfer.credentialsinurl', 'allow', 'warn', 'die');
  const exposed =
    rule === 'die' && urls.find((each) => /^[a-z][a-z\d+.-]*:\/\/[^/@:]*:[^/]*@/i.test(each));
  if (exposed) {
    const message = `the URL of '${shownUrl(exposed)}' holds a password, which transfer.credentialsInUrl forbids`;
    throw networkError(message, 'GIT_EINVALID', 'config');
  }
  const address = parseAddress(url);
  checkAllowed(transfer, address.protocol, transfer.options.isIndirect ?? false);
  return address;
}

async function converse(
  transfer: Transfer,
  { name }: RemoteDefinition,
  url: string,
  address: Address,
  service: Service,
): Promise<Conversation> {
  let channel: Channel;
  if ('url' in address) channel = await openHttp(transfer, address.url, service, name);
  else if (address.protocol === 'file') {
    const command = shellCommand(
      serverCommand(transfer, service, name),
      resolve(transfer.folder, address.path),
    );
    channel = programChannel(
      transfer,
      command,
      { GIT_PROTOCOL: protocolFor(transfer, service) },
      'network',
    );
  } else if (address.protocol === 'git') channel = await openDaemon(transfer, address, service);
  else channel = await openSsh(transfer, shownUrl(url), address, service, name);
  return Conversation.over(channel, transfer.limits);
}

/** Throws unless objects can pass between the repository and this remote. */
export function checkSameFormat(
  { handle }: Transfer,
  { objectFormat }: Source | Destination,
): void {
  if (objectFormat !== handle.objectFormat)
    throw formatMismatch('the remote', objectFormat, handle.objectFormat);
}

export function fetchUrlOf({ url, name }: RemoteDefinition): string {
  if (url !== null) return url;
  throw networkError(`the remote '${String(name)}' has no URL to fetch from`, 'GIT_EINVALID');
}

export function pushUrlsOf({ pushUrls, urls, name }: RemoteDefinition): string[] {
  if (pushUrls.length > 0) return pushUrls;
  if (urls.length > 0) return urls;
  throw networkError(`the remote '${String(name)}' has no URL to push to`, 'GIT_EINVALID');
}

export async function openSource(transfer: Transfer, remote: RemoteDefinition): Promise<Source> {
  const url = fetchUrlOf(remote);
  const address = await allowedAddress(transfer, remote, url);
  if (address.protocol === 'file') {
    const bundle = address.isPlainPath ? await BundleSource.find(transfer, address.path) : null;
    if (bundle) return bundle;
    if (!transfer.config.entry(keyOf(remote, 'uploadpack')))
      return new FolderSource(transfer, await openFolder(transfer, address.path));
  }
  const connect = (): Promise<Conversation> =>
    converse(transfer, remote, url, address, 'git-upload-pack');
  const options = transfer.config.list(keyOf(remote, 'serveroption'));
  return new UploadPack(transfer, await connect(), connect, options);
}

async function openFolderDestination(
  transfer: Transfer,
  path: string,
  runsHooks: boolean | 'unneeded',
): Promise<Destination> {
  const handle = await openFolder(transfer, path);
  const config = await ConfigView.of(handle, transfer.signal);
  const hook = await receivingHook(handle, config);
  // Updating a work tree runs that repository's filters.
  const checksOut = /^updateinstead$/i.test(config.string('receive.denycurrentbranch') ?? '');
  if (runsHooks === 'unneeded' || (!hook && !checksOut)) {
    return FolderDestination.open(transfer, handle);
  }
  const reason = hook ? `has a ${hook} hook` : 'updates its work tree on a push';
  if (!runsHooks) {
    throw networkError(`'${path}' ${reason}; { hooks: true } lets that run`, 'GIT_EUNTRUSTED');
  }
  // Hooks are written against git's quarantine and environment, so git receives the push.
  const channel = programChannel(
    transfer,
    ['git', 'receive-pack', handle.location.path],
    {},
    'network',
  );
  const server = await Conversation.over(channel, transfer.limits).catch((error: unknown) => {
    if (!hasCode(error, 'GIT_ENOTFOUND')) throw error;
    throw networkError(`'${path}' ${reason}, which needs the git program`, 'GIT_EUNSUPPORTED');
  });
  return new ReceivePack(transfer, server);
}

/** `runsHooks` is for a folder's hooks, and is 'unneeded' when nothing will be pushed. */
export async function openDestination(
  transfer: Transfer,
  remote: RemoteDefinition,
  url: string,
  runsHooks: boolean | 'unneeded',
): Promise<Destination> {
  const address = await allowedAddress(transfer, remote, url);
  if (address.protocol === 'file' && !transfer.config.entry(keyOf(remote, 'receivepack')))
    return openFolderDestination(transfer, address.path, runsHooks);
  return new ReceivePack(
    transfer,
    await converse(transfer, remote, url, address, 'git-receive-pack'),
  );
}
