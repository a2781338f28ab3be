#include "core/ledger/redcap_ids.h"

#include <algorithm>
#include <cctype>
#include <string>

namespace allot {
namespace {

// An event or an instrument, in what its label and its raw name have in common.
struct RedcapName {
  explicit RedcapName(std::string_view text) {
    // An event's raw name ends in _arm_2. Its label has (Arm 2: ...) only if there are several
    // arms.
    std::size_t arm_at = text.rfind("_arm_");
    raw_event = arm_at != text.npos;
    if (!raw_event) arm_at = text.rfind("(Arm ");
    if (arm_at != text.npos) {
      arm = text.substr(arm_at + 5);
      arm = arm.substr(0, arm.find_first_not_of("0123456789"));
      text = text.substr(0, arm_at);
    }
    cut = raw_event && text.size() >= 17;
    for (const unsigned char c : text) {
      if (c < 0x80 && std::isalnum(c) != 0) letters += static_cast<char>(std::tolower(c));
    }
  }

  std::string letters;
  std::string_view arm = "1";
  bool raw_event = false;
  bool cut = false;  // REDCap keeps the first 18 characters of a label.
};

bool AreOneName(std::string_view one, std::string_view other) {
  if (one == other) return true;
  const RedcapName a(one);
  const RedcapName b(other);
  if (a.arm != b.arm || (a.raw_event && b.raw_event)) return false;
  if ((a.cut && b.letters.starts_with(a.letters)) || (b.cut && a.letters.starts_with(b.letters)))
    return true;
  // Not the wells 1-11 and 11-1 of a plate.
  return a.letters == b.letters && a.letters.find_first_not_of("0123456789") != std::string::npos;
}

// Takes what comes before the first slash off `id`, with that slash.
std::string_view TakePart(std::string_view& id) {
  const std::string_view part = id.substr(0, id.find('/'));
  id.remove_prefix(std::min(part.size() + 1, id.size()));
  return part;
}

}  // namespace

bool AreRedcapTwins(std::string_view one, std::string_view other) {
  if (one == other || TakePart(one) != TakePart(other)) return false;
  while (!one.empty() || !other.empty()) {
    if (!AreOneName(TakePart(one), TakePart(other))) return false;
  }
  return true;
}

}  // namespace allot
