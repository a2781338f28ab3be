// The rules for taking results and collections in, and for taking them back.
//
// Each function appends to the ledger and may then throw, so the caller runs it in a transaction.
// One Error lists the faults of all the rows. The order of the rows makes no difference, and the
// time taken is close to linear in their number.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/design/design.h"
#include "core/ledger/changes.h"
#include "core/ledger/ledger.h"

namespace allot {

// Counts have no ids, so their sender says how to tell new ones from old.
enum class CountsMode {
  kUnlessRepeated,  // New, unless the same file, or the same site, category and date, came before.
  kNew,
  kRunningTotals,  // All of the site's counts so far.
};

struct UploadOptions {
  std::string source = "upload";  // Names the file in messages.
  Sender sender;                  // Its site stands for that of any row with none.
  // A site writes only its own rows. A lab writes any site's. Neither can learn from a reply what
  // a result was that it did not send.
  Author author;
  // A row that differs from the stored one replaces it, and a retracted sample is restored.
  bool amend = false;
  CountsMode counts = CountsMode::kUnlessRepeated;
  bool trust_ids = false;      // 1017 is never taken for a stored 001017 that has lost its zeros.
  bool skip_unplaced = false;  // A result that awaits its collection is skipped, and is no fault.
};

// Samples that their sender should hear about.
struct Listing {
  static constexpr std::size_t kMostIds = 10'000;

  Count count = 0;
  std::vector<std::string> ids;  // The first kMostIds of them.

  void Add(const std::string& id);
};

// The new tests of one site in one category.
struct Arrivals {
  Count added = 0;
  Count unsettled = 0;  // Of those, the ones that no batch was owed.
};

// What an upload or a retraction did. All counts are of people.
struct Receipt {
  Totals added;         // New results, or new collections, by what they say.
  Count known = 0;      // Rows that were stored already.
  Count amended = 0;    // Rows that replaced another.
  Count retracted = 0;  // Results taken back.
  Count withdrawn = 0;  // Collections taken back, beside those of the results above.
  BySiteAndCategory<Arrivals> arrivals;

  // These rows were skipped: nothing of them is stored.
  Listing skipped_retracted;    // Their samples were retracted by id.
  Listing skipped_uncollected;  // They have no category, and nobody has collected their samples.
  Listing skipped_foreign;      // Their samples have a result that the author may not touch.

  Listing restored;    // Among `added`: they had been retracted.
  Listing uncompared;  // Among `known`: a result stands that the author may not read.
  Listing resited;     // They named another site than the one that collected them, which holds.

  // These are about new rows in the categories that have a frame. All of them are stored.
  Listing undrawn;         // The units that no batch has drawn.
  Count without_unit = 0;  // People in rows that name no unit.

  Serial repeats = 0;      // The earlier upload that held the same counts.
  std::string counts_key;  // Equal for equal counts, in any order; empty if none were taken.
  Changes changes;

  Count Unsettled() const;
  Count Skipped() const;
};

// Takes results in, by sample or as counts. A collected sample's result keeps the collection's
// category, site and batch, so it may be kUnplaced. Gives each row with no site the sender's.
Receipt PostUpload(const Design& design, Results& results, const UploadOptions& options,
                   Ledger& ledger);

// Takes collections in. A result that came first is filed as its collection says. A person who was
// absent may be found later, which needs no amendment. Non-response may have no id: it is then new,
// unless the upload is an earlier list that has grown, or is the same as an earlier one.
Receipt PostCollections(const Design& design, Results& collections, const UploadOptions& options,
                        Ledger& ledger);

// In the three below, a site or a lab takes back only what is its own.

// Takes back each sample's result and collection, and its batch is owed that test again. A lab
// takes back only the result, so the sample is at the lab once more. Later uploads skip such a
// sample, unless they amend.
Receipt RetractSamples(std::span<const std::string> samples, const Author& author, Ledger& ledger);

// Each leaves things as if `upload` had not been sent: what it amended stands again, and its
// samples can be sent anew. Throws if a later upload has built on it.
Receipt RetractUpload(Serial upload, const Author& author, Ledger& ledger);
Receipt RetractCollections(Serial upload, const Author& author, Ledger& ledger);

}  // namespace allot
