// Finding a repository, and its configuration.
obeyed("GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_OBJECT_DIRECTORY GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_SHALLOW_FILE GIT_COMMON_DIR", "with `env`, or where they point into the repository; `GIT_COMMON_DIR` must agree with the file `commondir`"),
obeyed("GIT_CEILING_DIRECTORIES GIT_DISCOVERY_ACROSS_FILESYSTEM GIT_GRAFT_FILE GIT_NO_REPLACE_OBJECTS", "with `env`"),
obeyed("HOME XDG_CONFIG_HOME GIT_CONFIG_GLOBAL GIT_CONFIG_SYSTEM GIT_CONFIG_NOSYSTEM GIT_CONFIG_COUNT GIT_CONFIG_PARAMETERS", "without `env`, as they were when craggy was loaded"),
obeyed("include.path includeIf.<condition>.path hasconfig:remote.*.url safe.directory safe.bareRepository core.bare core.worktree core.repositoryFormatVersion"),
obeyed("extensions.*", "one that is not known is refused on opening"),
refused("GIT_REFERENCE_BACKEND GIT_REPLACE_REF_BASE", "open", "", "references are only where the repository says"),
obeyed("init.defaultBranch init.defaultObjectFormat init.defaultRefFormat GIT_DEFAULT_HASH GIT_DEFAULT_REF_FORMAT feature.experimental feature.manyFiles feature.*"),

// Storage.
obeyed("core.abbrev core.commitGraph core.useReplaceRefs core.sharedRepository core.logAllRefUpdates core.filesRefLockTimeout core.packedRefsTimeout"),
obeyed("core.fsync core.fsyncObjectFiles", "objects and references are synced together, as by the `fsync` option"),
obeyed("reftable.blockSize reftable.geometricFactor reftable.indexObjects reftable.lockTimeout reftable.restartInterval"),
obeyed("index.version index.skipHash index.sparse core.splitIndex splitIndex.maxPercentChange splitIndex.sharedIndexExpire"),
refused("core.maxTreeDepth", "fetch receive", "2048", "trees may always be 2,048 deep"),
ofNoConcern("core.protectHFS core.protectNTFS", "these guards are always on"),
ofNoConcern("core.compression core.looseCompression core.deltaBaseCacheLimit core.packedGitLimit core.packedGitWindowSize core.multiPackIndex core.preloadIndex core.createObject core.fsyncMethod core.configLockTimeout core.lockfilePid core.preferSymlinkRefs core.hideDotFiles core.untrackedCache core.fsmonitor core.fsmonitorHookVersion fsmonitor.* index.threads index.recordEndOfIndexEntries index.recordOffsetTable pack.* commitGraph.* bitmapPseudoMerge.* GIT_INDEX_VERSION GIT_COMMIT_GRAPH_PARANOIA", "speed, size or the manner of writing, and no result"),
ofNoConcern("gc.* repack.* maintenance.* receive.autogc GIT_REF_PARANOIA", "craggy starts no housekeeping by itself, and `optimize` drops no object"),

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
