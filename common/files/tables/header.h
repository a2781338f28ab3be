// Which column of a file plays which role: "id", "result", "population", an outcome, and so on.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "allot/base/error.h"
#include "common/files/formats/row.h"
#include "common/files/tables/mapping.h"
#include "core/design/design.h"

namespace allot::reading {

// The remedy of naming `header` as the column of `role`.
Remedy NameColumn(std::string_view role, std::string_view header);
// The remedy of saying that a cell with `text` in it has this `meaning`.
Remedy NameValue(std::string_view text, std::string_view meaning);

// What a reader looks for.
struct Roles {
  std::vector<std::string> by;      // The columns that make a category, if not `category`.
  std::vector<std::string> needed;  // A header has one of these, if there are any.
  std::vector<std::string> others;
  const Design* design = nullptr;  // The study whose categories the file names, if there is one.
  std::string sheet;               // Of several sheets, the best is taken if it has this name.
};

// Tells a header from the titles above it.
class HeaderJudge {
 public:
  // Throws if the mapping names a role that there is not.
  HeaderJudge(const Roles& roles, const Mapping& mapping);

  struct Score {
    bool fits = false;  // It names the category, and what else is needed.
    int known = 0;      // How many of its cells are the name of some role.

    bool operator==(const Score&) const = default;
    bool operator<(const Score& other) const {
      return fits != other.fits ? other.fits : known < other.known;
    }
  };

  Score Judge(const Row& row) const;

 private:
  std::set<std::string, std::less<>> category_names_;
  std::set<std::string, std::less<>> needed_names_;
  std::set<std::string, std::less<>> names_;
};

class Header {
 public:
  Header(Row row, Mapping mapping);

  // The columns that the mapping gives `role`, or else the one with a usual name for it, or none.
  // Throws if a mapped column is missing, or if two have an equal claim.
  std::vector<int> FindAll(const std::string& role);
  // For a role that takes one column.
  std::optional<int> Find(const std::string& role);
  // Throws an error that asks for the column of `role`. `advice` is a sentence that offers another
  // way out, and `others` are its remedies.
  [[noreturn]] void FailWithout(const std::string& role, std::string_view advice = {},
                                const Remedies& others = {}) const;

  bool IsMapped(const std::string& role) const;
  // Whether Find would give a column or throw. It leaves no trace in Unused and Readings.
  bool Has(const std::string& role) const;

  // The column that a user named. Throws if there is none, or two.
  int Named(std::string_view name) const;
  // Whether it has any of the columns that `mapping` names, or `mapping` names none.
  bool Suits(const Mapping& mapping) const;
  // The first column that has one of these names.
  std::optional<int> AnyOf(std::initializer_list<std::string_view> names) const;

  // Whether a row is the header again, as where files were joined. Throws if it is in another
  // order.
  bool IsRepeatedBy(const Row& row) const;

  const Row& row() const { return row_; }
  std::vector<int> Unused() const;
  // How columns were taken that do not bear their role's own name: `"Barcode" as id`.
  std::vector<std::string> Readings() const;

 private:
  std::vector<int> Matching(std::string_view keyword, bool in_groups) const;
  std::vector<int> Usual(const std::string& role) const;
  const Mapping::Pair* MappingOf(const std::string& role) const;
  void CheckDistinct(const std::vector<int>& columns) const;

  Row row_;
  Mapping mapping_;
  std::multimap<std::string, int, std::less<>> by_keyword_;
  std::multimap<std::string, int, std::less<>> by_field_;  // Without the groups in front.
  bool from_form_ = false;
  std::map<int, std::string> roles_;
};

}  // namespace allot::reading
