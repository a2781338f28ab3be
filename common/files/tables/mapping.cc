#include "common/files/tables/mapping.h"

#include <algorithm>

#include "common/files/formats/unicode.h"

namespace allot {
namespace {

using Pairs = std::vector<Mapping::Pair>;

Pairs Replaced(Pairs pairs, const Pairs& by) {
  std::erase_if(pairs, [&](const Mapping::Pair& pair) {
    const auto same = [&](const auto& other) { return Folded(other.left) == Folded(pair.left); };
    return std::ranges::any_of(by, same);
  });
  pairs.insert(pairs.end(), by.begin(), by.end());
  return pairs;
}

}  // namespace

Mapping Overlaid(Mapping kept, const Mapping& given) {
  kept.columns = Replaced(std::move(kept.columns), given.columns);
  kept.where = Replaced(std::move(kept.where), given.where);
  // One text may have a meaning in each of several columns, and in each the last one holds.
  for (const Mapping::Pair& pair : given.values) {
    std::erase(kept.values, pair);
    kept.values.push_back(pair);
  }
  if (!given.sheet.empty()) kept.sheet = given.sheet;
  if (!given.encoding.empty()) kept.encoding = given.encoding;
  if (given.date_order != Mapping::DateOrder::kUnknown) kept.date_order = given.date_order;
  if (given.decimal != Mapping::Decimal::kUnknown) kept.decimal = given.decimal;
  kept.trust_ids |= given.trust_ids;
  return kept;
}

}  // namespace allot
