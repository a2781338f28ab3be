// The append-only record of results, as the rules for uploads see it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/ledger/result.h"

namespace allot {

// Batches and uploads are numbered from 1 within their study; 0 stands for none.
using Serial = std::int64_t;

// A result, or the reversal of one, whose count is then negative. The entries of a category and
// outcome sum to its count in the posterior.
struct Entry {
  // These numbers are stored.
  enum class Kind {
    kAdded = 0,
    kReplaced = 1,   // Reversed for a correction.
    kRetracted = 2,  // Reversed by its sample id.
    kUndone = 3,     // Reversed with the whole of its upload.
  };

  Result result;
  Kind kind = Kind::kAdded;
  int revision = 0;   // How many entries its sample had before.
  Serial batch = 0;   // The batch that it settled.
  Serial upload = 0;  // Set by the ledger.
};

// What one batch asked of one category.
struct BatchLine {
  Serial batch;
  std::string site;
  Count unreturned;
  bool open;
};

// Who sent an upload, and for which batch.
struct Sender {
  std::string site;
  Serial batch = 0;
};

// One study's ledger, within one transaction. Reads see what has been appended.
class Ledger {
 public:
  struct Earlier {
    Serial upload;
    Sender sender;
  };

  virtual ~Ledger() = default;

  virtual std::optional<Entry> LatestEntry(std::string_view sample) = 0;
  virtual bool AnySampleStartsWith(std::string_view prefix) = 0;
  virtual std::vector<Entry> EntriesOf(Serial upload) = 0;
  // The counts that stand from `site`: one entry for each outcome, date and batch, oldest first.
  virtual std::vector<Entry> StandingCounts(std::string_view site, int category) = 0;
  virtual std::vector<std::string> SitesWithCounts() = 0;
  // The uploads, not since retracted, whose Receipt had this `counts_key`.
  virtual std::vector<Earlier> UploadsWithCounts(std::string_view counts_key) = 0;
  // The lines with tests pending, oldest batch first, as they stood before this upload.
  virtual std::vector<BatchLine> PendingLines(int category) = 0;
  virtual std::optional<BatchLine> Line(Serial batch, int category) = 0;

  virtual void Append(const Entry& entry) = 0;
};

}  // namespace allot
