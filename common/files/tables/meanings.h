// What a mapping says that the cells of one column mean.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/files/tables/sheet.h"

namespace allot::reading {

// Holds the mapping's values that apply to a column: those for every column, as 1=male, and those
// for this one by its role or its header, as sex:1=male.
class Meanings {
 public:
  struct Entry {
    std::string text;
    std::string meaning;
    bool scoped = false;    // Given for this column alone.
    std::size_t value = 0;  // Its index among the mapping's values.
  };

  Meanings(const Sheet& sheet, int column, std::string_view role);

  // The entries for a cell, best first: those for this column, then the latest. Case, spacing and
  // accents are ignored, unless entries that differ only in those have different meanings.
  std::vector<const Entry*> Of(std::string_view cell) const;

  // Whether the cell is a code for "missing": the mapping gives it the meaning "awaited".
  bool SaysMissing(std::string_view cell) const;

  // Whether the mapping gives the cell itself as its meaning, as in age:99=99. That is how a user
  // says that it is no code and no total.
  bool VouchesFor(std::string_view cell) const;

  // Every entry, by the ValueKey of its text.
  const std::multimap<std::string, Entry>& entries() const { return entries_; }

 private:
  std::multimap<std::string, Entry> entries_;
};

// The meaning of a cell that has no result yet.
inline constexpr std::string_view kAwaitedName = "awaited";

}  // namespace allot::reading
