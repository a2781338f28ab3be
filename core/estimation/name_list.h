// For notes that name categories. Internal.
#pragma once

#include <fmt/ranges.h>

#include <string>
#include <vector>

#include "core/base/text.h"

namespace allot {

// Counts some things, and keeps the names of the first few.
class NameList {
 public:
  void Add(const std::string& name) {
    if (++count_ <= kNamed) names_.push_back(name);
  }

  Count count() const { return count_; }
  std::string Categories() const { return Counted(count_, "category", "categories"); }
  std::string Names() const {
    return fmt::format(
        "{}{}", fmt::join(names_, ", "),
        count_ > kNamed ? fmt::format(", and {} more", Grouped(count_ - kNamed)) : "");
  }

 private:
  static constexpr Count kNamed = 12;
  Count count_ = 0;
  std::vector<std::string> names_;
};

}  // namespace allot
