// The one way into a file: finds its table, and streams the rows that hold data.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "allot/base/error.h"
#include "common/files/formats/input.h"
#include "common/files/tables/header.h"
#include "common/files/tables/locate.h"
#include "common/files/tables/remarks.h"
#include "common/files/tables/selection.h"

namespace allot::reading {

class Sheet {
 public:
  using Visit = std::function<void(const Row&)>;

  // Opens `input` and hands its table to `read`. Then throws one Error with every fault found, or
  // returns the remarks. An Error out of `read` is a fault of the header's line. For `kept`, see
  // ReadResults.
  static Remarks Read(const Input& input, const Roles& roles, const Mapping& mapping,
                      const Mapping& kept, const std::function<void(Sheet&)>& read);

  Header& header() { return header_; }
  const Mapping& mapping() const { return mapping_; }
  const Selection& selection() const { return selection_; }
  char separator() const { return place_.grid.separator; }
  const Encoding& encoding() const { return place_.encoding; }

  // Throws if `text`, which is about to be kept, depends on an encoding that is not known.
  void CheckLegible(std::string_view text) const;

  // Visits each row of data once. An Error out of `visit` is a fault of that row's line.
  void ForEachRow(const Visit& visit);

  // Visits the same rows and records nothing, to settle what one row alone cannot.
  void LookAhead(const Visit& visit) const;

  bool has_faults() const { return !faults_.empty(); }

  // A message or note that is given twice is shown once.
  void Fault(std::uint32_t line, const Error& error);
  void Note(const std::string& note, const Remedies& remedies = {});
  void LeaveOut(std::string_view reason, Count rows = 1);

 private:
  struct Occurrence {
    std::uint32_t first_line;
    Error error;
    Count lines = 0;
  };

  Sheet(Place place, const Mapping& mapping);
  static Sheet Open(const Input& input, const Roles& roles, const Mapping& mapping, Mapping kept);

  RowReader OpenBelowHeader() const;
  bool IsFurniture(const Row& row) const;
  void CheckWidth(const Row& row);

  Place place_;
  Mapping mapping_;
  Header header_;
  Selection selection_;
  std::map<std::string, Occurrence> faults_;
  Remarks remarks_;
  std::optional<Row> split_number_;
  int fewest_fields_ = INT32_MAX;
};

// Throws past kMaxUploadRows.
void CheckRows(std::size_t rows);

}  // namespace allot::reading
