#include "core/ledger/upload_counts.h"

#include <algorithm>
#include <set>

#include "core/base/text.h"
#include "core/ledger/count_groups.h"
#include "core/ledger/standing_counts.h"

namespace allot::counting {
namespace {

std::string FromSite(const std::string& site) {
  return site.empty() ? "with no site" : "from site " + Quoted(site);
}

// `others`, after the remedy of naming `site`.
Remedies AsSentBy(const std::string& site, Remedies others = {}) {
  others.insert(others.begin(), site.empty() ? Remedy::Unset("site") : Remedy::Set("site", site));
  return others;
}

// Whether the row says which earlier counts it would repeat or amend: by its date or its cluster.
bool IsKeyed(const Result& row) { return row.date || !row.cluster.empty(); }

// Every upload of running totals is filed under this, in place of a key of its content.
constexpr std::string_view kTotalsKey = "running totals";

// Decides whether counts are new, known or an amendment.
class CountsPoster {
 public:
  explicit CountsPoster(Intake& intake)
      : groups_(GroupRows(intake.counts())), intake_(intake), ledger_(intake.ledger) {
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
                              next->second.first->category == row.category &&
                              next->second.first->cluster == row.cluster;
      if (!superseded) intake_.faults.Try(row.line, [&] { PostTotal(item->second); });
    }
  }

