#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "common/files/tables/names.h"
#include "common/files/tables/sheet.h"
#include "core/design/design.h"

namespace allot::reading {

// Reads the category that a row names, in one column or several.
class CategoryColumns {
 public:
  // `design` may be null, for a file that makes a study. Throws if the columns are missing.
  CategoryColumns(Sheet& sheet, const std::vector<std::string>& by, const Design* design);

  // After --value, and joined. Empty if every column is.
  std::string Name(const Row& row) const;

  // Throws if any of the columns is empty.
  void CheckComplete(const Row& row) const;

  // The design's category of that name, or the one that a spreadsheet must have changed into it.
  std::optional<int> Find(const std::string& name);
  // As Find, but throws if there is none.
  int Match(const std::string& name);

  bool Uses(int column) const;

  // Whether the row, which names no category of the design, is labelled as a total.
  bool IsTotalRow(const Row& row) const;

 private:
  std::optional<std::string> Restored(std::size_t part, const std::string& text);
  Error WhyNot(const std::string& name) const;

  Sheet& sheet_;
  std::vector<int> columns_;
  NameMatcher matcher_;
  std::vector<NameMatcher> parts_;  // The design's values in each of the columns `by`.
  std::multimap<std::string, std::string> renamed_;
  std::unordered_map<std::string, std::optional<int>> found_;
  std::unordered_map<std::string, Error> refusals_;
};

}  // namespace allot::reading
