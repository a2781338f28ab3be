#include "core/ledger/upload_counts.h"

#include <algorithm>
#include <cctype>
#include <set>

#include "core/base/text.h"
#include "core/ledger/count_groups.h"

namespace allot::counting {
namespace {

// Whether two spellings may stand for one site: people leave the flag out, or change its case.
bool MayBeOneSite(std::string_view one, std::string_view other) {
  const auto lower = [](unsigned char c) { return std::tolower(c); };
  return one.empty() || other.empty() || std::ranges::equal(one, other, {}, lower, lower);
}

std::string FromSite(const std::string& site) {
  return site.empty() ? "with no site" : "from site " + Quoted(site);
}

// The counts that stand from `site` in the category of `row`, on its date.
std::vector<Entry> StandingOnDate(const std::string& site, const Result& row, Ledger& ledger) {
  std::vector<Entry> standing = ledger.StandingCounts(site, row.category);
  std::erase_if(standing, [&](const Entry& entry) { return entry.result.date != row.date; });
  return standing;
}

// Every upload of running totals is filed under this, in place of a key of its content.
constexpr std::string_view kTotalsKey = "running totals";

// Decides whether counts are new, known or a correction. Where they could be either, it refuses
// them and names the flag that settles it.
class CountsPoster {
 public:
  CountsPoster(std::span<const Result* const> rows, Intake& intake)
      : groups_(GroupRows(rows)), intake_(intake), ledger_(intake.ledger) {
    for (const auto& earlier : ledger_.UploadsWithCounts(kTotalsKey)) {
      totals_senders_.insert(earlier.sender.site);
    }
  }

  void PostNew() {
    for (const auto& [place, group] : groups_) AddCounts(group, group.counts, intake_);
  }

  void PostTotals() {
    for (auto item = groups_.begin(); item != groups_.end(); ++item) {
      const Result& row = *item->second.first;
      // Of a series of running totals, the latest holds the others.
      const auto next = std::next(item);
      const bool superseded = next != groups_.end() && next->second.first->site == row.site &&
                              next->second.first->category == row.category;
      if (!superseded) intake_.faults.Try(row.line, [&] { PostTotal(item->second); });
    }
  }

  void PostUnlessRepeated(const std::string& key) {
    const bool all_dated = std::ranges::all_of(
        groups_, [](const auto& item) { return item.second.first->date.has_value(); });
    // Dated counts may have been amended since, so an amending upload compares them afresh.
    if (!intake_.options.amend || !all_dated) intake_.receipt.repeats = RepeatedUpload(key);
    if (intake_.receipt.repeats == 0) intake_.receipt.repeats = RestatedUpload();
    for (const auto& item : groups_) {
      const Group& group = item.second;
      if (intake_.receipt.repeats != 0) {
        intake_.receipt.known += Total(group.counts);
      } else {
        intake_.faults.Try(group.first->line, [&] { PostIncrement(group); });
      }
    }
  }

 private:
  std::string CategoryOf(const Result& row) const {
    return Quoted(intake_.design.categories[row.category].name);
  }

  // A site that may be the row's, and has running totals standing in its category.
  std::optional<std::string> TotalsSender(const Result& row) {
    for (const std::string& site : totals_senders_) {
      if (MayBeOneSite(site, row.site) && !ledger_.StandingCounts(site, row.category).empty()) {
        return site;
      }
    }
    return std::nullopt;
  }

  void PostTotal(const Group& group) {
    const Result& row = *group.first;
    const std::vector<Entry> standing = ledger_.StandingCounts(row.site, row.category);
    if (const auto site = standing.empty() ? TotalsSender(row) : std::nullopt) {
      Fail(Reason::kResultConflict,
           "running totals for {} came {} before. Name the site as it was named then, or retract "
           "that upload and send it with its --site.",
           CategoryOf(row), FromSite(*site));
    }
    for (const auto& [outcome, change] : Difference(group, standing)) {
      if (change > 0 || intake_.options.amend) continue;
      Fail(Reason::kResultConflict,
           "the running total of {} in {} is {} below what was sent before. If it is right, send "
           "it with --amend.",
           Quoted(outcome == kVoid ? kVoidName : intake_.design.outcomes[outcome]), CategoryOf(row),
           Grouped(-change));
    }
    Reconcile(group, standing, intake_);
  }

