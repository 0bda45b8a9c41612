/**
 * What kind of failure a `GitError` is. Later releases may add codes, so any string fits the type.
 *
 * - `GIT_ERROR`: Anything else, such as damage or a full disk. Read the message.
 * - `GIT_EAMBIGUOUS`: A short id, a name or a key fits several. Give it in full, or use `setAll`.
 * - `GIT_EAPPLIED`: The branch has that change already. Skip it, or give `allowEmpty`.
 * - `GIT_EAPPLYFAIL`: A patch or hunk does not fit. Diff again, or give `threeWay`.
 * - `GIT_EAUTH`: Credentials are missing or were refused. Give `credentials`.
 * - `GIT_EBAREREPO`: The call needs a work tree. Open one, or use `craggy/forge`.
 * - `GIT_EBUFS`: A buffer in libgit2 was too short. No call should give it, so report it.
 * - `GIT_ECERTIFICATE`: The certificate or host key is not trusted. Give `ca` or `knownHosts`.
 * - `GIT_ECLOSED`: The repository was closed. Open it again.
 * - `GIT_ECONFLICT`: Local changes are in the way. Commit or stash the `CheckoutConflictError`'s
 *   `paths`.
 * - `GIT_EDIRECTORY`: A folder is where a file was expected. Name a file, or give `recursive`.
 * - `GIT_EEOF`: The other side hung up. Try again.
 * - `GIT_EEXISTS`: The name or path is taken. Choose another, or give `force`.
 * - `GIT_EHOOK`: A hook refused, or Git LFS has no `pre-push` hook. Show the `HookError`'s
 *   `output`.
 * - `GIT_EINDEXDIRTY`: libgit2 found unsaved changes. No call should give it, so report it.
 * - `GIT_EINDOUBT`: The database went away during a write. Read the reference before you retry.
 * - `GIT_EINVALID`: An object, patch, path or setting is malformed or unsafe. Correct it.
 * - `GIT_EINVALIDSPEC`: A name, revision or refspec is malformed. Correct it.
 * - `GIT_ELIMIT`: A limit was passed. Ask for less, or raise it if it has an option.
 * - `GIT_ELOCKED`: Another process holds a lock, or a work tree is locked. Try again, or remove the
 *   lock.
 * - `GIT_EMERGECONFLICT`: A merge that had to be clean is not. Resolve the `MergeConflictError`'s
 *   `conflicts`.
 * - `GIT_EMISMATCH`: libgit2 found a wrong id. No call should give it: such damage is `GIT_ERROR`.
 * - `GIT_EMODIFIED`: A reference or a file changed meanwhile. Read it again, and retry.
 * - `GIT_ENONFASTFORWARD`: The histories have diverged. Merge, rebase, or give `force`.
 * - `GIT_ENOTFOUND`: No such repository, object, revision, path or author. Check the name, fetch,
 *   or set `user.name`. Before the first commit, `HEAD` is not found either.
 * - `GIT_EOWNER`: The repository is another user's. Add it to `safe.directory`.
 * - `GIT_EPEEL`: The revision leads to another kind of object. Use `revParse`.
 * - `GIT_EREADONLY`: The `Config` is a snapshot, or its transaction has ended. Write to
 *   `repo.config`.
 * - `GIT_EREJECTED`: A push was refused. The `PushRejectedError`'s `results` say why; usually, pull
 *   first.
 * - `GIT_ETIMEOUT`: The other side fell silent. Try again, or raise `timeout`.
 * - `GIT_EUNAVAILABLE`: The database is down. Try again later.
 * - `GIT_EUNBORNBRANCH`: There is no commit yet to amend, stash on or check out. Make one.
 * - `GIT_EUNCHANGED`: There is nothing to commit. Stage something, or give `allowEmpty`.
 * - `GIT_EUNCOMMITTED`: HEAD has moved since a rebase's stop, and changes are staged. Commit them.
 * - `GIT_EUNMERGED`: Conflicts remain, a merge is under way, or a branch is unmerged. Finish that
 *   first.
 * - `GIT_EUNSUPPORTED`: craggy cannot do this as git does. Change what the message names.
 * - `GIT_EUNTRUSTED`: A program would have to run. Ask the user, then give `trusted` or `hooks`.
 * - `GIT_EUSER`: A callback of `apply` gave `null`, or yours failed in a partial clone's fetch. See
 *   `cause`.
 */
export type GitErrorCode =
  | 'GIT_ERROR'
  | 'GIT_EAMBIGUOUS'
  | 'GIT_EAPPLIED'
  | 'GIT_EAPPLYFAIL'
  | 'GIT_EAUTH'
  | 'GIT_EBAREREPO'
  | 'GIT_EBUFS'
  | 'GIT_ECERTIFICATE'
  | 'GIT_ECLOSED'
  | 'GIT_ECONFLICT'
  | 'GIT_EDIRECTORY'
  | 'GIT_EEOF'
  | 'GIT_EEXISTS'
  | 'GIT_EHOOK'
  | 'GIT_EINDEXDIRTY'
  | 'GIT_EINDOUBT'
  | 'GIT_EINVALID'
  | 'GIT_EINVALIDSPEC'
  | 'GIT_ELIMIT'
  | 'GIT_ELOCKED'
  | 'GIT_EMERGECONFLICT'
  | 'GIT_EMISMATCH'
  | 'GIT_EMODIFIED'
  | 'GIT_ENONFASTFORWARD'
  | 'GIT_ENOTFOUND'
  | 'GIT_EOWNER'
  | 'GIT_EPEEL'
  | 'GIT_EREADONLY'
  | 'GIT_EREJECTED'
  | 'GIT_ETIMEOUT'
  | 'GIT_EUNAVAILABLE'
  | 'GIT_EUNBORNBRANCH'
  | 'GIT_EUNCHANGED'
  | 'GIT_EUNCOMMITTED'
  | 'GIT_EUNMERGED'
  | 'GIT_EUNSUPPORTED'
  | 'GIT_EUNTRUSTED'
  | 'GIT_EUSER'
  // A plain `string` would swallow the others, and editors would not offer them.
  | (string & {});
