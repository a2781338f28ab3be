#include "core/ledger/result.h"

#include <array>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {

std::string_view CollectionStatusName(int status) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"collected", "refused", "absent", "ineligible"});
  return kNames.at(kCollected - status);
}

void CheckWeight(double weight) {
  if (weight >= 1e-12 && weight <= 1e12) return;
  Invalid("the weight is {}. Give a number above 0 and up to 1e12, or leave the row out.", weight);
}

void CheckResult(const Result& result) {
  if (!result.site.empty()) CheckName("site", result.site);
  CheckTests("count", result.count, 0);
  if (!result.cluster.empty()) CheckName("cluster", result.cluster);
  if (result.weight != 0) CheckWeight(result.weight);
  if (result.id.empty()) {
    if (result.category == kUnplaced) Invalid("the count has no category. Give it one.");
    if (result.outcome != kCollected) return;
    Invalid("a collected sample needs an id, which its result will be matched by. Fill it in.");
  }
  CheckName("sample id", result.id);
  if (result.count != 1) Invalid("a sample is one test. Give an id or a count, not both.");
}

bool Agree(const Result& one, const Result& other) {
  return one.category == other.category && one.outcome == other.outcome &&
         (!one.date || !other.date || one.date == other.date) &&
         (one.site.empty() || other.site.empty() || one.site == other.site) &&
         (one.cluster.empty() || other.cluster.empty() || one.cluster == other.cluster) &&
         (one.weight == 0 || other.weight == 0 || one.weight == other.weight);
}

bool Identical(const Result& one, const Result& other) {
  return one.category == other.category && one.outcome == other.outcome && one.date == other.date &&
         one.site == other.site && one.cluster == other.cluster && one.weight == other.weight;
}

Result Completed(Result result, const Result& from) {
  if (!result.date) result.date = from.date;
  if (result.site.empty()) result.site = from.site;
  if (result.cluster.empty()) result.cluster = from.cluster;
  if (result.weight == 0) result.weight = from.weight;
  return result;
}

std::string Describe(const Result& result, const Design& design) {
  std::string text(kVoidName);
  if (result.IsCollection()) text = CollectionStatusName(result.outcome);
  if (result.outcome >= 0) text = Printable(design.outcomes[result.outcome]);
  if (result.category != kUnplaced)
    text += " in " + Quoted(design.categories[result.category].name);
  if (!result.cluster.empty()) text += " in cluster " + Quoted(result.cluster);
  if (result.weight != 0) text += fmt::format(" with weight {}", result.weight);
  if (result.date) text += " on " + IsoDate(*result.date);
  if (!result.site.empty()) text += " at " + Quoted(result.site);
  return text;
}

}  // namespace allot
