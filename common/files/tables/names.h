// Matches names as people type them to the names that a study has.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/design/design.h"

namespace allot {

// Finds a name whatever its case, spacing and accents, unless that makes two names the same.
class NameMatcher {
 public:
  // `what` is the names' role in messages: "category".
  NameMatcher(std::string what, std::vector<std::string> names);

  // The index of the name, if there is one. Throws if `typed` could be either of two.
  std::optional<int> Find(std::string_view typed) const;

  // Whether there is a name spelt just so.
  bool Has(std::string_view name) const { return by_name_.contains(std::string(name)); }
  // Whether there is a name that Find would give, or two.
  bool Knows(std::string_view typed) const;

  // As Find, but throws if there is none, with a suggestion for a near miss.
  int Match(std::string_view typed) const;

  // The name that `typed` is most likely a slip for, if any is close.
  std::optional<std::string> Nearest(std::string_view typed) const;

  const std::vector<std::string>& names() const { return names_; }

 private:
  std::string what_;
  std::vector<std::string> names_;
  std::vector<std::string> folded_;
  std::unordered_map<std::string, int> by_name_;
  std::unordered_multimap<std::string, int> by_folded_;
};

// Matches the design's categories, by their index.
NameMatcher CategoryMatcher(const Design& design);

}  // namespace allot
