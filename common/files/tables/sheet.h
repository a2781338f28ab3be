// The one way into a file: finds its table, and streams the rows that hold data.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "allot/base/error.h"
#include "common/files/formats/input.h"
#include "common/files/tables/header.h"
#include "common/files/tables/locate.h"
#include "common/files/tables/names.h"
#include "common/files/tables/remarks.h"
#include "common/files/tables/reshape.h"
#include "common/files/tables/selection.h"

namespace allot::reading {

// A reader finds its columns in header(), and then calls ForEachRow once. It never sees titles,
// repeated headers, footnotes, or rows that the selection leaves out.
class Sheet {
 public:
  using Visit = std::function<void(const Row&)>;

  // Opens `input` and hands its table to `read`. Then throws one Error with every fault found, or
  // returns the remarks. An Error out of `read` is a fault of the header's line. `kept` is a
  // study's own mapping. It gives way to `mapping`, and to a file that has none of the columns that
  // it names.
  static Remarks Read(const Input& input, const Roles& roles, const Mapping& mapping,
                      const Mapping& kept, const std::function<void(Sheet&)>& read);

  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;

  Header& header() { return header_; }
  const Header& header() const { return header_; }
  const Mapping& mapping() const { return mapping_; }
  const Selection& selection() const { return selection_; }
  // Zero for a workbook.
  char separator() const { return place_.grid.separator; }
  const Encoding& encoding() const { return place_.encoding; }
  // The rows above the header.
  const std::vector<Row>& titles() const { return place_.titles; }

  // Throws if `text`, which is about to be kept, depends on an encoding that is not known.
  void CheckLegible(std::string_view text) const;

  // See Reshaper::FillDown. It holds for every later pass.
  void FillDown(std::vector<int> outer, int inner) { reshaper_.FillDown(std::move(outer), inner); }

  // Visits each row of data once. An Error out of `visit` is a fault of that row's line.
  void ForEachRow(const Visit& visit);

  // Visits the same rows, or the first `most` of them, and records nothing. It settles what one row
  // alone cannot, and costs a pass over the file. For `relaxed`, see Selection::Consider.
  void LookAhead(const Visit& visit, std::size_t most = SIZE_MAX,
                 const std::vector<int>& relaxed = {}) const;

  // The columns with no role so far whose first cells, where they have any, nearly all pass `fits`.
  // They are what to suggest for a column that is missing.
  std::vector<int> ColumnsWhere(const std::function<bool(std::string_view)>& fits) const;

  bool has_faults() const { return !faults_.empty(); }

  // Faults with the same message, or with the same remedy, are shown as one. So is a note.
  void Fault(std::uint32_t line, const Error& error);
  void Note(const std::string& note, const Remedies& remedies = {});
  // `reason` follows a number of rows: "of totals".
  void LeaveOut(std::string_view reason, Count rows = 1);

 private:
  struct Occurrence {
    std::uint32_t first_line;
    Error error;
    Count lines = 0;
    bool alike = true;  // Whether all the lines have this very message.
  };

  // Furniture is a repeated header or title, or a ruled line.
  enum class Content { kData, kFurniture, kFootnote };

  Sheet(Place place, const Mapping& mapping, const Roles& roles);

  RowReader OpenBelowHeader() const;
  Content ContentOf(const Row& row, bool& in_footnotes) const;
  void EachRowUntil(const Visit& visit, const std::function<bool()>& done) const;
  void CheckWidth(const Row& row);
  void Finish(std::size_t rows);

  Place place_;
  Mapping mapping_;
  const Design* design_;
  std::size_t most_rows_;
  mutable std::optional<NameMatcher> categories_;  // The design's, once they are needed.
  Header written_;                                 // As the file has it, before any reshaping.
  Heading reshaped_;
  Reshaper reshaper_;
  Header header_;
  Selection selection_;
  std::map<std::string, Occurrence> faults_;
  std::set<std::string> distinct_faults_;
  std::size_t unknown_values_ = 0;
  Remarks remarks_;
  std::optional<Row> split_number_;  // The widest row that may hold an unquoted 5,000.
  int fewest_fields_ = INT32_MAX;
};

// Throws if a file has more than `most` rows.
void CheckRows(std::size_t rows, std::size_t most = kMaxUploadRows);

}  // namespace allot::reading
