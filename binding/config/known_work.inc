// Commits, merges, the work tree, diffs and hooks.
