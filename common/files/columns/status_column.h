// What came of each visit: collected, refused, absent or ineligible.
#pragma once

#include <optional>
#include <string_view>

#include "common/files/tables/meanings.h"
#include "common/files/tables/sheet.h"

namespace allot::reading {

// The status that a word means. Only words that leave no doubt are known: "no" could be any of
// three, and the response rate depends on which.
std::optional<int> StatusNamed(std::string_view text);

// Whether somebody with this status can have no result. Somebody who was absent may have been found
// since.
bool RulesOutResult(int status);

class StatusColumn {
 public:
  explicit StatusColumn(Sheet& sheet);

  // Whether the row is as a batch's sheet first had it.
  bool IsNotVisited(const Row& row) const;

  // An empty cell, or no column, means collected. Throws if the word is not known.
  int Read(const Row& row) const;

 private:
  std::optional<int> column_;
  std::optional<Meanings> meanings_;
};

}  // namespace allot::reading
