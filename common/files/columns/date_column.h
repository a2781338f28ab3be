#pragma once

#include <optional>
#include <string>

#include "common/files/tables/sheet.h"
#include "core/base/date.h"

namespace allot::reading {

// Reads a file's dates. 01/02/2024 is read as the mapping says, or as the file's other dates show,
// or not at all.
class DateColumn {
 public:
  explicit DateColumn(Sheet& sheet);

  std::optional<Date> Read(const Row& row);

 private:
  Date Parse(std::string_view text);
  Mapping::DateOrder OrderShownByFile();

  Sheet& sheet_;
  std::optional<int> column_;
  std::optional<Mapping::DateOrder> shown_;
  bool any_stored_ = false;
  bool any_typed_ = false;
  std::string doubt_;
  std::string last_text_;
  Date last_date_{};
};

}  // namespace allot::reading
