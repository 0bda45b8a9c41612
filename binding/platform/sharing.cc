#include "platform/sharing.h"

#include <utility>

namespace craggy::platform {
namespace {

thread_local const SharingScope::Rule* currentSharingRule = nullptr;

}  // namespace

SharingScope::SharingScope(Rule rule)
    : rule_(std::move(rule)), outer_(std::exchange(currentSharingRule, &rule_)) {}

SharingScope::~SharingScope() {
  currentSharingRule = outer_;
}

std::optional<Sharing> sharingAt(const std::string& path) {
  if (!currentSharingRule || !*currentSharingRule) return std::nullopt;
  return (*currentSharingRule)(path);
}

}  // namespace craggy::platform
