#include "common/files/columns/id_columns.h"

#include <algorithm>

#include "common/files/formats/dates.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kSpreadsheetDigits = 15;

Error DamagedId(const std::string& how) {
  return {Reason::kInvalidInput,
          how + ". Export it again with the ids as text, or say that they are right.",
          {Remedy::Set("trust_ids")}};
}

// A form tool's own id for a row, which outlives edits. Empty for other files.
std::vector<int> FormIds(const Header& header, const Selection& selection) {
  if (const auto& redcap = selection.redcap()) {
    std::vector<int> columns = {redcap->record};
    for (const auto& column : {redcap->event, redcap->instrument, redcap->instance}) {
      if (column) columns.push_back(*column);
    }
    return columns;
  }
  if (const auto column = header.AnyOf({"KEY", "_id", "meta-instanceID", "instanceID"})) {
    // In other files, "key" may be anything.
    const std::string_view name = header.row()[*column];
    if (name == "KEY" || Lowered(name) != "key" || !header.Has("id")) return {*column};
  }
  return {};
}

// Whether the id looks like 1.23457E+11. The sign is needed, since 12E3 is a likely enough id.
bool IsScientific(std::string_view id) {
  const std::size_t sign = id.find('+');
  return sign != id.npos && sign >= 2 && (id[sign - 1] == 'E' || id[sign - 1] == 'e') &&
         IsDigits(id.substr(sign + 1)) && id.find_first_not_of("0123456789.,") == sign - 1;
}

// Whether the id looks like 1017.0, and is short enough to have lost no digit as a double.
bool HasPointZero(std::string_view id) {
  return id.ends_with(".0") && id.size() <= kSpreadsheetDigits + 2 &&
         IsDigits(id.substr(0, id.size() - 2));
}

// Whether the id looks like 1017.0 or 1,017.
bool IsFormattedNumber(std::string_view id) {
  if (id.find_first_not_of("0123456789.,") != id.npos) return false;
  const std::size_t mark = id.find_first_of(".,");
  if (mark == id.npos) return false;
  return id[mark] == ',' || id.substr(mark) == ".0" || id.substr(mark) == ".00";
}

// Whether the id looks like 3-Mar or Mar-03. In capitals, MAR-03 is more likely a site's code and a
// number.
bool IsShortDate(std::string_view id) {
  if (id.size() < 5 || id.size() > 6 || id.find('-') == id.npos) return false;
  return std::ranges::any_of(id, [](char c) { return c >= 'a' && c <= 'z'; }) &&
         !PairsBehindDate(id).empty();
}

}  // namespace

IdColumns::IdColumns(Sheet& sheet) : sheet_(sheet) {
  Header& header = sheet.header();
  if (!header.IsMapped("id")) columns_ = FormIds(header, sheet.selection());
  if (columns_.empty()) {
    columns_ = header.FindAll("id");
    if (!columns_.empty() || header.IsMapped("id")) return;
    // The ids that Epi Info and CommCare give to a record stand in where it has no other.
    const auto own = header.AnyOf({"GlobalRecordId", "formid"});
    if (!own) return;
    columns_ = {*own};
  }
  std::vector<std::string> names;
  names.reserve(columns_.size());
  for (const int column : columns_) names.emplace_back(header.row()[column]);
  sheet.Note(fmt::format("Took the id from the form's own {}. You can name another column.",
                         ListedInQuotes(names)),
             {NameColumn("id", "HEADER")});
}

std::string IdColumns::Read(const Row& row) {
  std::string id;
  std::size_t end = 0;
  for (std::size_t at = 0; at < columns_.size(); ++at) {
    const std::string_view part = Checked(row, columns_[at]);
    if (at > 0) id += '/';
    // Doubled, so that a/b with c is not the same id as a with b/c.
    for (const char c : part) id.append(c == '/' && columns_.size() > 1 ? 2 : 1, c);
    if (!part.empty()) end = id.size();
  }
  // Empty parts at the end are dropped, so a REDCap id stays when a project gains repeats.
  id.resize(end);
  return id;
}

std::string_view IdColumns::Checked(const Row& row, int column) {
  std::string_view id = shared_ ? sheet_.selection().Detail(row, column) : row[column];
  if (sheet_.mapping().trust_ids) return id;
  if (IsMissing(id)) return {};
  if (HasPointZero(id) && AllHavePointZero(column)) {
    sheet_.Note("Dropped the \".0\" that a program put after every id.");
    id.remove_suffix(2);
  }
  if (IsScientific(id)) {
    throw DamagedId("a spreadsheet has rounded the id to " + Quoted(id));
  }
  // As one of several parts, a date is what was meant.
  if (columns_.size() == 1 && (row.KindOf(column) == Row::Kind::kDate || IsShortDate(id))) {
    throw DamagedId("a spreadsheet has turned the id into the date " + Quoted(id));
  }
  if (IsFormattedNumber(id)) {
    throw DamagedId("a spreadsheet has formatted the id as the number " + Quoted(id));
  }
  if (id.starts_with('#') && (id.ends_with('!') || id.ends_with('?') || id.ends_with("##"))) {
    throw DamagedId("the id is a spreadsheet's error, " + Quoted(id));
  }
  if (id.size() > kSpreadsheetDigits && IsDigits(id)) {
    any_long_id_whole_ |= id.find_first_not_of('0', kSpreadsheetDigits) != id.npos || id[0] == '0';
    zeros_past_precision_ += id.size() - kSpreadsheetDigits;
    if (first_long_id_ == 0) first_long_id_ = row.line;
  }
  return id;
}

bool IdColumns::AllHavePointZero(int column) {
  const auto [all, is_new] = all_point_zero_.try_emplace(column, true);
  bool& answer = all->second;
  if (is_new) {
    sheet_.LookAhead(
        [&](const Row& row) { answer &= IsMissing(row[column]) || HasPointZero(row[column]); });
  }
  return answer;
}

void IdColumns::Finish() {
  // Three such zeros come by chance once in a thousand files.
  if (any_long_id_whole_ || zeros_past_precision_ < 3) return;
  sheet_.Fault(first_long_id_, DamagedId("every long id has only zeros after its 15th digit, where "
                                         "a spreadsheet cuts numbers off"));
}

}  // namespace allot::reading
