// The ledger of results, and the uploads that wrote it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "allot/v1/result.pb.h"
#include "core/ledger/ledger.h"
#include "server/store/lookahead.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

Serial LastUpload(Sql& sql, const StudyKey& study);

// A study's ledger, open for the entries of its next upload.
class SqlLedger final : public Ledger {
 public:
  SqlLedger(Sql& sql, const StudyKey& study);

  Serial upload() const { return upload_; }

  std::optional<Entry> LatestEntry(std::string_view sample) override;
  bool AnySampleStartsWith(std::string_view prefix) override;
  std::vector<Entry> EntriesOf(Serial upload) override;
  std::vector<Entry> StandingCounts(std::string_view site, int category) override;
  std::vector<std::string> SitesWithCounts() override;
  std::vector<Earlier> UploadsWithCounts(std::string_view counts_key) override;
  std::vector<BatchLine> PendingLines(int category) override;
  std::optional<BatchLine> Line(Serial batch, int category) override;
  void Append(const Entry& entry) override;

  // Records the upload that the entries belong to.
  void Seal(const v1::Upload& upload, const std::string& counts_key);

 private:
  Sql& sql_;
  const StudyKey& study_;
  Serial upload_;
  Count entries_ = 0;
  Lookahead lookahead_;
};

struct StoredUpload {
  Serial number;
  Version version;
  v1::Upload message;
};

// In order, starting after `after`; with `site`, only that site's.
std::vector<StoredUpload> ListUploads(Sql& sql, const StudyKey& study, Serial after, Count limit,
                                      const std::optional<std::string>& site = std::nullopt);

// What the entries of one upload sum to.
Changes ChangesOf(Sql& sql, const StudyKey& study, Serial upload);

// The results that stood after upload `as_of`: samples in the order of their ids, from after
// `after`, and counts in a fixed order, from the `offset`th.
std::vector<Result> StandingSamples(Sql& sql, const StudyKey& study, Serial as_of,
                                    const std::string& after, Count limit);
std::vector<Result> StandingCounts(Sql& sql, const StudyKey& study, Serial as_of, Count offset,
                                   Count limit);

}  // namespace allot::store
