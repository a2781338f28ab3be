#include "server/handlers/replayed_books.h"

#include <set>

#include "core/base/text.h"
#include "core/design/waves.h"
#include "server/store/clusters.h"
#include "server/store/timeline.h"

namespace allot {

ReplayedBooks::ReplayedBooks(Sql& sql, const store::StudyKey& study,
                             std::function<void(const std::string&)> problem)
    : sql_(sql), study_(study), problem_(std::move(problem)) {}

void ReplayedBooks::Revise(Design next) {
  ReviseTallies(design_, next, tallies_);
  std::set<int> dropped;
  for (int k = 0; k < std::ssize(design_.categories); ++k) {
    if (next.categories.at(k).dropped && !design_.categories[k].dropped) dropped.insert(k);
  }
  design_ = std::move(next);
  if (dropped.empty()) return;
  for (auto& [place, line] : lines_) {
    if (dropped.contains(line.category)) CloseLine(line);
  }
}

void ReplayedBooks::Post(const store::StoredUpload& upload) {
  const Changes changes = store::ChangesOf(sql_, study_, upload.number);
  Count net = 0;
  for (const auto& [cell, count] : changes.counts) {
    Tally& tally = tallies_.at(cell.first);
    (cell.second == kVoid ? tally.voids : tally.counts.at(cell.second)) += count;
    net += count;
  }
  for (const auto& [site, categories] : changes.sites) {
    for (const auto& [category, change] : categories) {
      sites_[site][category] += change;
      Tally& tally = tallies_.at(category);
      tally.pending += change.collected;
      tally.collected += change.collected;
      tally.refused += change.refused;
      tally.absent += change.absent;
      tally.ineligible += change.ineligible;
    }
  }
  for (const auto& [place, change] : changes.lines) {
    store::StoredLine& line = lines_.at({place.second, place.first});
    line.returned += change.Returned();
    line.collected += change.collected;
    line.nonresponse += change.Nonresponse();
    if (line.open) Release(line, change.All());
  }
  if (WavesOpened(tallies_) > 0) {
    for (const auto& [cell, count] : changes.ByWave()) {
      const auto [wave, category, outcome] = cell;
      AddToWave(outcome, count, tallies_.at(category).waves.at(wave - 1));
    }
  }
  for (const auto& [cell, change] : changes.clusters) {
    AddToCluster(design_, cell, change.sums, tallies_);
  }
  CheckWavesOf(upload.number, changes);
  for (const int category : changes.amended) tallies_.at(category).intervals.clear();
  results_ += net;

  const v1::Upload& told = upload.message;
  if (net != told.added() - told.retracted()) {
    problem_(fmt::format("upload {} was acknowledged as {:+} results, but the ledger holds {:+}",
                         upload.number, told.added() - told.retracted(), net));
  }
  if (!told.collection()) return;
  const Count acknowledged =
      told.collected() + told.refused() + told.absent() + told.ineligible() + told.corrected();
  if (const Count held = store::CollectionsAdded(sql_, study_, upload.number);
      held != acknowledged) {
    problem_(fmt::format("upload {} was acknowledged as {}, but the ledger holds {}", upload.number,
                         Counted(acknowledged, "collection"), Grouped(held)));
  }
}

void ReplayedBooks::Issue(Serial batch, const std::string& site, std::span<const Count> tests) {
  batch_waves_[batch] = std::max(WavesOpened(tallies_), 1);
  for (int k = 0; k < std::ssize(tests); ++k) {
    if (tests[k] > 0) lines_[{batch, k}] = {batch, k, site, tests[k]};
  }
}

void ReplayedBooks::Close(Serial batch) {
  for (auto at = lines_.lower_bound({batch, 0}); at != lines_.end() && at->first.first == batch;
       ++at) {
    CloseLine(at->second);
  }
}

bool ReplayedBooks::WasCutShort(Serial batch, int category) const {
  const store::StoredLine& line = lines_.at({batch, category});
  return !line.open && line.tests > line.returned + line.collected + line.nonresponse;
}

void ReplayedBooks::CloseLine(store::StoredLine& line) {
  if (!std::exchange(line.open, false)) return;
  Release(line, line.tests - line.returned - line.collected - line.nonresponse);
}

void ReplayedBooks::Release(const store::StoredLine& line, Count tests) {
  Tally& tally = tallies_[line.category];
  tally.pending -= tests;
  if (!tally.waves.empty()) tally.waves.at(batch_waves_.at(line.batch) - 1).pending -= tests;
}

void ReplayedBooks::CheckWavesOf(Serial upload, const Changes& changes) const {
  for (const auto& [cell, count] : changes.times) {
    if (cell.batch == 0 || cell.wave == batch_waves_.at(cell.batch)) continue;
    return problem_(
        fmt::format("upload {} has entries of batch {} in wave {}, but the batch is in wave {}",
                    upload, cell.batch, cell.wave, batch_waves_.at(cell.batch)));
  }
}

void ReplayedBooks::Compare() {
  for (const std::string& cluster : store::ClustersUnlikeLedger(sql_, study_)) {
    problem_(fmt::format("the totals of cluster {} are not the ledger's", Quoted(cluster)));
  }
  CompareCategories();
  CompareLines();
  CompareSites();
  if (!store::TimelineMatchesLedger(sql_, study_)) {
    problem_("the results by date and batch are not those of the ledger");
  }
}

void ReplayedBooks::CompareCategories() {
  const Tallies stored = store::LoadTallies(sql_, study_, design_);
  std::map<int, Count> awaited = store::CountAwaitedSamples(sql_, study_);
  for (int k = 0; k < std::ssize(stored); ++k) {
    const Tally& replayed = tallies_[k];
    const auto compare = [&](std::string_view what, Count held, Count expected) {
      if (held == expected) return;
      Problem(k, fmt::format("the posterior holds {} {}, but the ledger gives {}", Grouped(held),
                             what, Grouped(expected)));
    };
    for (std::size_t l = 0; l < design_.outcomes.size(); ++l) {
      compare(design_.outcomes[l], stored[k].counts[l], replayed.counts[l]);
    }
    compare(kVoidName, stored[k].voids, replayed.voids);
    compare("pending", stored[k].pending, replayed.pending);
    compare("at the lab", stored[k].collected, replayed.collected);
    compare("refused", stored[k].refused, replayed.refused);
    compare("absent", stored[k].absent, replayed.absent);
    compare("ineligible", stored[k].ineligible, replayed.ineligible);
    if (stored[k].waves != replayed.waves)
      Problem(k, "the waves' totals are not those of the ledger");
    if (awaited[k] == replayed.collected) continue;
    Problem(k, fmt::format("{} collected and without a result, but the ledger sums to {}",
                           Counted(awaited[k], "sample is", "samples are"), replayed.collected));
  }
}

void ReplayedBooks::CompareLines() {
  for (const store::StoredLine& stored : store::LoadLines(sql_, study_)) {
    const auto replayed = lines_.extract({stored.batch, stored.category});
    if (replayed && replayed.mapped() == stored) continue;
    Problem(stored.category,
            fmt::format("batch {} counts other returns than the ledger", stored.batch));
  }
  for (const auto& [place, line] : lines_) {
    Problem(line.category, fmt::format("batch {} has lost its count of returns", line.batch));
  }
}

void ReplayedBooks::CompareSites() {
  BySiteAndCategory<Totals> stored = store::LoadSiteTotals(sql_, study_);
  for (const auto& [site, categories] : sites_) {
    for (const auto& [category, totals] : categories) stored[site].try_emplace(category);
  }
  for (const auto& [site, categories] : stored) {
    for (const auto& [category, totals] : categories) {
      if (totals == sites_[site][category]) continue;
      Problem(category, fmt::format("the totals of site {} are not the ledger's", Quoted(site)));
    }
  }
}

void ReplayedBooks::Problem(int category, const std::string& text) const {
  problem_(fmt::format("in {}, {}", Quoted(design_.categories.at(category).name), text));
}

}  // namespace allot
