#include "server/store/lookahead.h"

#include <algorithm>

namespace allot::store {

std::optional<Entry> Lookahead::Latest(std::string_view sample) {
  Window& window = WindowFor(sample);
  if (!window.Covers(sample)) Move(window, sample);
  ++window.answers;
  const auto after = std::ranges::upper_bound(
      window.entries, sample, {},
      [](const Entry& entry) -> std::string_view { return entry.result.id; });
  if (after == window.entries.begin() || after[-1].result.id != sample) return std::nullopt;
  return after[-1];
}

void Lookahead::Forget(std::string_view sample) {
  Window& window = WindowFor(sample);
  if (window.Covers(sample)) window.from.assign(sample).push_back('\0');
}

Lookahead::Window& Lookahead::WindowFor(std::string_view sample) {
  return windows_[sample.find_first_not_of('0')];
}

void Lookahead::Move(Window& window, std::string_view sample) const {
  // It widens while it pays, so that a few ids scattered among millions do not read them all.
  constexpr Count kWidest = 2048;
  const bool paid = window.answers > 0 && 4 * window.answers >= window.limit;
  Count limit = std::clamp<Count>(paid ? 2 * window.limit : window.limit / 2, 2, kWidest);
  for (; !window.Covers(sample); limit *= 2) {
    window = {std::string(sample), std::nullopt, fetch_(sample, limit), limit};
    // The last sample may have more revisions than were read.
    if (std::ssize(window.entries) == limit) window.to = window.entries.back().result.id;
  }
}

}  // namespace allot::store
