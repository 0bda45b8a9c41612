// Finding a repository, and its configuration.
obeyed("GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_OBJECT_DIRECTORY GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_SHALLOW_FILE GIT_COMMON_DIR", "with `env`, or where they point into the repository; `GIT_COMMON_DIR` must agree with the file `commondir`"),
obeyed("GIT_CEILING_DIRECTORIES GIT_DISCOVERY_ACROSS_FILESYSTEM GIT_GRAFT_FILE GIT_NO_REPLACE_OBJECTS GIT_INDEX_VERSION", "with `env`"),
obeyed("HOME XDG_CONFIG_HOME GIT_CONFIG_GLOBAL GIT_CONFIG_SYSTEM GIT_CONFIG_NOSYSTEM GIT_CONFIG_COUNT GIT_CONFIG_PARAMETERS", "without `env`, as they were when craggy was loaded"),
obeyed("include.path includeIf.<condition>.path hasconfig:remote.*.url safe.directory safe.bareRepository core.bare core.worktree core.repositoryFormatVersion"),
obeyed("init.defaultSubmodulePathConfig"),
obeyed("extensions.*", "one that is not known is refused on opening"),
refused("GIT_REFERENCE_BACKEND GIT_REPLACE_REF_BASE", "open", "", "references are only where the repository says"),
obeyed("init.defaultBranch init.defaultObjectFormat init.defaultRefFormat GIT_DEFAULT_HASH GIT_DEFAULT_REF_FORMAT feature.experimental feature.manyFiles feature.*"),

// Storage.
obeyed("core.abbrev core.commitGraph core.useReplaceRefs core.sharedRepository core.logAllRefUpdates core.filesRefLockTimeout core.packedRefsTimeout"),
obeyed("core.fsync core.fsyncObjectFiles", "objects and references are synced together, as by the `fsync` option, and the index by itself"),
obeyed("reftable.blockSize reftable.geometricFactor reftable.indexObjects reftable.lockTimeout reftable.restartInterval"),
obeyed("index.version index.skipHash index.sparse core.splitIndex splitIndex.maxPercentChange splitIndex.sharedIndexExpire"),
refused("core.maxTreeDepth", "fetch receive", "2048", "trees may always be 2,048 deep"),
ofNoConcern("core.protectHFS core.protectNTFS", "these guards are always on"),
ofNoConcern("core.compression core.looseCompression core.deltaBaseCacheLimit core.packedGitLimit core.packedGitWindowSize core.multiPackIndex core.preloadIndex core.createObject core.fsyncMethod core.configLockTimeout core.lockfilePid core.preferSymlinkRefs core.hideDotFiles core.untrackedCache core.fsmonitor core.fsmonitorHookVersion fsmonitor.* index.threads index.recordEndOfIndexEntries index.recordOffsetTable pack.* commitGraph.* bitmapPseudoMerge.* GIT_COMMIT_GRAPH_PARANOIA", "speed, size or the manner of writing, and no result"),
obeyed("pack.useBitmaps pack.writeBitmaps repack.writeBitmaps"),
ofNoConcern("gc.* repack.* maintenance.* receive.autogc GIT_REF_PARANOIA", "craggy starts no housekeeping by itself, and `optimize` drops no object"),
refused("core.ignoreStat", "write-index", "false", "files are always compared with the index"),

// Files and their rules.
obeyed("core.autocrlf core.eol core.safecrlf core.checkRoundtripEncoding core.fileMode core.symlinks core.ignoreCase core.checkStat core.trustctime core.attributesFile core.excludesFile attr.tree GIT_ATTR_SOURCE filter.<driver>.clean filter.<driver>.smudge", "and a driver's `process` and `required`"),
obeyed("core.sparseCheckout core.sparseCheckoutCone sparse.expectFilesOutsideOfPatterns add.ignoreErrors"),
obeyed("GIT_LITERAL_PATHSPECS GIT_GLOB_PATHSPECS GIT_NOGLOB_PATHSPECS GIT_ICASE_PATHSPECS GIT_ATTR_NOSYSTEM", "with `env`"),
obeyed("status.renames status.renameLimit status.showUntrackedFiles GIT_OPTIONAL_LOCKS"),
ofNoConcern("status.aheadBehind status.branch status.compareBranches status.displayCommentPrefix status.relativePaths status.short status.showStash status.submoduleSummary", "a status is data, as that of `--porcelain=v2`"),
obeyed("core.precomposeUnicode", "on macOS, as in git"),

