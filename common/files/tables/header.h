// Which column of a file plays which role: "id", "result", "population", an outcome, and so on.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "common/files/formats/row.h"
#include "common/files/tables/heading.h"
#include "common/files/tables/mapping.h"
#include "core/design/design.h"

namespace allot::reading {

// The remedy of naming `header` as the column of `role`.
Remedy NameColumn(std::string_view role, std::string_view header);
// The remedy of saying that a cell with `text` in it has this `meaning`.
Remedy NameValue(std::string_view text, std::string_view meaning);
// The remedy of reading only the rows that pass `filter`.
Remedy PickRows(const Mapping::Filter& filter);
// The remedy of leaving out the rows that have `text` under `header`.
Remedy DropRows(std::string_view header, std::string_view text);
// The remedy of giving the start of each band of `column`.
Remedy NameBands(std::string_view column);
// The remedies of saying whether the day or the month comes first, and which is the decimal mark.
Remedies EitherDateOrder();
Remedies EitherDecimalMark();

// What a reader looks for.
struct Roles {
  std::vector<std::string> by;      // The columns that make a category, if not `category`.
  std::vector<std::string> needed;  // A header has one of these, if there are any.
  std::vector<std::string> others;
  const Design* design = nullptr;  // The study whose categories the file names, if there is one.
  std::string sheet;               // Of several sheets, the best is taken if it has this name.
  // Sheets that never count against that one. An export has these beside its results, which they
  // only sum up.
  std::vector<std::string> summary_sheets = {"estimates", "waves"};
  std::string wide = "count";  // The role of the figures in a mapping's wide columns.
  std::size_t most_rows = kMaxUploadRows;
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

  Score Judge(const Heading& heading) const;

  // The role that a column of this name could play, or empty.
  std::string_view RoleOf(std::string_view name) const;
  // Whether the text is one of the study's outcomes, or a usual name for a column of its counts.
  bool NamesOutcome(std::string_view text) const { return outcomes_.contains(RoleOf(text)); }
  // Whether the role is one that several samples may share: a category or part of one, a date, a
  // site or a cluster.
  bool IsDetail(const std::string& role) const { return details_.contains(role); }

 private:
  std::set<std::string, std::less<>> category_names_;
  std::set<std::string, std::less<>> needed_names_;
  std::set<std::string> details_ = {"date", "site", "cluster"};
  std::set<std::string, std::less<>> outcomes_;
  std::map<std::string, std::string, std::less<>> roles_;  // By the Keyword of a name.
};

// Finds columns by their role or their name, and remembers which have been given a role. Case,
// spacing and punctuation are ignored. In a form tool's export, lab/result is found as "result".
class Header {
 public:
  Header(Heading heading, Mapping mapping);

  // The columns that the mapping gives `role`, or else the one with a usual name for it, or none.
  // Throws if a mapped column is missing, or if two have an equal claim.
  std::vector<int> FindAll(const std::string& role);
  // For a role that takes one column.
  std::optional<int> Find(const std::string& role);

  // The columns that have a usual name for `role`, rank by rank with the best first, whatever the
  // mapping says of that role. No rank is empty. For a reader that settles rival claims itself.
  std::vector<std::vector<int>> Claimants(const std::string& role) const;
  // Records that a reader has given `column` this role.
  void Give(int column, const std::string& role) { roles_.emplace(column, role); }

  // Throws an error that asks for the column of `role`, and suggests the `likely` ones. `advice` is
  // a sentence that offers another way out, and `others` are its remedies.
  [[noreturn]] void FailWithout(const std::string& role, std::string_view advice = {},
                                const Remedies& others = {},
                                const std::vector<int>& likely = {}) const;

  bool IsMapped(const std::string& role) const;
  // Whether Find would give a column or throw. It leaves no trace in Unused and Readings.
  bool Has(const std::string& role) const;

  // The column that a user named. Throws if there is none, or two.
  int Named(std::string_view name) const;
  // The column of just this name, with its punctuation, if there is one.
  std::optional<int> Exactly(std::string_view name) const;
  // Whether it has any of the columns that `mapping` names, or `mapping` names none.
  bool Suits(const Mapping& mapping) const;
  // The first column that has one of these names.
  std::optional<int> AnyOf(std::initializer_list<std::string_view> names) const;

  // Whether a row is the header again, as where files were joined. Throws if it is in another
  // order.
  bool IsRepeatedBy(const Row& row) const;

  // The columns' names.
  const Row& row() const { return heading_.names; }
  // All that is written over a column, with its unit.
  std::string_view Caption(int column) const { return heading_.captions[column]; }
  // The columns that have no role so far.
  std::vector<int> Unused() const;
  // How columns were taken that bear neither their role's name nor the one that the user gave:
  // `"Barcode" as id`.
  std::vector<std::string> Readings() const;

 private:
  using Index = std::multimap<std::string, int, std::less<>>;

  std::vector<int> Matching(std::string_view keyword, bool in_groups) const;
  std::vector<std::vector<int>> Ranked(const std::string& role, bool in_groups) const;
  const Mapping::Pair* MappingOf(const std::string& role) const;
  void CheckDistinct(const std::vector<int>& columns) const;

  Heading heading_;
  Mapping mapping_;
  Index by_keyword_;
  Index by_alias_;
  Index by_field_;  // Without the groups in front.
  // Whether this is a form's main table, where the field of lab/result counts as much as a header
  // "result".
  bool from_form_ = false;
  // Whether it is another export of a form, where a field counts only if no whole header will do.
  bool has_groups_ = false;
  std::map<int, std::string> roles_;
};

// The Keyword of a form's field without the groups in front of it: lab-result, lab/result and
// lab.result are all "result".
std::string FieldOf(std::string_view name);

}  // namespace allot::reading
