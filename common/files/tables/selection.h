// Which rows count: those that pass --where, and that a form tool's reviewer has not rejected.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/files/tables/header.h"

namespace allot::reading {

// The columns that tell REDCap's rows apart: a record has one row for each event and repeat.
struct RedcapColumns {
  int record = 0;
  std::optional<int> event;
  std::optional<int> instrument;
  std::optional<int> instance;
};

// Sees a file's rows in order, so each pass over them needs its own copy.
class Selection {
 public:
  Selection(const Header& header, const Mapping& mapping);

  // Why the row is left out, or empty if it counts.
  std::string_view Consider(const Row& row);

  // A cell of the row last considered. REDCap gives a person's details only on their first row.
  std::string_view Detail(const Row& row, int column) const;

  const std::optional<RedcapColumns>& redcap() const { return redcap_; }

 private:
  std::map<int, std::set<std::string>> wanted_;
  std::optional<int> review_;
  std::optional<RedcapColumns> redcap_;
  Row first_of_record_;
};

}  // namespace allot::reading