  void PostUnlessRepeated(const std::string& key) {
    const bool all_keyed =
        std::ranges::all_of(groups_, [](const auto& item) { return IsKeyed(*item.second.first); });
    // Keyed counts may have been amended since, so an amending upload compares them afresh.
    if (!intake_.options.amend || !all_keyed) intake_.receipt.repeats = RepeatedUpload(key);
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

  // For messages: `"Namur" on 2026-03-02`, or `cluster "7"`.
  std::string KeyOf(const Result& row) const {
    return (row.cluster.empty() ? CategoryOf(row) : "cluster " + Quoted(row.cluster)) +
           (row.date ? " on " + IsoDate(*row.date) : "");
  }

  // A site that may be the row's, and has running totals standing in its category.
  const std::optional<std::string>& TotalsSender(const Result& row) {
    const auto [sender, first_use] = totals_sender_of_.try_emplace({row.site, row.category});
    if (!first_use || totals_senders_.empty()) return sender->second;
    for (const std::string& site : standing_.Namesakes(row)) {
      if (!totals_senders_.contains(site) || standing_.Of(site, row.category).empty()) continue;
      return sender->second = site;
    }
    return sender->second;
  }

  void PostTotal(const Group& group) {
    const Result& row = *group.first;
    const std::span<const Entry> standing = standing_.InClusterOf(row);
    const bool first = standing_.Of(row.site, row.category).empty();
    if (const auto site = first ? TotalsSender(row) : std::nullopt) {
      Fail(Reason::kResultConflict, AsSentBy(*site),
           "running totals for {} came {} before. Name the site as it was named then, or retract "
           "that upload and send it again with its site.",
           CategoryOf(row), FromSite(*site));
    }
    for (const auto& [kind, change] : Difference(group, standing)) {
      if (change > 0 || intake_.options.amend) continue;
      const int outcome = kind.first;
      Fail(Reason::kResultConflict, {Remedy::Set("amend")},
           "the running total of {} in {} is {} below what was sent before. If it is right, send "
           "it as an amendment.",
           Quoted(outcome == kVoid ? kVoidName : intake_.design.outcomes[outcome]),
           row.cluster.empty() ? CategoryOf(row) : "cluster " + Quoted(row.cluster),
           Grouped(-change));
    }
    Reconcile(group, standing, intake_);
  }

  void PostIncrement(const Group& group) {
    const Result& row = *group.first;
    if (Total(group.counts) == 0 && !IsKeyed(row)) return;
    if (const auto& site = TotalsSender(row)) {
      Fail(Reason::kResultConflict, {Remedy::Set("totals"), Remedy::Set("new_counts")},
           "running totals for {} came {} before. Say whether these are running totals too, or "
           "new counts to add.",
           CategoryOf(row), FromSite(*site));
    }
    if (IsKeyed(row)) return PostKeyed(group);
    if (intake_.options.amend) {
      Invalid({Remedy::Set("totals")},
              "counts with no date do not say which earlier ones they amend. Retract the wrong "
              "upload, or send running totals.");
    }
    AddCounts(group, group.counts, intake_);
  }

  // Whether the upload names a batch, and the cluster's counts so far all settled other ones.
  bool IsAnotherVisit(const Result& row, std::span<const Entry> standing) const {
    const Serial named = intake_.options.sender.batch;
    const auto in = [&](Serial batch) {
      return std::ranges::count(standing, batch, &Entry::batch);
    };
    return !row.cluster.empty() && named != 0 && !intake_.options.amend && in(named) == 0 &&
           in(0) < std::ssize(standing);
  }

  void PostKeyed(const Group& group) {
    const Result& row = *group.first;
    const std::span<const Entry> standing = standing_.OnDateOf(row);
    if (IsAnotherVisit(row, standing)) return AddCounts(group, group.counts, intake_);
    if (standing.empty()) CheckNoNamesakeOnDate(row);
    if (standing.empty() || intake_.options.amend || Difference(group, standing).empty()) {
      return Reconcile(group, standing, intake_);
    }
    Fail(Reason::kResultConflict, {Remedy::Set("amend"), Remedy::Set("new_counts")},
         "other counts for {} came before. Send these as an amendment to replace them, or "
         "as new counts to add to them.",
         KeyOf(row));
  }

  void CheckNoNamesakeOnDate(const Result& row) {
    const std::optional<std::string> site = standing_.NamesakeOnDateOf(row);
    if (!site) return;
    Fail(Reason::kResultConflict, AsSentBy(*site, {Remedy::Set("new_counts")}),
         "counts for {} came {} before. Name the site as it was named then. If these are "
         "another site's, send them as new counts.",
         KeyOf(row), FromSite(*site));
  }

  // Whether `earlier` was for another batch than the one that this upload names.
  bool ForAnotherBatch(const Ledger::Earlier& earlier) {
    const Serial named = intake_.options.sender.batch;
    if (named == 0 || named == earlier.sender.batch) return false;
    std::set<Serial> settled = {earlier.sender.batch};
    for (const Entry& entry : ledger_.EntriesOf(Book::kResults, earlier.upload))
      settled.insert(entry.batch);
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
    Fail(Reason::kResultConflict, {Remedy::Set("new_counts")},
         "{}: the same counts came with no site, in upload {}. If those were these, retract that "
         "upload and send them again. If not, send these as new counts.",
         Printable(intake_.options.source), doubtful);
  }

  // If the counts are exactly those that stand, as an export's are, the latest upload among those.
  Serial RestatedUpload() {
    if (intake_.options.sender.batch != 0) return 0;
    Serial latest = 0;
    for (const auto& [place, group] : groups_) {
      const std::span<const Entry> standing = standing_.OnDateOf(*group.first);
      if (!Difference(group, standing).empty()) return 0;
      for (const Entry& entry : standing) latest = std::max(latest, entry.upload);
    }
    return latest;
  }

  const Groups groups_;
  Intake& intake_;
  Ledger& ledger_;
  StandingCounts standing_{ledger_};
  std::set<std::string> totals_senders_;
  std::map<std::pair<std::string, int>, std::optional<std::string>> totals_sender_of_;
};

}  // namespace
}  // namespace allot::counting

namespace allot {

void PostCounts(Intake& intake) {
  if (intake.counts().empty()) return;
  const std::string& key = intake.counts_key();
  counting::CountsPoster poster(intake);
  const CountsMode mode = intake.options.counts;
  if (mode == CountsMode::kNew) poster.PostNew();
  if (mode == CountsMode::kRunningTotals) poster.PostTotals();
  if (mode == CountsMode::kUnlessRepeated) poster.PostUnlessRepeated(key);
  if (intake.receipt.repeats != 0) return;
  intake.receipt.counts_key = mode == CountsMode::kRunningTotals ? counting::kTotalsKey : key;
}

}  // namespace allot