// Diffs, patches and history.
obeyed("diff.algorithm diff.<driver>.algorithm diff.context diff.interHunkContext diff.indentHeuristic diff.ignoreSubmodules diff.orderFile diff.noPrefix diff.mnemonicPrefix diff.srcPrefix diff.dstPrefix diff.suppressBlankEmpty diff.<driver>.binary diff.<driver>.xfuncname core.bigFileThreshold core.quotePath GIT_DIFF_OPTS"),
obeyed("diff.renames diff.renameLimit", "a diff looks for renames only in `findSimilar`"),
obeyed("diff.wordRegex diff.<driver>.wordRegex"),
obeyed("diff.<driver>.textconv", "by the pickaxe; by a diff or a blame with `textconv: true`"),
ofNoConcern("diff.external diff.trustExitCode diff.<driver>.command diff.<driver>.trustExitCode diff.submodule GIT_EXTERNAL_DIFF GIT_EXTERNAL_DIFF_TRUST_EXIT_CODE", "diffs are as with `--no-ext-diff --submodule=short`"),
ofNoConcern("diff.<driver>.cachetextconv", "speed, and no result"),
ofNoConcern("diff.autoRefreshIndex diff.colorMoved diff.colorMovedWS diff.wsErrorHighlight diff.dirstat diff.statGraphWidth diff.statNameWidth diff.relative diff.tool diff.guitool", "ways to show a diff that craggy does not have"),
obeyed("apply.whitespace apply.ignoreWhitespace core.whitespace"),
obeyed("format.subjectPrefix format.noprefix"),
refused("format.mboxrd", "mbox-from", "false", "a line that starts with `From` is never quoted"),
refused("format.encodeEmailHeaders", "mbox", "true", "headers are always encoded"),
ofNoConcern("format.*", "`toMbox` gives one commit, not a series that is addressed, signed and sent"),
refused("am.keepcr", "am-crlf", "false", "a mail whose lines end with CR loses them"),
refused("am.messageId", "am-message-id", "false", "a mail's Message-ID is not added to the message"),
refused("mailinfo.scissors", "am-scissors", "false", "a mail is not cut at its line of scissors"),
refused("am.threeWay", "am-mismatch", "false", "the patch does not apply, and `applyPatch` tries no merge"),
obeyed("blame.ignoreRevsFile blame.showRoot log.follow mailmap.blob mailmap.file"),
obeyed("tar.umask", "`user` is refused"),
ofNoConcern("blame.blankBoundary blame.coloring blame.date blame.markIgnoredLines blame.markUnblamableLines blame.showEmail log.abbrevCommit log.date log.decorate log.diffMerges log.excludeDecoration log.graphColors log.graphIndent log.initialDecorationSet log.showRoot log.showSignature versionsort.suffix", "how git prints or sorts what craggy gives as data"),
ofNoConcern("log.mailmap grep.*", "a walk is as with `--no-mailmap`, and the options of `grep` say what a pattern is"),
ofNoConcern("clean.requireForce", "a guard of the command line"),

// Hooks.
obeyed("core.hooksPath hook.<friendly-name>.command hook.<friendly-name>.event hook.<friendly-name>.enabled hook.<event>.enabled", "with `hooks`; as in git, `enabled` does not turn off the hook in the folder"),
ofNoConcern("hook.jobs hook.<event>.jobs hook.<friendly-name>.parallel", "they allow hooks to run at once, and craggy runs them in turn"),
obeyed("init.templateDir GIT_TEMPLATE_DIR"),

