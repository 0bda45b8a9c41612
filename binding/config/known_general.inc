// Finding a repository, and its configuration.
obeyed("GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_OBJECT_DIRECTORY GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_SHALLOW_FILE GIT_COMMON_DIR", "with `env`, or where they point into the repository; `GIT_COMMON_DIR` must agree with the file `commondir`"),
obeyed("GIT_CEILING_DIRECTORIES GIT_DISCOVERY_ACROSS_FILESYSTEM GIT_GRAFT_FILE GIT_NO_REPLACE_OBJECTS", "with `env`"),
obeyed("HOME XDG_CONFIG_HOME GIT_CONFIG_GLOBAL GIT_CONFIG_SYSTEM GIT_CONFIG_NOSYSTEM GIT_CONFIG_COUNT GIT_CONFIG_PARAMETERS", "without `env`, as they were when craggy was loaded"),
obeyed("include.path includeIf.<condition>.path hasconfig:remote.*.url safe.directory safe.bareRepository core.bare core.worktree core.repositoryFormatVersion"),
