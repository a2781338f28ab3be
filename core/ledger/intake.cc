#include "core/ledger/intake.h"

#include <algorithm>

#include "core/base/text.h"
#include "core/ledger/clusters.h"
#include "core/ledger/count_groups.h"
#include "core/ledger/redcap_ids.h"

namespace allot {
namespace {

constexpr std::string_view kZerosDropped = "a spreadsheet drops leading zeros";

// The most zeros that any id starts with, given a test for whether one has a prefix.
std::size_t MostZeros(const std::function<bool(std::string_view)>& any_starts_with) {
  constexpr std::size_t kMostZeros = 15;
  std::size_t zeros = 0;
  while (zeros < kMostZeros && any_starts_with(std::string(zeros + 1, '0'))) ++zeros;
  return zeros;
}

// For an id of digits alone: itself without its leading zeros, or if it has none, with each number
// of them up to `most_zeros`.
std::vector<std::string> ZeroTwins(const std::string& id, std::size_t most_zeros) {
  if (id.empty() || id.find_first_not_of("0123456789") != id.npos) return {};
  const std::size_t start = std::min(id.find_first_not_of('0'), id.size() - 1);
  if (start > 0) return {id.substr(start)};
  std::vector<std::string> twins;
  twins.reserve(most_zeros);
  while (twins.size() < most_zeros) twins.push_back(std::string(twins.size() + 1, '0') + id);
  return twins;
}

// `what` is "sample" or "cluster", and `origin` is where its twin is from, such as "upload 3".
[[noreturn]] void RefuseTwin(std::string_view what, const std::string& id, const std::string& twin,
                             std::string_view origin, std::string_view cause) {
  Fail(Reason::kResultConflict, {Remedy::Set("trust_ids")},
       "{0} {1} may be {2} of {3}, since {4}. Give it the same id. If it is another {0}, say that "
       "the ids are right as they stand.",
       what, Quoted(id), Quoted(twin), origin, cause);
}

}  // namespace

void Listing::Add(const std::string& id) {
  ++count;
  if (ids.size() < kMostIds) ids.push_back(id);
}

Count Receipt::Unsettled() const {
  Count unsettled = 0;
  for (const auto& [site, categories] : arrivals) {
    for (const auto& [category, arrived] : categories) unsettled += arrived.unsettled;
  }
  return unsettled;
}

Count Receipt::Skipped() const {
  return skipped_retracted.count + skipped_uncollected.count + skipped_foreign.count;
}

Intake::Intake(const Design& its_design, Results& rows, const UploadOptions& its_options,
               Ledger& its_ledger)
    : design(its_design), options(its_options), ledger(its_ledger) {
  for (const Result& row : rows) (row.id.empty() ? counts_ : samples_).push_back(&row);
  counts_key_ = counting::CountsKey(counts_);
  for (Result& row : rows) {
    faults.Try(row.line, [&] { PlaceByFrame(row); });
    faults.Try(row.line, [&] { CheckClusterOf(row, design); });
    if (row.site.empty()) row.site = options.sender.site;
    if (!IsAnothersSite(row.site)) continue;
    faults.Add(row.line,
               fmt::format("the row is from site {}, and this token is for {}. Send only your own "
                           "rows.",
                           Quoted(row.site), Quoted(options.author.name)),
               Reason::kPermissionDenied);
  }
  faults.ThrowIfAny();

  std::ranges::stable_sort(samples_, {}, &Result::id);
  if (options.trust_ids) return;
  if (DrawnUnits* const units = ledger.units()) {
    drawn_zeros_ = MostZeros([&](std::string_view zeros) { return units->AnyStartsWith(zeros); });
  }
  const auto numeric = [](const Result* row) { return row->id[0] >= '0' && row->id[0] <= '9'; };
  if (std::ranges::none_of(samples_, numeric)) return;
  stored_zeros_ =
      MostZeros([&](std::string_view zeros) { return ledger.AnySampleStartsWith(zeros); });
}

void Intake::ForEachSample(const std::function<void(const Result&)>& visit) {
  for (auto at = samples_.begin(); at != samples_.end();) {
    Result sample = **at;
    for (++at; at != samples_.end() && (*at)->id == sample.id; ++at) {
      const Result& row = **at;
      // A list of visits may show a person as absent before it shows what came of another try.
      const bool revisit =
          row.category == sample.category && (row.outcome == kAbsent || sample.outcome == kAbsent);
      if (Agree(row, sample)) {
        sample = Completed(sample, row);
      } else if (!revisit) {
        faults.Add(row.line, fmt::format("sample {} is {} here, but {} in line {}. Keep the right "
                                         "one.",
                                         Quoted(row.id), Describe(row, design),
                                         Describe(sample, design), sample.line));
      } else if (row.outcome != kAbsent) {
        sample = row;
      }
      ++receipt.known;
    }
    faults.Try(sample.line, [&] { visit(sample); });
  }
}

void Intake::CheckZeros(const Result& sample) {
  if (options.trust_ids) return;
  for (const std::string& twin : ZeroTwins(sample.id, stored_zeros_)) {
    CheckTwin(twin, sample, kZerosDropped);
  }
  CheckZerosOfUnit(sample);
}

void Intake::CheckZerosOfUnit(const Result& row) {
  DrawnUnits* const units = ledger.units();
  if (options.trust_ids || units == nullptr) return;
  const std::string& id = units->UnitOf(row);
  if (id.empty() || units->Find(id) != nullptr) return;
  const bool person = row.cluster.empty();
  for (const std::string& twin : ZeroTwins(id, drawn_zeros_)) {
    const DrawnUnit* const drawn = units->Find(twin);
    if (drawn == nullptr || (row.category != drawn->category && row.category != kUnplaced))
      continue;
    if ((person && HasSample(twin)) || !twins_refused_.insert(id).second) continue;
    RefuseTwin(person ? "sample" : "cluster", id, twin, "the frame", kZerosDropped);
  }
}

bool Intake::HasSample(const std::string& id) const {
  return std::ranges::binary_search(samples_, id, {}, &Result::id);
}

void Intake::CheckRedcapTwin(const Result& sample) {
  const std::size_t slash = sample.id.find('/');
  if (options.trust_ids || slash == std::string::npos) return;
  if (++ids_with_parts_ > 128 && ids_with_parts_ % 128 != 0) return;
  for (const std::string& twin : ledger.SamplesStartingWith(sample.id.substr(0, slash + 1))) {
    if (!AreRedcapTwins(sample.id, twin)) continue;
    CheckTwin(twin, sample, "REDCap's raw export and its export with labels spell ids differently");
  }
}

void Intake::CheckTwin(const std::string& twin, const Result& sample,
                       std::string_view cause) const {
  for (const Book book : {Book::kResults, Book::kCollections}) {
    const std::optional<Entry> stored = ledger.LatestEntry(book, twin);
    if (!stored || stored->kind == Entry::Kind::kUndone) continue;
    const Result& other = stored->result;
    const bool same_site = other.site.empty() || sample.site.empty() || other.site == sample.site;
    const bool same_category = sample.category == other.category || sample.category == kUnplaced;
    if (!same_site || !same_category || HasSample(twin)) continue;
    RefuseTwin("sample", sample.id, twin, fmt::format("upload {}", stored->origin), cause);
  }
}

Settlement Intake::settlement() const {
  return {.named = options.sender.batch,
          .any_site = options.author.kind == Author::Kind::kLab,
          .cluster_size = design.cluster_size};
}

Settlement Intake::SettlementOfAmendment(const Result& row, const Result& stored) const {
  const bool stays =
      row.category == stored.category && row.site == stored.site && row.cluster == stored.cluster;
  return stays ? Settlement() : settlement();
}

void Intake::Added(const Result& row, Count unsettled) {
  CheckUnitOfNew(row);
  receipt.added.Add(row.outcome, row.count);
  if (row.outcome < kCollected) return;  // Non-response is no test.
  Arrivals& arrived = receipt.arrivals[row.site][row.category];
  arrived.added += row.count;
  arrived.unsettled += unsettled;
}

void Intake::PlaceByFrame(Result& row) const {
  DrawnUnits* const units = ledger.units();
  if (units == nullptr || units->UnitOf(row).empty()) return;
  const DrawnUnit* const unit = units->Find(units->UnitOf(row));
  if (unit == nullptr) return;
  if (row.category == kUnplaced) row.category = unit->category;
  if (row.category == unit->category) return;
  Fail(Reason::kResultConflict,
       "{} is in {} here, but was drawn in {}. Check the id. A unit counts in the category that "
       "the frame gives it, even if that has proved wrong.",
       Quoted(units->UnitOf(row)), Quoted(design.categories[row.category].name),
       Quoted(design.categories[unit->category].name));
}

void Intake::CheckUnitOfNew(const Result& row) {
  DrawnUnits* const units = ledger.units();
  if (units == nullptr || units->FirstBatch(row.category) == 0) return;
  const std::string& id = units->UnitOf(row);
  if (id.empty()) receipt.without_unit += row.count;
  if (id.empty() || (!row.cluster.empty() && !units_checked_.insert(id).second)) return;
  const DrawnUnit* const unit = units->Find(id);
  if (unit == nullptr) return receipt.undrawn.Add(id);
  if (options.author.kind != Author::Kind::kSite) return;
  // A slip in an id must not strike a unit off another team's list.
  const auto is_anothers = [&](const auto& entry) {
    const BatchLine line = ledger.Line(entry.first, row.category).value_or(BatchLine());
    return line.open && !line.site.empty() && IsAnothersSite(line.site);
  };
  if (units->WasIssuedTo(id, options.author.name) ||
      std::ranges::none_of(unit->unsettled, is_anothers)) {
    return;
  }
  faults.Add(row.line,
             fmt::format("{} is in another team's batch. Check the id, or ask the coordinator to "
                         "send the row.",
                         Quoted(id)),
             Reason::kResultConflict);
}

void Intake::AddCount(const Result& row, Serial origin) {
  faults.Try(row.line, [&] { CheckZerosOfUnit(row); });
  Entry entry{.result = row, .origin = origin};
  Added(row, posting.Add(entry, settlement()));
}

bool Intake::IsAnothersSite(const std::string& site) const {
  return options.author.kind == Author::Kind::kSite && site != options.author.name;
}

void Intake::RefuseAnothers(const Result& sample) const {
  Fail(options.amend ? Reason::kPermissionDenied : Reason::kResultConflict,
       "sample {} was sent by another site. Give yours another id, or ask the coordinator.",
       Quoted(sample.id));
}

// Each is reported once, at its first row outside the category that it began in.
void Intake::CheckClustersKeepToCategories() {
  auto spanning = SpanningClusters(posting.changes(), ledger);
  if (spanning.empty()) return;
  std::vector<const Result*> rows = samples_;
  rows.insert(rows.end(), counts_.begin(), counts_.end());
  std::ranges::stable_sort(rows, {}, &Result::line);
  std::map<std::string, int> began;
  for (const auto& [cluster, categories] : spanning) {
    for (const ClusterPart& part : ledger.PartsOf(cluster)) began[cluster] = part.category;
  }
  for (const Result* row : rows) {
    if (!spanning.contains(row->cluster) || row->category == kUnplaced) continue;
    const int first = began.try_emplace(row->cluster, row->category).first->second;
    if (first == row->category) continue;
    faults.Add(row->line, SpanError(row->cluster, {first, row->category}, design));
    spanning.erase(row->cluster);
  }
  for (const auto& [cluster, categories] : spanning) {
    faults.Add(0, SpanError(cluster, categories, design));
  }
}

Receipt Intake::Finish() {
  CheckClustersKeepToCategories();
  faults.ThrowIfAny();
  receipt.changes = posting.changes();
  return std::move(receipt);
}

}  // namespace allot
