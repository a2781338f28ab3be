#include "common/files/tables/selection.h"

#include <algorithm>

#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"

namespace allot::reading {
namespace {

std::optional<RedcapColumns> FindRedcap(const Header& header) {
  // Each has one name in a raw export, and another in an export with labels.
  const RedcapColumns columns = {
      .record = header.AnyOf({"record_id"}).value_or(header.row().columns().front()),
      .event = header.AnyOf({"redcap_event_name", "Event Name"}),
      .instrument = header.AnyOf({"redcap_repeat_instrument", "Repeat Instrument"}),
      .instance = header.AnyOf({"redcap_repeat_instance", "Repeat Instance"})};
  const bool events = columns.event && header.AnyOf({"redcap_event_name", "record_id"});
  return events || columns.instance ? std::optional(columns) : std::nullopt;
}

constexpr std::string_view kRejected = "rejected in review";
constexpr std::string_view kDeleted = "marked as deleted";

// Each of these returns why a cell of a review column leaves its row out, or nothing. ODK,
// SurveyCTO and Ona write "rejected". Kobo writes a code, or its label in one of several languages.
std::string_view ByState(std::string_view cell) {
  return Among(
             "rejected validationstatusnotapproved notapproved nonapprouve noaprobado naoaprovado",
             Keyword(cell))
             ? kRejected
             : "";
}

// Ona's codes are 1 for approved, 2 for rejected and 3 for pending.
std::string_view ByOnaState(std::string_view cell) {
  return ValueKey(cell) == "2" ? kRejected : ByState(cell);
}

std::string_view ByTimeOfDeletion(std::string_view cell) {
  return IsMissing(cell) || Among("none false 0 nan nat", Keyword(cell)) ? "" : kDeleted;
}

// Epi Info keeps a deleted record, with a status of 0.
std::string_view ByRecordStatus(std::string_view cell) {
  return ValueKey(cell) == "0" ? kDeleted : "";
}

auto VerdictFor(std::string_view name) -> std::string_view (*)(std::string_view) {
  // ODK's OData feed has these under __system, and Kobo's repeats under _submission_.
  std::string keyword = Keyword(name);
  for (const std::string_view group : {"system", "submission"}) {
    if (keyword.starts_with(group)) keyword.erase(0, group.size());
  }
  if (keyword == "reviewstatus" && name.starts_with('_')) return ByOnaState;
  if (Among("reviewstate reviewstatus validationstatus validationstatusuid validationstatuslabel",
            keyword))
    return ByState;
  if (keyword == "deletedat") return ByTimeOfDeletion;
  return keyword == "recstatus" ? ByRecordStatus : nullptr;
}

}  // namespace

bool IsReviewColumn(std::string_view name) { return VerdictFor(name) != nullptr; }

Selection::Selection(const Header& header, const Mapping& mapping, char separator, AllRows all_rows)
    : redcap_(FindRedcap(header)), all_rows_(std::move(all_rows)) {
  for (const Mapping::Filter& filter : mapping.where)
    filters_.emplace_back(filter, header, mapping, separator, all_rows_);
  std::ranges::stable_sort(filters_, {}, &Filter::column);
  for (const int column : header.row().columns()) {
    if (const auto verdict = VerdictFor(header.row()[column]))
      reviews_.push_back({column, verdict});
  }
}

std::string_view Selection::Consider(const Row& row, const std::vector<int>& relaxed) const {
  using Verdict = Filter::Verdict;
  bool fails = false;
  bool blank = false;
  const Filter* unclear = nullptr;
  // Every filter sees every row, so that each knows whether its value is in the file.
  for (auto filter = filters_.begin(); filter != filters_.end();) {
    std::optional<bool> picked;
    for (const int column = filter->column();
         filter != filters_.end() && filter->column() == column; ++filter) {
      const Cell cell = CellFor(*filter, row);
      const Verdict verdict = filter->Judge(cell.text, cell.kind);
      if (filter->picks()) {
        picked = picked.value_or(false) || verdict == Verdict::kPasses;
      } else if (std::ranges::count(relaxed, column) == 0) {
        fails |= verdict == Verdict::kFails;
        blank |= verdict == Verdict::kBlank;
        if (verdict == Verdict::kUnclear) unclear = &*filter;
      }
    }
    fails |= !picked.value_or(true);
  }
  if (fails) return "not picked by the filter";
  if (blank) return "with nothing for the filter to compare";
  for (const Review& review : reviews_) {
    if (const auto reason = review.verdict(row[review.column]); !reason.empty()) return reason;
  }
  // A total is labelled in words, even in a column of numbers.
  if (unclear && HintsAtTotal(CellFor(*unclear, row).text)) return "of totals";
  // The row may be one that a relaxed filter leaves out, and then it is no fault.
  if (unclear && !relaxed.empty()) return "that the filter cannot judge";
  if (unclear) throw unclear->WhyUnclear(CellFor(*unclear, row).text);
  return {};
}

std::string_view Selection::Detail(const Row& row, int column) const {
  const Inherited* inherited = Inherit(row, column);
  return inherited ? inherited->text : row[column];
}

Notes Selection::Remarks() const {
  Notes notes;
  for (const Filter& filter : filters_) filter.Remark(notes);
  return notes;
}

// The cell that a filter judges. In REDCap, a filter on text inherits only from the record's first
// row: a field of one form must not let the rows of the record's other forms pass.
Selection::Cell Selection::CellFor(const Filter& filter, const Row& row) const {
  const Inherited* inherited = Inherit(row, filter.column());
  const bool applies = inherited && (inherited->from_first_row || filter.compares());
  if (applies) return {inherited->text, inherited->kind};
  return {row[filter.column()], row.KindOf(filter.column())};
}

const Selection::Inherited* Selection::Inherit(const Row& row, int column) const {
  if (!redcap_ || !row[column].empty() || column == redcap_->instrument ||
      column == redcap_->instance)
    return nullptr;
  const int record = redcap_->record;
  const auto entry = details_.try_emplace(column);
  auto& records = entry.first->second;
  if (entry.second) {
    all_rows_([&](const Row& other) {
      const auto [at, is_first] = records.try_emplace(std::string(other[record]));
      Inherited& detail = at->second;
      if (other[column].empty() || detail.from_first_row) return;
      detail.text = !detail.found || detail.text == other[column] ? other[column] : "";
      detail.kind = other.KindOf(column);
      detail.from_first_row = is_first;
      detail.found = true;
    });
  }
  const auto found = records.find(std::string(row[record]));
  return found == records.end() ? nullptr : &found->second;
}

}  // namespace allot::reading
