export { Bearer, Default, SshKey, SshKeyFromAgent, UserPassword } from './credentials.js';
