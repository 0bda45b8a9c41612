// The point past which stopping a job would do more harm than letting it end.
#pragma once

namespace craggy {

/** From here on, `checkCancelled` lets this thread's job, and its helpers, run to the end. */
void finishEvenIfAborted();
bool isFinishing();

/** Throws all the same, for a wait that may never end. */
void checkAborted();

/**
 * `process.exit` runs none of Node's clean-up, and a write cut short would leave git's locks.
 * Windows ends the other threads before a library's `atexit`, so there JavaScript calls this.
 */
void awaitWrites();

}  // namespace craggy