  void PostIncrement(const Group& group) {
    const Result& row = *group.first;
    if (Total(group.counts) == 0 && !row.date) return;
    if (const auto site = TotalsSender(row)) {
      Fail(Reason::kResultConflict,
           "running totals for {} came {} before. Send these with --totals if they are too, or "
           "with --new-counts to add them.",
           CategoryOf(row), FromSite(*site));
    }
    if (row.date) return PostDated(group);
    if (intake_.options.amend) {
      Invalid(
          "counts with no date do not say which earlier ones they amend. Retract the wrong "
          "upload, or send running totals with --totals.");
    }
    AddCounts(group, group.counts, intake_);
  }

  void PostDated(const Group& group) {
    const Result& row = *group.first;
    const std::vector<Entry> standing = StandingOnDate(row.site, row, ledger_);
    if (standing.empty()) CheckNoNamesakeOnDate(row);
    if (standing.empty() || intake_.options.amend || Difference(group, standing).empty()) {
      return Reconcile(group, standing, intake_);
    }
    Fail(Reason::kResultConflict,
         "other counts for {} on {} came before. Send these with --amend to replace them, or with "
         "--new-counts to add to them.",
         CategoryOf(row), IsoDate(*row.date));
  }

  void CheckNoNamesakeOnDate(const Result& row) {
    if (!sites_) sites_ = ledger_.SitesWithCounts();
    for (const std::string& site : *sites_) {
      if (!MayBeOneSite(site, row.site) || StandingOnDate(site, row, ledger_).empty()) continue;
      Fail(Reason::kResultConflict,
           "counts for {} on {} came {} before. Name the site as it was named then, or send "
           "these with --new-counts if they are another's.",
           CategoryOf(row), IsoDate(*row.date), FromSite(site));
    }
  }

  // Whether `earlier` was for another batch than the one that this upload names.
  bool ForAnotherBatch(const Ledger::Earlier& earlier) {
    const Serial named = intake_.options.sender.batch;
    if (named == 0 || named == earlier.sender.batch) return false;
    std::set<Serial> settled = {earlier.sender.batch};
    for (const Entry& entry : ledger_.EntriesOf(earlier.upload)) settled.insert(entry.batch);
    settled.erase(0);
    return !settled.empty() && !settled.contains(named);
  }

  // The upload that held the same counts, or 0.
  Serial RepeatedUpload(const std::string& key) {
    const std::string& site = intake_.options.sender.site;
    Serial doubtful = 0;
    for (const Ledger::Earlier& earlier : ledger_.UploadsWithCounts(key)) {
      if (!MayBeOneSite(earlier.sender.site, site) || ForAnotherBatch(earlier)) continue;
      if (site.empty() || !earlier.sender.site.empty()) return earlier.upload;
      doubtful = earlier.upload;
    }
    if (doubtful == 0) return 0;
    Fail(Reason::kResultConflict,
         "{}: the same counts came with no site, in upload {}. If those were these, retract that "
         "upload and send them again. If not, send these with --new-counts.",
         Printable(intake_.options.source), doubtful);
  }

  // If the counts are exactly those that stand, as an export's are, the latest upload among those.
  Serial RestatedUpload() {
    if (intake_.options.sender.batch != 0) return 0;
    Serial latest = 0;
    for (const auto& [place, group] : groups_) {
      const std::vector<Entry> standing = StandingOnDate(group.first->site, *group.first, ledger_);
      if (!Difference(group, standing).empty()) return 0;
      for (const Entry& entry : standing) latest = std::max(latest, entry.upload);
    }
    return latest;
  }

  const Groups groups_;
  Intake& intake_;
  Ledger& ledger_;
  std::set<std::string> totals_senders_;
  std::optional<std::vector<std::string>> sites_;
};

}  // namespace
}  // namespace allot::counting

namespace allot {

std::string CountsKey(std::span<const Result* const> counts) {
  std::string key;
  for (const auto& [place, group] : counting::GroupRows(counts)) {
    const auto& [site, category, date] = place;
    for (const auto& [outcome, count] : group.counts) {
      if (count == 0) continue;
      key += fmt::format("{}\t{}\t{}\t{}\t{}\n", site, category, date ? IsoDate(*date) : "",
                         outcome, count);
    }
  }
  return key;
}

void PostCounts(std::span<const Result* const> counts, const std::string& key, Intake& intake) {
  if (counts.empty()) return;
  counting::CountsPoster poster(counts, intake);
  const CountsMode mode = intake.options.counts;
  if (mode == CountsMode::kNew) poster.PostNew();
  if (mode == CountsMode::kRunningTotals) poster.PostTotals();
  if (mode == CountsMode::kUnlessRepeated) poster.PostUnlessRepeated(key);
  if (intake.receipt.repeats != 0) return;
  intake.receipt.counts_key = mode == CountsMode::kRunningTotals ? counting::kTotalsKey : key;
}

}  // namespace allot