// Commits, tags and notes.
obeyed("user.name user.email user.useConfigOnly author.name author.email committer.name committer.email GIT_AUTHOR_NAME GIT_AUTHOR_EMAIL GIT_AUTHOR_DATE GIT_COMMITTER_NAME GIT_COMMITTER_EMAIL GIT_COMMITTER_DATE EMAIL"),
obeyed("commit.cleanup core.commentChar core.commentString i18n.commitEncoding"),
obeyed("commit.gpgSign tag.gpgSign tag.forceSignAnnotated user.signingKey gpg.format gpg.program gpg.<format>.program gpg.ssh.defaultKeyCommand"),
obeyed("core.notesRef GIT_NOTES_REF notes.rewriteRef notes.rewrite.<command> notes.rewriteMode"),
obeyed("GIT_REFLOG_ACTION GIT_NOTES_REWRITE_REF GIT_NOTES_REWRITE_MODE", "with `env`"),
ofNoConcern("commit.status commit.template commit.verbose i18n.logOutputEncoding notes.displayRef GIT_NOTES_DISPLAY_REF", "what git shows in an editor or on a terminal"),
ofNoConcern("gpg.minTrustLevel gpg.ssh.allowedSignersFile gpg.ssh.revocationFile", "craggy verifies no signature"),
ofNoConcern("notes.mergeStrategy notes.<name>.mergeStrategy", "craggy merges no notes"),
ofNoConcern("trailer.*", "craggy adds no trailer, and a commit's `trailers` are parsed from its bytes alone, by git's default rules"),

// Branches and work trees.
obeyed("branch.autoSetupMerge branch.autoSetupRebase", "but `branches.create`, like `git update-ref`, makes no branch track another"),
obeyed("checkout.guess checkout.defaultRemote worktree.guessRemote worktree.useRelativePaths stash.index stash.showIncludeUntracked"),
ofNoConcern("branch.sort tag.sort", "lists are sorted by name, as by `git for-each-ref`"),
ofNoConcern("checkout.workers checkout.thresholdForParallelism", "speed, and no result"),
ofNoConcern("branch.<name>.deleteMerged stash.showPatch stash.showStat", "for flags and commands that craggy does not have"),

// Merges, pulls and rebases.
obeyed("merge.conflictStyle merge.directoryRenames merge.renameLimit merge.renames merge.renormalize merge.default merge.<driver>.driver merge.<driver>.recursive"),
obeyed("merge.ff merge.log merge.summary merge.branchdesc branch.<name>.description merge.suppressDest merge.autoStash rerere.enabled rerere.autoUpdate"),
obeyed("branch.<name>.mergeOptions", "the flags for fast-forwards, the log, committing, autostash and unrelated histories; another that matters is refused by name"),
obeyed("pull.ff pull.autoStash rebase.autoStash rebase.updateRefs", "by `pull`"),
obeyed("pull.rebase branch.<name>.rebase", "`interactive` is refused by name, and so is `merges` where there is a merge to rebase"),
refused("merge.verifySignatures", "merge", "false", "only git verifies signatures"),
refused("pull.twohead", "merge", "ort recursive", "only git has other strategies than ort"),
refused("rebase.backend", "rebase", "merge", "a pull rebases by merging"),
refused("rebase.rebaseMerges", "rebase-merges", "false", "only git rebases a merge"),
ofNoConcern("merge.stat merge.verbosity merge.tool merge.guitool merge.<driver>.name rebase.stat GIT_MERGE_VERBOSITY GIT_MERGE_AUTOEDIT", "git's terminal, editor and merge tools"),
ofNoConcern("rebase.autoSquash rebase.abbreviateCommands rebase.instructionFormat rebase.maxLabelLength rebase.missingCommitsCheck rebase.rescheduleFailedExec", "for a to-do list that is edited"),
ofNoConcern("merge.defaultToUpstream rebase.forkPoint pull.octopus", "for a merge or a rebase that is given no revision, or several; a pull always looks for the fork point"),
ofNoConcern("revert.reference", "for a message that is edited; the forge's revert words its own as `git replay` does"),

// Remotes.
obeyed("remote.<name>.url remote.<name>.pushurl remote.<name>.fetch remote.<name>.push remote.<name>.mirror remote.<name>.tagOpt remote.<name>.prune remote.<name>.pruneTags remote.<name>.followRemoteHEAD remote.<name>.serverOption remote.<name>.uploadpack remote.<name>.receivepack remote.<name>.promisor remote.<name>.partialclonefilter remote.<name>.skipFetchAll remote.<name>.skipDefaultUpdate remote.pushDefault remotes.<group> branch.<name>.remote branch.<name>.pushRemote branch.<name>.merge url.<base>.insteadOf url.<base>.pushInsteadOf"),
refused("remote.<name>.vcs", "connect", "", "it runs no remote helpers"),
obeyed("protocol.allow protocol.<name>.allow protocol.version transfer.credentialsInUrl core.sshCommand ssh.variant core.gitProxy GIT_ALLOW_PROTOCOL GIT_PROTOCOL_FROM_USER GIT_SSH GIT_SSH_COMMAND GIT_SSH_VARIANT GIT_PROXY_COMMAND GIT_NO_LAZY_FETCH"),
ofNoConcern("sideband.*", "a server's text never keeps an escape or a control character"),
ofNoConcern("GIT_PROTOCOL", "for git's own server; ours takes the version as an option"),

