// A file as the program of `diff.<driver>.textconv` shows it.
#pragma once

#include <optional>
#include <string>

#include "platform/bytes.h"
#include "runtime/repo.h"

namespace craggy {

/** The value of a regular file's `diff` attribute, or `default` if that is unspecified. */
std::optional<std::string> diffDriverOf(Repo& repo, const std::string& path, uint32_t mode);

/** Nothing if the file has no such program. Throws if the trust rule does not let it run. */
std::optional<std::string> textconvOf(Repo& repo, const std::string& path, uint32_t mode);

/** `content` is as it is stored. */
Bytes runTextconv(Repo& repo, const std::string& command, const std::string& path, Bytes content);

}  // namespace craggy
