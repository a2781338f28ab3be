#include "common/files/tables/sheet.h"

#include <algorithm>

#include "allot/base/limits.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxFaults = 100;
constexpr std::size_t kMaxNotes = 20;

bool SameCells(const Row& a, const Row& b) {
  return a.columns() == b.columns() &&
         std::ranges::all_of(a.columns(), [&](int column) { return a[column] == b[column]; });
}

bool MaySplitNumber(const Row& row) {
  return std::ranges::any_of(row.columns(), [&](int column) {
    return IsDigits(row[column]) && row[column].size() <= 3 && IsDigits(row[column + 1]);
  });
}

Error TooWide(const Row& row, const Row& header) {
  return {Reason::kInvalidInput,
          fmt::format("the row has {} cells and the header has {}. Put quotes around any value "
                      "that holds the separator.",
                      row.fields, header.fields)};
}

}  // namespace

Remarks Sheet::Read(const Input& input, const Roles& roles, const Mapping& mapping,
                    const Mapping& kept, const std::function<void(Sheet&)>& read) {
  Faults faults(input.name);
  std::optional<Sheet> sheet;
  faults.Try(0, [&] { sheet.emplace(Open(input, roles, mapping, kept)); });
  Remarks remarks;
  if (sheet) {
    faults.Try(sheet->place_.header.line, [&] { read(*sheet); });
    for (const auto& [message, seen] : sheet->faults_) {
      const std::string more =
          fmt::format(" The same goes for {}.", Counted(seen.lines - 1, "more line"));
      faults.Add(seen.first_line, seen.error.Between("", seen.lines > 1 ? more : ""));
    }
    remarks = std::move(sheet->remarks_);
    if (const auto readings = sheet->header_.Readings(); !readings.empty()) {
      remarks.notes.Add(fmt::format("Took the column {}.", Listed(readings)));
    }
  }
  faults.ThrowIfAny();
  return remarks;
}

Sheet Sheet::Open(const Input& input, const Roles& roles, const Mapping& mapping, Mapping kept) {
  Place place = Locate(input, roles, Overlaid(kept, mapping));
  if (!Header(place.header, {}).Suits(kept)) {
    place.notes.Add("Did not use the study's mapping: the file has none of its columns.");
    kept = {};
  } else if (kept != Mapping()) {
    place.notes.Add("Used the study's mapping.");
  }
  return {std::move(place), Overlaid(kept, mapping)};
}

Sheet::Sheet(Place place, const Mapping& mapping)
    : place_(std::move(place)),
      mapping_(mapping),
      header_(place_.header, mapping),
      selection_(header_, mapping),
      remarks_{.notes = place_.notes} {}

void Sheet::CheckLegible(std::string_view text) const {
  if (encoding().basis != Encoding::Basis::kUnknown || IsAscii(text)) return;
  Invalid({Remedy::Set("encoding", "NAME")},
          "the file is not UTF-8, and does not show which code page it is in. Save it as UTF-8, or "
          "name its encoding, such as windows-1251, gbk or shift_jis.");
}

void Sheet::ForEachRow(const Visit& visit) {
  std::size_t rows = 0;
  const auto take = [&](const Row& row) {
    if (IsFurniture(row)) return;
    if (row.columns().size() == 1 && row.columns()[0] <= place_.header.columns()[0] &&
        place_.header.columns().size() > 1 && IsFootnote(row[row.columns()[0]])) {
      return LeaveOut("with only a comment");
    }
    CheckWidth(row);
    if (const auto reason = selection_.Consider(row); !reason.empty()) return LeaveOut(reason);
    CheckRows(++rows);
    visit(row);
  };
  try {
    const RowReader next = OpenBelowHeader();
    for (Row row; next(row);) {
      try {
        take(row);
      } catch (const Error& error) {
        Fault(row.line, error);
        if (error.reason() == Reason::kLimitExceeded) return;
      }
      if (faults_.size() >= kMaxFaults)
        Invalid("reading stopped at line {}, after {} faults.", row.line, kMaxFaults);
    }
  } catch (const Error& error) {
    Fault(0, error);
  }
  // An unquoted 5,000 can push only empty cells past the header. Files that end every row with a
  // separator do that too, so it is the odd row out that gives it away.
  if (split_number_ && split_number_->fields > fewest_fields_) {
    Fault(split_number_->line, TooWide(*split_number_, place_.header));
  }
  if (rows == 0 && faults_.empty() && !mapping_.where.empty() && !remarks_.left_out.empty()) {
    Fault(0, Error(Reason::kInvalidInput, "the filter picks no row. Check its value.",
                   {Remedy::Set("where", "HEADER=VALUE")}));
  }
}

void Sheet::LookAhead(const Visit& visit) const {
  Selection selection = selection_;
  try {
    const RowReader next = OpenBelowHeader();
    for (Row row; next(row);) {
      if (!IsFurniture(row) && selection.Consider(row).empty()) visit(row);
    }
  } catch (const Error&) {
    return;  // ForEachRow meets the same fault, and reports it.
  }
}

void Sheet::Fault(std::uint32_t line, const Error& error) {
  ++faults_.try_emplace(error.what(), Occurrence{line, error}).first->second.lines;
}

void Sheet::Note(const std::string& note, const Remedies& remedies) {
  Notes& notes = remarks_.notes;
  if (notes.lines.size() > kMaxNotes || std::ranges::count(notes.lines, note) > 0) return;
  if (notes.lines.size() == kMaxNotes) return notes.Add("More was assumed than is shown here.");
  notes.Add(note, remedies);
}

void Sheet::LeaveOut(std::string_view reason, Count rows) {
  auto& all = remarks_.left_out;
  auto same = std::ranges::find(all, reason, &Remarks::LeftOut::reason);
  if (same == all.end()) same = all.insert(same, {std::string(reason)});
  same->rows += rows;
}

RowReader Sheet::OpenBelowHeader() const {
  RowReader next = place_.grid.open();
  for (Row row; next(row) && row.line < place_.header.line;) continue;
  return next;
}

// The header, titles and `sep=` line that come again where files were joined, and ruled lines.
bool Sheet::IsFurniture(const Row& row) const {
  const auto ruled = [&](int column) {
    return row[column].size() > 1 &&
           row[column].find_first_not_of("-=+`") == std::string_view::npos;
  };
  return header_.IsRepeatedBy(row) || row[0].starts_with("sep=") ||
         std::ranges::all_of(row.columns(), ruled) ||
         std::ranges::any_of(place_.titles,
                             [&](const Row& title) { return SameCells(row, title); });
}

void Sheet::CheckWidth(const Row& row) {
  if (separator() == 0) return;
  const Row& header = place_.header;
  if (row.unsplit && header.fields > 2) {
    Invalid(
        "the row has another separator than the header, or is all in quotes. Send it in a file "
        "with a header like it.");
  }
  if (row.columns().back() >= header.fields) throw TooWide(row, header);
  fewest_fields_ = std::min(fewest_fields_, row.fields);
  const bool widest = row.fields > (split_number_ ? *split_number_ : header).fields;
  if (widest && separator() == ',' && MaySplitNumber(row)) split_number_ = row;
}

void CheckRows(std::size_t rows) {
  if (rows <= kMaxUploadRows) return;
  Fail(Reason::kLimitExceeded, "the file is past the limit of {} rows. Split it.",
       Grouped(kMaxUploadRows));
}

}  // namespace allot::reading
