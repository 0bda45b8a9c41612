// Stopping a running job.
#pragma once

namespace craggy {

/** Throws if the job that this thread works for was aborted. Every long loop calls it. */
void checkCancelled();

}  // namespace craggy
