// Results and collections, to and from their messages.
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

// Each throws unless the row names what the study has, and passes CheckResult. A result with an id
// and no category is kUnplaced.
Result ResultFrom(const v1::Result& message, const DesignIndex& index);
Result ResultFrom(const v1::Collection& message, const DesignIndex& index);

// The first is for a result, and the second for a collection.
v1::Result ToMessage(const Result& result, const Design& design);
v1::Collection ToCollection(const Result& collection, const Design& design);

}  // namespace allot
