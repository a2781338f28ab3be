// The rules for taking results in and taking them back. Each function appends to the ledger and
// may then throw, so the caller runs it in a transaction.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/design/design.h"
#include "core/ledger/ledger.h"
#include "core/ledger/posting.h"

namespace allot {

// Counts have no ids, so their sender says how to tell new ones from old.
enum class CountsMode {
  kUnlessRepeated,  // New, unless the same file, or the same site, category and date, came before.
  kNew,
  kRunningTotals,  // All of the site's counts so far.
};

struct UploadOptions {
  std::string source = "upload";  // Names the file in messages.
  Sender sender;                  // Its site stands for that of any result with none.
  bool amend = false;             // A result that differs from the stored one corrects it.
  CountsMode counts = CountsMode::kUnlessRepeated;
  bool own_site_only = false;  // The sender may neither write nor change another site's results.
  bool trust_ids = false;      // 1017 is never taken for a stored 001017 that has lost its zeros.
};

// All counts are of tests.
struct Receipt {
  Count added = 0;
  Count known = 0;
  Count corrected = 0;
  Count retracted = 0;
  Count voids = 0;         // Of those added.
  Count unsettled = 0;     // Of those added: the ones that no batch was waiting for.
  Serial repeats = 0;      // The earlier upload that held the same counts.
  std::string counts_key;  // Equal for equal counts, in any order; empty if none were taken.
  Changes changes;
};

// Throws unless the result's id, site and count are sound.
void CheckResult(const Result& result);

// Gives each result with no site the sender's.
Receipt PostUpload(const Design& design, Results& results, const UploadOptions& options,
                   Ledger& ledger);

// With `only_site`, each function refuses to touch the results of any other.

// A retracted sample returns only through an upload that amends.
Receipt RetractSamples(std::span<const std::string> samples,
                       const std::optional<std::string>& only_site, Ledger& ledger);

// Leaves the results as if `upload` had not been sent, so what it corrected stands again.
Receipt RetractUpload(Serial upload, const std::optional<std::string>& only_site, Ledger& ledger);

}  // namespace allot
