// The point past which stopping a job would do more harm than letting it end.
#pragma once

namespace craggy {

/** From here on, `checkCancelled` lets this thread's job, and its helpers, run to the end. */
void finishEvenIfAborted();
bool isFinishing();

/** Throws all the same, for a wait that may never end. */
void checkAborted();

}  // namespace craggy