// Cloning, fetching and pushing.
obeyed("clone.defaultRemoteName clone.rejectShallow clone.filterSubmodules fetch.all fetch.prune fetch.pruneTags fetch.followRemoteHEAD fetch.recurseSubmodules fetch.fsckObjects fetch.fsck.<msg-id> fetch.fsck.skipList transfer.fsckObjects"),
obeyed("push.autoSetupRemote push.followTags push.pushOption push.recurseSubmodules push.useForceIfIncludes"),
obeyed("push.default", "when it is not set, a push goes as with `current`"),
refused("push.gpgSign", "push-signed", "false", "it signs no push; `if-asked` is refused only if the server asks"),
obeyed("transfer.unpackLimit", "for a push that is received; a fetch always keeps its pack"),
ofNoConcern("fetch.unpackLimit fetch.negotiationAlgorithm fetch.parallel fetch.writeCommitGraph push.negotiate push.useBitmaps remote.<name>.negotiationInclude remote.<name>.negotiationRestrict core.alternateRefsCommand core.alternateRefsPrefixes submodule.fetchJobs submodule.alternateLocation submodule.alternateErrorStrategy", "how much is sent, how fast, and how it is stored"),
ofNoConcern("fetch.bundleURI fetch.bundleCreationToken transfer.bundleURI bundle.* promisor.* remote.<name>.advertisedAs", "other places to get objects from; our client takes no such offer, so the remote sends them itself"),
ofNoConcern("fetch.output fetch.showForcedUpdates", "git's report; craggy always finds out whether an update is forced"),

// Submodules.
obeyed("submodule.active submodule.<name>.active submodule.<name>.url submodule.<name>.gitdir submodule.<name>.ignore submodule.<name>.fetchRecurseSubmodules submodule.stickyRecursiveClone"),
obeyed("submodule.<name>.update", "a `!command` is refused"),
obeyed("submodule.recurse", "by fetch, pull, push, switch, checkout, restore and a hard reset"),
ofNoConcern("submodule.<name>.branch submodule.propagateBranches", "for `git submodule update --remote` and `git branch --recurse-submodules`, which craggy does not have"),

// HTTP.
obeyed("http.<url>.* http.extraHeader http.userAgent http.followRedirects http.postBuffer http.cookieFile http.curloptResolve http.lowSpeedLimit http.lowSpeedTime http.maxRetries http.maxRetryTime http.retryAfter http.proactiveAuth GIT_HTTP_USER_AGENT GIT_HTTP_LOW_SPEED_LIMIT GIT_HTTP_LOW_SPEED_TIME GIT_HTTP_MAX_RETRIES GIT_HTTP_MAX_RETRY_TIME GIT_HTTP_RETRY_AFTER"),
obeyed("http.sslVerify http.sslCAInfo http.sslCAPath http.pinnedPubkey http.sslVersion http.sslCipherList http.sslCert http.sslKey http.sslCertPasswordProtected GIT_SSL_NO_VERIFY GIT_SSL_CAINFO GIT_SSL_CAPATH GIT_SSL_VERSION GIT_SSL_CIPHER_LIST GIT_SSL_CERT GIT_SSL_KEY GIT_SSL_CERT_PASSWORD_PROTECTED"),
obeyed("http.sslCertType http.sslKeyType GIT_SSL_CERT_TYPE GIT_SSL_KEY_TYPE", "PEM, DER and P12; any other is refused"),
obeyed("http.proxy remote.<name>.proxy http_proxy https_proxy all_proxy no_proxy", "a SOCKS proxy is refused"),
obeyed("http.proxySSLCAInfo http.proxySSLCert http.proxySSLKey http.proxySSLCertPasswordProtected GIT_PROXY_SSL_CAINFO GIT_PROXY_SSL_CERT GIT_PROXY_SSL_KEY GIT_PROXY_SSL_CERT_PASSWORD_PROTECTED"),
refused("http.proxyAuthMethod remote.<name>.proxyAuthMethod GIT_HTTP_PROXY_AUTHMETHOD", "proxy-login", "anyauth basic", "it logs in to a proxy only by Basic"),
refused("http.saveCookies", "cookies", "false", "it never writes the cookie file"),
refused("http.emptyAuth", "negotiate-unasked", "false auto", "it logs in by Negotiate only with `Credentials.Default`"),
refused("http.delegation", "negotiate", "none", "it delegates no Kerberos ticket"),
ofNoConcern("http.version http.maxRequests http.minSessions http.keepAliveIdle http.keepAliveInterval http.keepAliveCount GIT_HTTP_MAX_REQUESTS GIT_HTTP_KEEPALIVE_*", "how connections are kept; craggy has one, in HTTP/1.1, and `timeout` finds a dead one"),
ofNoConcern("http.sslBackend http.schannelCheckRevoke http.schannelUseSSLCAInfo http.sslTry http.noEPSV GIT_CURL_FTP_NO_EPSV", "curl's choice of a TLS library, and FTP"),

