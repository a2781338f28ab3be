// The rows of an upload: results, and the records of who was sampled.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "allot/base/count.h"
#include "core/base/date.h"
#include "core/design/design.h"

namespace allot {

// In place of a category, for a lab's result. The sample's collection then gives the category.
inline constexpr int kUnplaced = -1;

// In place of an outcome, for a collection: what came of approaching a person. The last three are
// non-response, which gives its test back to the budget. These numbers are stored.
inline constexpr int kCollected = -2;
inline constexpr int kRefused = -3;
inline constexpr int kAbsent = -4;
inline constexpr int kIneligible = -5;

// "collected", "refused", "absent" or "ineligible", for one of the four above.
std::string_view CollectionStatusName(int status);

// One sample's result or collection, or a count of like ones. Nothing else about a person is ever
// kept.
struct Result {
  std::string id;    // The sample's; empty for a count.
  std::string site;  // Empty if not known.
  Count count = 1;   // Always 1 for a sample.
  int category = 0;  // An index into the design's categories, or kUnplaced.
  int outcome = 0;   // An index into the design's outcomes, kVoid, or a collection's status.
  std::optional<Date> date;
  std::uint32_t line = 0;  // Where it stands in its file, for messages.
  std::string cluster;     // In a cluster study; otherwise empty.
  double weight = 0;       // The sampling weight of each one counted; 0 if none is given.

  bool IsCollection() const { return outcome <= kCollected; }
};

// A deque, so that a million rows never need room for a second copy while they grow.
using Results = std::deque<Result>;

// Throws unless it is sound as a sampling weight.
void CheckWeight(double weight);

// Throws unless the row's id, site, count, cluster and weight are sound.
void CheckResult(const Result& result);

// Whether two rows could be of one sample. A date, site, cluster or weight that one of them leaves
// out contradicts nothing.
bool Agree(const Result& one, const Result& other);

// Whether two rows have the same category, outcome, date, site, cluster and weight.
bool Identical(const Result& one, const Result& other);

// `result`, with the date, site, cluster and weight of `from` where it has none.
Result Completed(Result result, const Result& from);

// For messages: `positive in "Namur" on 2026-03-02 at "north"`.
std::string Describe(const Result& result, const Design& design);

}  // namespace allot
