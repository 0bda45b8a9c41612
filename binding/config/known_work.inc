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
obeyed("checkout.guess checkout.defaultRemote worktree.guessRemote worktree.useRelativePaths stash.index"),
ofNoConcern("branch.sort tag.sort", "lists are sorted by name, as by `git for-each-ref`"),
ofNoConcern("checkout.workers checkout.thresholdForParallelism", "speed, and no result"),
ofNoConcern("branch.<name>.deleteMerged stash.showIncludeUntracked stash.showPatch stash.showStat", "for flags and commands that craggy does not have"),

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