// Credentials.
obeyed("credential.helper credential.username credential.useHttpPath credential.<url>.* credential.interactive credential.protectProtocol credential.sanitizePrompt core.askPass"),
obeyed("GIT_ASKPASS SSH_ASKPASS", "with `env`, for HTTP; the process's own are named in the refusal"),
ofNoConcern("GIT_TERMINAL_PROMPT", "nothing gets a terminal"),
ofNoConcern("credentialCache.ignoreSIGHUP credentialStore.lockTimeoutMS lfs.*", "read by those programs themselves"),

// Serving.
obeyed("receive.denyDeleteCurrent receive.denyDeletes receive.denyNonFastForwards receive.hideRefs receive.keepAlive receive.maxInputSize receive.unpackLimit receive.updateServerInfo receive.advertiseAtomic transfer.hideRefs uploadpack.hideRefs uploadpack.keepAlive uploadpackfilter.allow uploadpackfilter.<filter>.allow uploadpackfilter.tree.maxDepth lsrefs.unborn"),
obeyed("receive.fsckObjects receive.fsck.* receive.advertisePushOptions uploadpack.allowFilter", "on by default in our server"),
obeyed("receive.denyCurrentBranch", "our server changes no work tree, so `updateInstead` denies"),
refused("receive.certNonceSeed", "receive", "", "our server takes no signed push"),
refused("receive.procReceiveRefs", "receive", "", "our server runs no proc-receive hook"),
refused("receive.shallowUpdate", "receive-shallow", "false", "a push never makes the repository shallow"),
refused("uploadpack.packObjectsHook", "serve", "", "our server makes its packs itself"),
refused("GIT_NAMESPACE", "serve receive", "\"\"", "leave it out of `env`, and set `repo.namespace`"),
ofNoConcern("uploadpack.allowAnySHA1InWant uploadpack.allowReachableSHA1InWant uploadpack.allowTipSHA1InWant", "our server sends what a visible reference reaches, and refuses all else"),
ofNoConcern("uploadpack.allowRefInWant transfer.advertiseObjectInfo transfer.advertiseSID receive.certNonceSlop", "offers that our server does not make, and that clients do without"),

// Not for a library.
ofNoConcern("advice.* color.* column.* pager.* pretty.* core.pager core.editor sequence.editor core.warnAmbiguousRefs core.unsetenvvars trace2.* GIT_ADVICE GIT_PAGER GIT_EDITOR GIT_SEQUENCE_EDITOR GIT_FLUSH GIT_PROGRESS_DELAY GIT_TRACE* GIT_REDIRECT_* GIT_PRINT_SHA1_ELLIPSIS GIT_EXEC_PATH", "git's terminal, editor and tracing"),
ofNoConcern("alias.* browser.* completion.* difftool.* fastimport.* fsck.* gitcvs.* gitweb.* gui.* guitool.* help.* imap.* instaweb.* interactive.* man.* mergetool.* replay.* sendemail.* showBranch.* uploadarchive.* web.*", "commands that craggy does not have"),
