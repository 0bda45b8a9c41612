#include "config/known_settings.h"

namespace craggy {
namespace {

using Words = std::string_view;

constexpr KnownSettings obeyed(Words names, Words remark = {}) {
  return {Verdict::Obeyed, names, remark};
}
constexpr KnownSettings refused(Words names, Words jobs, Words harmless, Words remark) {
  return {Verdict::Refused, names, remark, jobs, harmless};
}
constexpr KnownSettings ofNoConcern(Words names, Words remark) {
  return {Verdict::OfNoConcern, names, remark};
}

constexpr KnownSettings kKnownSettings[] = {
#include "config/known_settings.inc"
};

}  // namespace

std::span<const KnownSettings> knownSettings() {
  return kKnownSettings;
}

}  // namespace craggy
