#include "common/network/remedies.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/base/text.h"

namespace allot {
namespace {

using RemedyKinds = std::pair<Remedy::Kind, v1::Remedy::Kind>;
constexpr auto kRemedyKinds =
    std::to_array<RemedyKinds>({{Remedy::Kind::kSet, v1::Remedy::KIND_SET},
                                {Remedy::Kind::kUnset, v1::Remedy::KIND_UNSET},
                                {Remedy::Kind::kDo, v1::Remedy::KIND_DO}});

}  // namespace

v1::Remedy ToMessage(const Remedy& remedy) {
  v1::Remedy message;
  message.set_kind(std::ranges::find(kRemedyKinds, remedy.kind, &RemedyKinds::first)->second);
  message.set_name(remedy.name);
  message.set_value(Printable(remedy.value));  // It may come from a file, and must be UTF-8.
  message.set_line(remedy.line);
  return message;
}

void AddRemedy(const v1::Remedy& message, Remedies& remedies) {
  const auto* const kinds = std::ranges::find(kRemedyKinds, message.kind(), &RemedyKinds::second);
  if (kinds == kRemedyKinds.end()) return;
  remedies.push_back({kinds->first, message.name(), message.value(), message.line()});
}

}  // namespace allot
