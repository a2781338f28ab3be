// The ledger of results and collections, and the uploads that wrote it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "allot/v1/access.pb.h"
#include "allot/v1/result.pb.h"
#include "core/ledger/changes.h"
#include "core/ledger/ledger.h"
#include "server/store/clusters.h"
#include "server/store/lookahead.h"
#include "server/store/sql.h"
#include "server/store/studies.h"
#include "server/store/visits.h"
#include "server/store/waves.h"

namespace allot::store {

// The number of the study's latest upload at the key's version, or 0 if it has none.
Serial LastUpload(Sql& sql, const StudyKey& study);

// Whom the ledger's rules take the holder of `token` for.
Author AuthorOf(const v1::Token& token);

// A study's ledger, open for the entries of its next upload. `sql` must be a write that has taken
// its turn on the study, and both it and `study` must outlive this.
class SqlLedger final : public Ledger {
 public:
  SqlLedger(Sql& sql, const StudyKey& study);

  // The number that the upload will have.
  Serial upload() const { return upload_; }

  std::optional<Entry> LatestEntry(Book book, std::string_view sample) override;
  bool AnySampleStartsWith(std::string_view prefix) override;
  std::vector<std::string> SamplesStartingWith(std::string_view prefix) override;
  std::vector<Entry> EntriesOf(Book book, Serial upload) override;
  Author AuthorOf(Serial upload) override;
  std::vector<Entry> StandingCounts(std::string_view site, int category) override;
  std::vector<std::pair<std::string, int>> SourcesOfCounts() override;
  std::vector<Entry> UnnamedNonresponse(Serial origin) override;
  std::vector<Earlier> UploadsWithCounts(std::string_view counts_key) override;
  std::vector<BatchLine> OwedLines(int category) override;
  std::optional<BatchLine> Line(Serial batch, int category) override;
  std::vector<ClusterPart> PartsOf(const std::string& cluster) override {
    return clusters_.PartsOf(cluster);
  }
  Count ClustersIn(Serial batch, int category) override {
    return clusters_.ClustersIn(batch, category);
  }
  DrawnUnits* units() override { return units_ ? &*units_ : nullptr; }
  int WaveOf(Serial batch) override { return waves_.WaveOf(batch); }
  void Append(const Entry& entry) override;

  // Records the upload that the entries belong to. Call it once, last.
  void Seal(const v1::Upload& upload, const std::string& counts_key);

 private:
  Sql& sql_;
  const StudyKey& study_;
  WaveIndex waves_;
  ClusterIndex clusters_{sql_, study_};
  Serial upload_ = 0;
  Count entries_ = 0;
  bool any_collection_ = false;  // Most studies have none, which spares each upload a query.
  std::optional<SqlDrawnUnits> units_;
  Lookahead results_;
  Lookahead collections_;
  std::map<Serial, Author> authors_;
};

struct StoredUpload {
  Serial number;
  Version version;  // The study's, which this upload raised it to.
  v1::Upload message;
};

// Up to `limit` uploads in order, starting after number `after`. A site sees those made in its name
// other than by a lab, and a lab sees its own.
std::vector<StoredUpload> ListUploads(Sql& sql, const StudyKey& study, Serial after, Count limit,
                                      const Author& reader = {});

// What the entries of one upload sum to, in both books.
Changes ChangesOf(Sql& sql, const StudyKey& study, Serial upload);

// How many people one upload added an entry for in the book of collections.
Count CollectionsAdded(Sql& sql, const StudyKey& study, Serial upload);

// The functions below list what stood after upload `as_of`, up to `limit` entries at a time. Each
// takes time in proportion to what it passes over, wherever it starts.

// Which samples to list: up to `limit` whose ids follow `after`, or only the one named.
struct SampleRange {
  std::string after;
  Count limit = 0;
  std::string only;
};

// The results of samples, in the order of their ids.
std::vector<Entry> StandingSamples(Sql& sql, const StudyKey& study, Serial as_of,
                                   const SampleRange& range);

// Counts of results, summed by site, category, date, outcome, batch, wave, cluster and weight, and
// in that order. They start after `after`, or at the first.
std::vector<Entry> StandingCounts(Sql& sql, const StudyKey& study, Serial as_of,
                                  const std::optional<Entry>& after, Count limit);

// Which collections to list.
struct CollectionFilter {
  std::optional<std::string> site;
  bool awaited = false;  // Only the samples that are at the lab.
};

// The collections on record, in the order of their ids. The count is 1 if the sample has no result.
std::vector<Entry> StandingCollections(Sql& sql, const StudyKey& study, Serial as_of,
                                       const CollectionFilter& filter, const SampleRange& range);

// Non-response that has no id, in the order that it came. `revision` holds each entry's number in
// its upload, and the list starts after that number in that upload.
std::vector<Entry> StandingUnnamed(Sql& sql, const StudyKey& study, Serial as_of,
                                   const std::optional<std::string>& site, Serial after_upload,
                                   Count after_entry, Count limit);

}  // namespace allot::store
