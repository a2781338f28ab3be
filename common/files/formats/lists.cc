#include "common/files/formats/lists.h"

#include <algorithm>

#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

std::string Joined(const std::vector<std::string>& items, bool quoted) {
  constexpr std::size_t kShown = 8;
  std::string text;
  for (std::size_t at = 0; at < std::min(items.size(), kShown); ++at) {
    if (at > 0) text += at + 1 == items.size() ? " and " : ", ";
    text += quoted ? Quoted(items[at]) : items[at];
  }
  return items.size() > kShown ? text + " and " + Grouped(items.size() - kShown) + " more" : text;
}

}  // namespace

std::vector<std::string> SplitAt(char separator, std::string_view text) {
  std::vector<std::string> items;
  for (std::size_t at = 0; at <= text.size();) {
    const std::size_t end = std::min(text.find(separator, at), text.size());
    items.emplace_back(Trimmed(text.substr(at, end - at)));
    at = end + 1;
  }
  return items;
}

std::string Listed(const std::vector<std::string>& items) { return Joined(items, false); }

std::string ListedInQuotes(const std::vector<std::string>& items) { return Joined(items, true); }

}  // namespace allot
