#include "core/ledger/standing_counts.h"

#include <algorithm>
#include <cctype>

namespace allot::counting {
namespace {

std::string InLowerCase(std::string_view site) {
  std::string lower(site);
  std::ranges::transform(site, lower.begin(), [](unsigned char c) { return std::tolower(c); });
  return lower;
}

}  // namespace

bool MayBeOneSite(std::string_view one, std::string_view other) {
  return one.empty() || other.empty() || InLowerCase(one) == InLowerCase(other);
}

std::span<const Entry> StandingCounts::Of(const std::string& site, int category) {
  return SeriesOf(site, category).all;
}

std::span<const Entry> StandingCounts::InClusterOf(const Result& row) {
  const Series& series = SeriesOf(row.site, row.category);
  if (row.cluster.empty()) return series.all;
  const auto found = series.by_cluster.find(row.cluster);
  return found == series.by_cluster.end() ? std::span<const Entry>() : found->second;
}

std::span<const Entry> StandingCounts::OnDateOf(const Result& row) {
  const auto& by_date = SeriesOf(row.site, row.category).by_date;
  const auto found = by_date.find(DayOf(row));
  return found == by_date.end() ? std::span<const Entry>() : found->second;
}

std::vector<std::string> StandingCounts::Namesakes(const Result& row) {
  if (!sites_) {
    sites_.emplace();
    for (const auto& [site, category] : ledger_.SourcesOfCounts()) {
      (*sites_)[category].emplace(InLowerCase(site), site);
    }
  }
  const auto& sites = (*sites_)[row.category];
  std::vector<std::string> namesakes;
  const auto take = [&](auto range) {
    for (auto at = range.first; at != range.second; ++at) namesakes.push_back(at->second);
  };
  if (row.site.empty()) {
    take(std::pair(sites.begin(), sites.end()));
  } else {
    take(sites.equal_range(""));
    take(sites.equal_range(InLowerCase(row.site)));
  }
  return namesakes;
}

std::optional<std::string> StandingCounts::NamesakeOnDateOf(const Result& row) {
  if (!row.site.empty()) {
    for (const std::string& site : Namesakes(row)) {
      if (SeriesOf(site, row.category).by_date.contains(DayOf(row))) return site;
    }
    return std::nullopt;
  }
  const auto [dates, first_use] = any_site_.try_emplace(row.category);
  if (first_use) {
    for (const std::string& site : Namesakes(row)) {
      for (const Entry& entry : Of(site, row.category))
        dates->second.emplace(DayOf(entry.result), site);
    }
  }
  const auto found = dates->second.find(DayOf(row));
  return found == dates->second.end() ? std::nullopt : std::optional(found->second);
}

const StandingCounts::Series& StandingCounts::SeriesOf(const std::string& site, int category) {
  const auto [place, first_use] = series_.try_emplace({site, category});
  Series& series = place->second;
  if (first_use) {
    series.all = ledger_.StandingCounts(site, category);
    for (const Entry& entry : series.all) {
      series.by_date[DayOf(entry.result)].push_back(entry);
      if (!entry.result.cluster.empty()) series.by_cluster[entry.result.cluster].push_back(entry);
    }
  }
  return series;
}

}  // namespace allot::counting
