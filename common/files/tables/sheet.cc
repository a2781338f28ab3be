#include "common/files/tables/sheet.h"

#include <algorithm>
#include <memory>

#include "allot/base/limits.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxFaults = 100;
constexpr std::size_t kMaxNotes = 20;
// This many unknown cell values each get a line of their own in a refusal. The rest share one,
// since so many are seldom separate typing mistakes.
constexpr std::size_t kMaxUnknownValues = 5;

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
  std::unique_ptr<Sheet> sheet;
  faults.Try(0, [&] {
    Place place = Locate(input, roles, Overlaid(kept, mapping));
    const bool suits = Header(place.heading, {}).Suits(kept);
    if (!suits) {
      place.notes.Add("Did not use the study's mapping: the file has none of its columns.");
    } else if (kept != Mapping()) {
      place.notes.Add("Used the study's mapping.");
    }
    sheet.reset(new Sheet(std::move(place), Overlaid(suits ? kept : Mapping(), mapping), roles));
  });
  Remarks remarks;
  if (sheet) {
    faults.Try(sheet->header_.row().line, [&] { read(*sheet); });
    for (const auto& [key, seen] : sheet->faults_) {
      const std::string lines = Counted(seen.lines - 1, "more line");
      const std::string more = seen.alike ? fmt::format(" The same goes for {}.", lines)
                                          : fmt::format(" Such a fault is on {}.", lines);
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

Sheet::Sheet(Place place, const Mapping& mapping, const Roles& roles)
    : place_(std::move(place)),
      mapping_(mapping),
      design_(roles.design),
      most_rows_(roles.most_rows),
      written_(place_.heading, {}),
      reshaped_(place_.heading),
      reshaper_(reshaped_, place_.parents, mapping, roles.wide),
      header_(reshaped_, mapping),
      selection_(header_, mapping, separator(),
                 [this](const Visit& visit) { EachRowUntil(visit, [] { return false; }); }),
      remarks_{.notes = place_.notes} {}

void Sheet::CheckLegible(std::string_view text) const {
  if (encoding().basis != Encoding::Basis::kUnknown || IsAscii(text)) return;
  Invalid({Remedy::Set("encoding", "NAME")},
          "the file is not UTF-8, and does not show which code page it is in. Save it as UTF-8, or "
          "name its encoding, such as windows-1251, gbk or shift_jis.");
}

void Sheet::ForEachRow(const Visit& visit) {
  std::size_t rows = 0;
  const Visit take = [&](const Row& row) {
    if (const auto reason = selection_.Consider(row); !reason.empty()) return LeaveOut(reason);
    CheckRows(++rows, most_rows_);
    visit(row);
  };
  Reshaper reshaper = reshaper_;
  bool in_footnotes = false;
  try {
    const RowReader next = OpenBelowHeader();
    for (Row row; next(row);) {
      try {
        const Content content = ContentOf(row, in_footnotes);
        if (content == Content::kFootnote) LeaveOut("with only a comment");
        if (content != Content::kData) continue;
        CheckWidth(row);
        reshaper.Apply(row, take);
      } catch (const Error& error) {
        Fault(row.line, error);
        if (error.reason() == Reason::kLimitExceeded) return;
      }
      if (distinct_faults_.size() >= kMaxFaults) {
        const std::string stop =
            fmt::format("reading stopped at line {}, after {} faults.", row.line, kMaxFaults);
        return Fault(row.line + 1, Error(Reason::kInvalidInput, stop));
      }
    }
  } catch (const Error& error) {
    Fault(0, error);
  }
  Finish(rows);
}

void Sheet::Finish(std::size_t rows) {
  // An unquoted 5,000 can push only empty cells past the header. Files that end every row with a
  // separator do that too, so it is the odd row out that gives it away.
  if (split_number_ && split_number_->fields > fewest_fields_) {
    Fault(split_number_->line, TooWide(*split_number_, written_.row()));
  }
  const Notes notes = selection_.Remarks();
  if (rows == 0 && faults_.empty() && !mapping_.where.empty() && !remarks_.left_out.empty()) {
    const std::string why = notes.lines.empty() ? "Check its value." : notes.lines.front();
    Fault(0, Error(Reason::kInvalidInput, "the filter picks no row. " + why,
                   {Remedy::Set("where", "HEADER=VALUE")}));
  }
  for (const std::string& note : notes.lines) Note(note);
}

void Sheet::LookAhead(const Visit& visit, std::size_t most, const std::vector<int>& relaxed) const {
  std::size_t rows = 0;
  // A reader may keep something of each row, and ForEachRow refuses a file with more.
  most = std::min(most, most_rows_ + 1);
  const Visit take = [&](const Row& row) {
    if (rows < most && selection_.Consider(row, relaxed).empty()) {
      ++rows;
      visit(row);
    }
  };
  EachRowUntil(take, [&] { return rows >= most; });
}

void Sheet::EachRowUntil(const Visit& visit, const std::function<bool()>& done) const {
  Reshaper reshaper = reshaper_;
  bool in_footnotes = false;
  try {
    const RowReader next = OpenBelowHeader();
    for (Row row; !done() && next(row);) {
      if (ContentOf(row, in_footnotes) == Content::kData) reshaper.Apply(row, visit);
    }
  } catch (const Error&) {
    return;  // ForEachRow meets the same fault, and reports it.
  }
}

std::vector<int> Sheet::ColumnsWhere(const std::function<bool(std::string_view)>& fits) const {
  constexpr std::size_t kRowsTried = 200;
  constexpr std::size_t kColumnsTried = 1'000;
  std::vector<int> columns = header_.Unused();
  columns.resize(std::min(columns.size(), kColumnsTried));
  std::map<int, int> balance;
  LookAhead(
      [&](const Row& row) {
        for (const int column : columns) {
          if (!IsMissing(row[column])) balance[column] += fits(row[column]) ? 1 : -3;
        }
      },
      kRowsTried);
  std::erase_if(columns, [&](int column) { return balance[column] <= 0; });
  return columns;
}

void Sheet::Fault(std::uint32_t line, const Error& error) {
  // What one remedy would mend is one fault, however many lines have it.
  std::string key = error.remedies().empty() ? error.what() : "";
  for (const Remedy& remedy : error.remedies())
    key += fmt::format("{} {}\n", remedy.name, remedy.value);
  const bool is_new = distinct_faults_.insert(key).second;
  if (key.starts_with("value ") && !faults_.contains(key) &&
      (!is_new || ++unknown_values_ > kMaxUnknownValues))
    key = "value";
  Occurrence& seen = faults_.try_emplace(key, Occurrence{line, error}).first->second;
  ++seen.lines;
  seen.alike &= std::string_view(seen.error.what()) == error.what();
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
  for (Row row; next(row) && row.line < place_.heading.rows.back().line;) continue;
  return next;
}

Sheet::Content Sheet::ContentOf(const Row& row, bool& in_footnotes) const {
  // The header, titles and `sep=` line come again where files were joined.
  const auto again = [&](const Row& earlier) { return SameCells(row, earlier); };
  const auto ruled = [&](int column) {
    return row[column].size() > 1 &&
           row[column].find_first_not_of("-=+_`") == std::string_view::npos;
  };
  if (std::ranges::any_of(place_.heading.rows, again) || written_.IsRepeatedBy(row) ||
      row[0].starts_with("sep=") || std::ranges::all_of(row.columns(), ruled) ||
      std::ranges::any_of(place_.titles, again)) {
    return Content::kFurniture;
  }
  // After one footnote, any text that stands alone is another, unless it is a row gone wrong.
  const std::vector<int>& named = written_.row().columns();
  const bool alone = row.columns().size() == 1 && row.columns()[0] <= named[0] && named.size() > 1;
  const std::string_view text = row[row.columns()[0]];
  in_footnotes =
      alone && (IsFootnote(text) || (in_footnotes && !row.unsplit && text.find(' ') != text.npos));
  // In a team's reach, a category may stand alone, whatever its name looks like.
  if (in_footnotes && design_ != nullptr) {
    if (!categories_) categories_ = CategoryMatcher(*design_);
    in_footnotes = !categories_->Knows(text);
  }
  return in_footnotes ? Content::kFootnote : Content::kData;
}

void Sheet::CheckWidth(const Row& row) {
  if (separator() == 0) return;
  const Row& header = written_.row();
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

void CheckRows(std::size_t rows, std::size_t most) {
  if (rows <= most) return;
  Fail(Reason::kLimitExceeded, "the file is past the limit of {} rows. Split it.", Grouped(most));
}

}  // namespace allot::reading
