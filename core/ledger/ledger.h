// The append-only record of a study's fieldwork, as the rules for uploads see it.
//
// It has two books. One holds results. The other holds collections: who was sampled, and who
// refused, was absent or was ineligible. Nothing in either is ever changed. A mistake is mended by
// an entry that reverses it, so every total of a study is a plain sum of entries.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/ledger/drawn_units.h"
#include "core/ledger/result.h"

namespace allot {

enum class Book { kResults, kCollections };

// A result or a collection, or the reversal of one, whose count is then negative.
//
// A sample is counted in one book at a time. So while it has a result, any entry about its
// collection has a count of 0.
struct Entry {
  // These numbers are stored. All but the first reverse an earlier entry.
  enum class Kind {
    kAdded = 0,
    kReplaced = 1,   // For an amendment, which the next entry holds.
    kRetracted = 2,  // By its sample id.
    kUndone = 3,     // With the whole of its upload.
    kRefiled = 4,    // A result that takes the site, date or batch of a collection that came later.
    kTested = 5,     // A collection whose result has come. It is still on record.
  };

  Result result;
  Kind kind = Kind::kAdded;
  int revision = 0;   // How many entries its sample had in this book before.
  Serial batch = 0;   // The batch that it settled.
  Serial upload = 0;  // The upload that appended it. Set by the ledger.
  // The upload that sent the row, which an entry keeps when it is reversed, moved or restored.
  // Leave it 0 for a row of the upload in progress, and the ledger sets it.
  Serial origin = 0;
  // The wave that it belongs to, from 1; a study without waves has only the one. It is that of its
  // batch. With no batch, an entry keeps the wave of the one that it follows, and a new one takes
  // that of the batch that its upload names, or else the open one. Leave it 0 in a new entry.
  int wave = 0;
};

// What one batch asked of one category.
struct BatchLine {
  Serial batch = 0;
  std::string site;     // The batch's; empty if it has none.
  Count unsettled = 0;  // Its tests that no result, collection or non-response accounts for.
  bool open = false;    // Only then are they still owed.
  Count tests = 0;      // All that it asked for.
};

// Some of the people who are on record in one cluster.
struct ClusterPart {
  int category = 0;
  Serial batch = 0;  // The one that they settled.
  Count count = 0;
};

// Whose token made an upload. A replacement token with the same site or lab is the same author.
struct Author {
  enum class Kind { kCoordinator, kSite, kLab };

  Kind kind = Kind::kCoordinator;
  std::string name;  // The site's or the lab's.

  bool operator==(const Author&) const = default;
};

// The site and the batch that an upload says its rows are from. Either may be left out.
struct Sender {
  std::string site;
  Serial batch = 0;
};

// One study's ledger, within one transaction. Unless it says otherwise, a read sees what has been
// appended.
class Ledger {
 public:
  struct Earlier {
    Serial upload;
    Sender sender;
  };

  virtual ~Ledger() = default;

  // None if the book has never held the sample. It is quickest to ask in the order of the ids.
  virtual std::optional<Entry> LatestEntry(Book book, std::string_view sample) = 0;
  // Looks in both books.
  virtual bool AnySampleStartsWith(std::string_view prefix) = 0;
  // The first few dozen such ids in the book of results.
  virtual std::vector<std::string> SamplesStartingWith(std::string_view prefix) = 0;
  // What an earlier upload appended to the book, in that order.
  virtual std::vector<Entry> EntriesOf(Book book, Serial upload) = 0;
  virtual Author AuthorOf(Serial upload) = 0;

  // The counts of results that stand from `site`: one entry for each outcome, date, batch, wave,
  // cluster and weight, oldest first.
  virtual std::vector<Entry> StandingCounts(std::string_view site, int category) = 0;
  // Each site and category that counts of results have ever come from.
  virtual std::vector<std::pair<std::string, int>> SourcesOfCounts() = 0;
  // The entries of non-response with no id that have this origin, reversals included.
  virtual std::vector<Entry> UnnamedNonresponse(Serial origin) = 0;
  // The uploads, not since retracted, whose Receipt had this `counts_key`.
  virtual std::vector<Earlier> UploadsWithCounts(std::string_view counts_key) = 0;

  // These two give lines as they stood before this upload.
  // The open lines that are owed tests, oldest batch first.
  virtual std::vector<BatchLine> OwedLines(int category) = 0;
  // None if the batch asked nothing of the category.
  virtual std::optional<BatchLine> Line(Serial batch, int category) = 0;

  // These two tell how things stood before this upload, in both books.
  virtual std::vector<ClusterPart> PartsOf(const std::string& cluster) = 0;
  // How many clusters have settled some of that line.
  virtual Count ClustersIn(Serial batch, int category) = 0;

  // Null if the study has no frame.
  virtual DrawnUnits* units() = 0;

  // The wave of a batch; or for 0, the one that is open. It is 1 until a second has opened.
  virtual int WaveOf(Serial batch) = 0;

  // To the book that the entry's outcome belongs in.
  virtual void Append(const Entry& entry) = 0;
};

}  // namespace allot
