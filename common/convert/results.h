// Results, to and from their messages.
#pragma once

#include <string>
#include <string_view>
#include <unordered_map>

#include "allot/v1/result.pb.h"
#include "core/design/design.h"
#include "core/ledger/result.h"

namespace allot {

// Finds categories and outcomes by their exact names. The design must outlive it.
class DesignIndex {
 public:
  explicit DesignIndex(const Design& design);

  // Each throws if the study has no such name.
  int Category(std::string_view name) const;
  int Outcome(std::string_view name) const;

 private:
  const Design& design_;
  std::unordered_map<std::string_view, int> categories_;
};

// Throws unless the result passes CheckResult.
Result ResultFrom(const v1::Result& message, const DesignIndex& index);

v1::Result ToMessage(const Result& result, const Design& design);

}  // namespace allot
