// The category that a row names, in one column or several.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "common/files/columns/band_column.h"
#include "common/files/tables/meanings.h"
#include "common/files/tables/names.h"
#include "common/files/tables/sheet.h"
#include "core/design/design.h"

namespace allot::reading {

// Throws the error for a table of categories that has no rows.
[[noreturn]] void FailWithoutCategories();

// Reads the labels that make up a row's category, and finds the design's category that they name.
class CategoryColumns {
 public:
  // How a row's number or band must relate to one of the design's bands.
  enum class Fit {
    kWithin,  // For results: 34 and 30-39 both belong to 18-64.
    kSame,    // For files that describe the categories themselves.
  };

  // `design` may be null, for a file that makes a study. Throws if the columns are missing, or if
  // the mapping has bands for any other column.
  CategoryColumns(Sheet& sheet, const std::vector<std::string>& by, const Design* design,
                  Fit fit = Fit::kWithin);

  // Whether the file has no column for a category or any part of one, as a central lab's has not.
  static bool AreAbsent(Sheet& sheet, const Design& design);

  const std::vector<int>& columns() const { return columns_; }
  bool Uses(int column) const;
  bool has_bands() const { return !bandings_.empty(); }

  // The row's cell in columns()[part], with the mapping's values applied.
  std::string_view Label(const Row& row, std::size_t part) const;
  // The labels, put into the mapping's bands where they can be, and joined. Empty if every label
  // is.
  std::string Name(const Row& row) const;

  // Throws if a label is empty, or does not fall into the mapping's bands.
  void CheckComplete(const Row& row) const;

  // The design's category of that name, or the one that a spreadsheet must have changed into it, or
  // the one whose band fits. Throws if it could be either of two.
  std::optional<int> Find(const std::string& name);
  // As Find, but throws if there is none.
  int Match(const std::string& name);

  // Whether a name that is no category says so itself: part of it is empty, "NA" or "unknown".
  bool IsUnplaced(const std::string& name);
  // Whether the design has this label in that part of any name.
  bool IsKnownLabel(std::size_t part, std::string_view label) const;
  // Whether the row, which names no category of the design, is labelled as a total.
  bool IsTotalRow(const Row& row) const;

  // Each returns whether a row with this name is to be left out, and if so counts it as left out.
  // The first is for a row that is labelled as a total. The second is for one that has no category,
  // when the mapping says to skip those.
  bool SkipsTotal(const Row& row, const std::string& name);
  bool SkipsUnplaced(const std::string& name);

  // For a name that is to be added to the design. Throws if one of its bands overlaps that of a
  // category which is the same in all else.
  void CheckNoOverlap(const std::string& name) const;

  // For a file that makes categories, before its first row. Throws if a value of the mapping would
  // rename cells in two of the columns, and notes any that renames none.
  void CheckRenamings() const;
  // For such a file, after its last row.
  void Finish() const;

 private:
  void FindBandings();
  const Meanings::Entry* Renaming(std::size_t part, std::string_view cell) const;
  bool Applies(const Meanings::Entry& entry, std::size_t part, std::string_view cell) const;
  std::optional<int> FindByParts(const std::vector<std::string>& parts);
  std::vector<std::string> Candidates(std::size_t part, const std::string& text);
  std::optional<std::string> Restored(std::size_t part, const std::string& text);
  Error WhyNot(const std::string& name);

  Sheet& sheet_;
  Fit fit_;
  std::vector<std::string> by_;
  std::vector<int> columns_;
  std::vector<std::string> roles_;  // For each of the columns.
  std::vector<Meanings> meanings_;  // Likewise.
  std::map<std::size_t, Banding> bandings_;
  NameMatcher matcher_;
  std::vector<NameMatcher> parts_;  // The design's values in each part of its names.
  std::map<std::size_t, StudyBands> study_bands_;
  std::unordered_map<std::string, std::optional<int>> found_;
  std::unordered_map<std::string, Error> refusals_;
  std::optional<std::vector<int>> better_columns_;
};

}  // namespace allot::reading
