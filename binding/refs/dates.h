// The dates that a revision such as `main@{2 days ago}` can hold.
#pragma once

#include <string>
#include <string_view>

#include "libgit2/helpers.h"

namespace craggy {

/** In seconds. What the text leaves out is as it is `now`. Nothing if no part of it is a date. */
std::optional<int64_t> parseLooseDate(std::string_view text, Moment now);

/** The day in UTC, as `2023-11-14`. */
std::string formatDay(int64_t seconds);

}  // namespace craggy
