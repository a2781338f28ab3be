// The part of PostUpload that handles counts. Internal.
#pragma once

#include <span>
#include <string>

#include "allot/base/error.h"
#include "core/ledger/upload.h"

namespace allot {

// One upload in progress.
struct Intake {
  const Design& design;
  const UploadOptions& options;
  Ledger& ledger;
  Posting posting{ledger};
  Faults faults{options.source};
  Receipt receipt;

  // Posts a new result, and counts it in the receipt.
  void Add(const Result& result, int revision = 0);
};

// A text that is equal for equal counts, in any order and however they are split into rows.
std::string CountsKey(std::span<const Result* const> counts);

void PostCounts(std::span<const Result* const> counts, const std::string& key, Intake& intake);

}  // namespace allot
