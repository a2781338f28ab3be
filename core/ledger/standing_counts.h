// The counts that stood before an upload, read once and indexed for its questions. Internal.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/ledger/ledger.h"

namespace allot::counting {

// Whether two spellings may stand for one site: people leave the site out, or change its case.
bool MayBeOneSite(std::string_view one, std::string_view other);

// Each site and category is read from the ledger when it is first asked about, so ask before
// appending to it. Spans stay valid as long as this does.
class StandingCounts {
 public:
  explicit StandingCounts(Ledger& ledger) : ledger_(ledger) {}

  // One entry for each outcome, date and batch, oldest first.
  std::span<const Entry> Of(const std::string& site, int category);
  // Those of the row's site, category and cluster.
  std::span<const Entry> InClusterOf(const Result& row);
  // Those of them that have its date, or like it have none.
  std::span<const Entry> OnDateOf(const Result& row);

  // The sites that may be the row's, and have sent counts in its category.
  std::vector<std::string> Namesakes(const Result& row);
  // One of them that has counts standing in the row's cluster on its date.
  std::optional<std::string> NamesakeOnDateOf(const Result& row);

 private:
  using Day = std::pair<std::string, std::optional<Date>>;  // Within a cluster, if there are any.

  static Day DayOf(const Result& row) { return {row.cluster, row.date}; }

  struct Series {
    std::vector<Entry> all;
    std::map<std::string, std::vector<Entry>> by_cluster;
    std::map<Day, std::vector<Entry>> by_date;
  };

  const Series& SeriesOf(const std::string& site, int category);

  Ledger& ledger_;
  std::map<std::pair<std::string, int>, Series> series_;
  // By category, then by the site's name in lower case.
  std::optional<std::map<int, std::multimap<std::string, std::string>>> sites_;
  // For rows with no site, which any site may be: by category, a site for each date.
  std::map<int, std::map<Day, std::string>> any_site_;
};

}  // namespace allot::counting
