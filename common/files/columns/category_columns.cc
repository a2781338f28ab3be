#include "common/files/columns/category_columns.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "common/files/formats/dates.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxRemembered = 10'000;

// A table with a column for each sex or band has no column `role`, but its headers hold the labels.
Remedies WideRemedy(const Header& header, const std::string& role) {
  std::vector<std::string> names;
  for (const int column : header.Unused()) {
    const std::string_view name = header.row()[column];
    const bool band = ParseBand(name) && !(IsDigits(name) && name.size() > 3);
    if (IsAbout(Topic::kAge, role) ? band : IsAbout(Topic::kSex, role) && IsSex(name))
      names.emplace_back(name);
  }
  if (names.size() < 2) return {};
  const std::string headers = names.size() > 3 ? names.front() + ".." + names.back()
                                               : fmt::to_string(fmt::join(names, ","));
  return {Remedy::Set("wide", Printable(role + '=' + headers))};
}

[[noreturn]] void FailWithoutLabels(const Sheet& sheet, const std::string& role,
                                    const NameMatcher* known) {
  if (const Remedies wide = WideRemedy(sheet.header(), role); !wide.empty()) {
    Invalid(wide,
            "there is no column {}, but there seems to be a column for each. Read them as wide "
            "columns.",
            Quoted(role));
  }
  const auto fits = [known](std::string_view cell) {
    return known ? known->Knows(cell) : !NumberIn(WithoutFootnoteMark(cell));
  };
  sheet.header().FailWithout(role, {}, {}, sheet.ColumnsWhere(fits));
}

// The columns with no role that hold `known` names. Numbers do not count, since they match by
// chance.
std::vector<int> ColumnsOfNames(const Sheet& sheet, const NameMatcher& known) {
  return sheet.ColumnsWhere(
      [&](std::string_view cell) { return !IsDigits(cell) && known.Knows(cell); });
}

std::vector<NameMatcher> PartMatchers(const Design& design) {
  std::vector<std::set<std::string>> values;
  for (const Category& category : design.categories) {
    const std::vector<std::string> parts = SplitAt(kNameSeparator, category.name);
    values.resize(std::max(values.size(), parts.size()));
    for (std::size_t part = 0; part < parts.size(); ++part) values[part].insert(parts[part]);
  }
  std::vector<NameMatcher> matchers;
  for (std::size_t part = 0; part < values.size(); ++part) {
    matchers.emplace_back(part < design.by.size() ? Printable(design.by[part]) : "category",
                          std::vector(values[part].begin(), values[part].end()));
  }
  return matchers;
}

// What may have been typed where a spreadsheet now shows `text`.
std::set<std::string> Originals(std::string_view text) {
  std::set<std::string> originals;
  for (const auto& [a, b] : PairsBehindDate(text)) {
    for (const auto& [first, second] : {std::pair(a, b), std::pair(b, a)}) {
      originals.insert(fmt::format("{}-{}", first, second));
      originals.insert(fmt::format("{:02}-{:02}", first, second));
    }
  }
  if (text.ends_with(".0")) text.remove_suffix(2);
  if (IsDigits(text)) {
    for (std::string padded(text); padded.size() <= 12; padded.insert(0, "0"))
      originals.insert(padded);
  }
  return originals;
}

// The error for a name that `known` lacks. `scope`, such as "sex:", goes in front of it in the
// remedy.
Error UnknownName(const Sheet& sheet, const NameMatcher& known, const std::string& name,
                  const std::string& scope) {
  std::string advice = " Correct it, or say which category it means.";
  const std::optional<std::string> near = known.Nearest(name);
  Remedies remedies = {NameValue(scope + name, near.value_or("CATEGORY"))};
  if (!near && !scope.empty() && known.names().size() <= 3) {
    remedies.clear();
    for (const std::string& value : known.names())
      remedies.push_back(NameValue(scope + name, value));
  }
  if (sheet.encoding().basis == Encoding::Basis::kGuessed && !IsAscii(name)) {
    advice = fmt::format(" The file was read as {}. If that is wrong, name its encoding.",
                         sheet.encoding().name);
    remedies = {Remedy::Set("encoding", "NAME")};
  } else if (!PairsBehindDate(name).empty()) {
    advice = " A spreadsheet may have turned it into a date." + advice;
  }
  try {
    known.Match(name);
  } catch (const Error& error) {
    advice.insert(0, error.what());
  }
  return {Reason::kInvalidInput, advice, remedies};
}

}  // namespace

void FailWithoutCategories() {
  Invalid("there are no categories below the header. Give at least one.");
}

CategoryColumns::CategoryColumns(Sheet& sheet, const std::vector<std::string>& by,
                                 const Design* design, Fit fit)
    : sheet_(sheet),
      fit_(fit),
      by_(by),
      matcher_(design ? CategoryMatcher(*design) : NameMatcher("category", {})) {
  if (design) parts_ = PartMatchers(*design);
  Header& header = sheet.header();
  const bool has_parts =
      std::ranges::all_of(by, [&](const auto& role) { return header.Has(role); });
  if (by.empty() || header.IsMapped("category") || (!has_parts && header.AnyOf({"category"}))) {
    columns_ = header.FindAll("category");
    if (columns_.empty()) FailWithoutLabels(sheet, "category", design ? &matcher_ : nullptr);
    roles_ =
        columns_.size() == by.size() ? by : std::vector<std::string>(columns_.size(), "category");
  } else {
    roles_ = by;
    for (const std::string& role : by) {
      const auto column = header.Find(role);
      if (!column)
        FailWithoutLabels(sheet, role,
                          columns_.size() < parts_.size() ? &parts_[columns_.size()] : nullptr);
      columns_.push_back(*column);
    }
  }
  for (std::size_t part = 0; part < columns_.size(); ++part)
    meanings_.emplace_back(sheet, columns_[part], roles_[part]);
  FindBandings();
}

bool CategoryColumns::AreAbsent(Sheet& sheet, const Design& design) {
  const Header& header = sheet.header();
  const auto has = [&](const std::string& role) { return header.Has(role); };
  if (header.IsMapped("category")) return !has("category");
  if (has("category") || std::ranges::any_of(design.by, has)) return false;
  // A column of the study's categories under another name must not go unread.
  return ColumnsOfNames(sheet, CategoryMatcher(design)).empty();
}

void CategoryColumns::FindBandings() {
  for (const Mapping::Bands& bands : sheet_.mapping().bands) {
    CheckBands(bands);
    std::size_t part = std::ranges::find(roles_, Keyword(bands.column), Keyword) - roles_.begin();
    if (part == roles_.size())
      part = std::ranges::find(columns_, sheet_.header().Named(bands.column)) - columns_.begin();
    if (part == roles_.size()) {
      Invalid({Remedy::Set("by", Printable(bands.column))},
              "there are bands for {}, which is not one of the columns that make a category. Make "
              "it one, or leave the bands out.",
              Quoted(bands.column));
    }
    if (!bandings_.try_emplace(part, sheet_, columns_[part], bands.starts).second)
      Invalid("{} is given bands twice. Keep one set.", Quoted(bands.column));
  }
}

std::string_view CategoryColumns::Label(const Row& row, std::size_t part) const {
  const std::string_view cell = sheet_.selection().Detail(row, columns_[part]);
  if (meanings_[part].SaysMissing(cell) && !IsKnownLabel(part, cell)) return {};
  const Meanings::Entry* entry = Renaming(part, cell);
  return entry ? entry->meaning : cell;
}

// The value of the mapping that renames this cell, or null.
const Meanings::Entry* CategoryColumns::Renaming(std::size_t part, std::string_view cell) const {
  for (const Meanings::Entry* entry : meanings_[part].Of(cell)) {
    if (Applies(*entry, part, cell)) return entry;
  }
  return nullptr;
}

// Whether a value of the mapping renames this cell. The code 1 may be given a result, a sex and an
// age band at once, so an entry applies only to the column that its meaning suits.
bool CategoryColumns::Applies(const Meanings::Entry& entry, std::size_t part,
                              std::string_view cell) const {
  // Para=north leaves Pará alone, if the study has both.
  if (entry.text != cell && part < parts_.size() && parts_[part].Has(cell) &&
      parts_[part].Has(entry.text))
    return false;
  if (entry.scoped) return true;
  if (bandings_.contains(part)) return ParseBand(entry.meaning).has_value();
  return parts_.empty() || IsKnownLabel(part, entry.meaning);
}

std::string CategoryColumns::Name(const Row& row) const {
  std::string name;
  for (std::size_t part = 0; part < columns_.size(); ++part) {
    if (part > 0) name += kNameSeparator;
    const std::string_view label = Label(row, part);
    const auto banding = bandings_.find(part);
    const std::optional<std::string> band =
        banding == bandings_.end() ? std::nullopt : banding->second.Label(label);
    name += band ? *band : label;
  }
  return name.size() < columns_.size() ? "" : name;
}

void CategoryColumns::CheckComplete(const Row& row) const {
  for (std::size_t part = 0; part < columns_.size(); ++part) {
    if (!Label(row, part).empty()) continue;
    Invalid({Remedy::Set("skip_unplaced")},
            "the cell under {} is empty. Fill it in, or leave such rows out.",
            Quoted(sheet_.header().row()[columns_[part]]));
  }
  for (const auto& [part, banding] : bandings_) {
    if (!banding.Label(Label(row, part))) throw banding.WhyNot(Label(row, part));
  }
}

std::optional<int> CategoryColumns::Find(const std::string& name) {
  if (const auto known = found_.find(name); known != found_.end()) return known->second;
  std::optional<int> index = matcher_.Find(name);
  if (!index) index = FindByParts(SplitAt(kNameSeparator, name));
  if (found_.size() < kMaxRemembered) found_.emplace(name, index);
  return index;
}

std::optional<int> CategoryColumns::FindByParts(const std::vector<std::string>& parts) {
  constexpr std::size_t kMaxTries = 64;
  if (parts.size() > parts_.size()) return std::nullopt;
  std::vector<std::string> names = {""};
  for (std::size_t part = 0; part < parts.size(); ++part) {
    std::vector<std::string> longer;
    for (const std::string& label : Candidates(part, parts[part])) {
      for (const std::string& name : names) {
        if (longer.size() < kMaxTries)
          longer.push_back(part == 0 ? label : fmt::format("{}{}{}", name, kNameSeparator, label));
      }
    }
    names = std::move(longer);
  }
  std::erase_if(names, [this](const std::string& name) { return !matcher_.Knows(name); });
  if (names.size() > 1) {
    Invalid(
        "the study's bands overlap, so this row could belong to {} or {}. Give its category by "
        "name.",
        Quoted(names[0]), Quoted(names[1]));
  }
  return names.empty() ? std::nullopt : matcher_.Find(names.front());
}

// The design's labels that `text` may stand for in one part of a name.
std::vector<std::string> CategoryColumns::Candidates(std::size_t part, const std::string& text) {
  if (const auto restored = Restored(part, text)) return {*restored};
  if (!ParseBand(text)) return {};
  auto bands = study_bands_.find(part);
  if (bands == study_bands_.end()) {
    const std::size_t own = std::min(part, columns_.size() - 1);
    const auto is_code = [&](const auto& entry) {
      return IsDigits(entry.first) && IsKnownLabel(part, entry.second.meaning);
    };
    const bool has_codes = std::ranges::any_of(meanings_[own].entries(), is_code);
    bands =
        study_bands_
            .try_emplace(part, sheet_, columns_[own], part < by_.size() ? by_[part] : roles_[own],
                         parts_[part].names(), has_codes)
            .first;
  }
  std::vector<std::string> labels = bands->second.Alike(text);
  return labels.empty() && fit_ == Fit::kWithin ? bands->second.Holding(text) : labels;
}

int CategoryColumns::Match(const std::string& name) {
  if (const auto index = name.empty() ? std::nullopt : Find(name)) return *index;
  sheet_.CheckLegible(name);
  // Looking for a near miss is slow, and one unknown name may stand on every row.
  if (const auto refusal = refusals_.find(name); refusal != refusals_.end())
    throw Error(refusal->second);
  const Error refusal = WhyNot(name);
  if (refusals_.size() < kMaxRemembered) refusals_.emplace(name, refusal);
  throw Error(refusal);
}

bool CategoryColumns::IsUnplaced(const std::string& name) {
  const std::vector<std::string> parts = SplitAt(kNameSeparator, name);
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (IsUnknown(parts[part]) && !(part < parts_.size() && parts_[part].Knows(parts[part])))
      return true;
  }
  return false;
}

bool CategoryColumns::IsKnownLabel(std::size_t part, std::string_view label) const {
  return (columns_.size() == 1 && matcher_.Knows(label)) ||
         (part < parts_.size() && parts_[part].Knows(label));
}

void CategoryColumns::CheckNoOverlap(const std::string& name) const {
  const std::vector<std::string> parts = SplitAt(kNameSeparator, name);
  for (std::size_t part = 0; part < std::min(parts.size(), parts_.size()); ++part) {
    const std::vector<std::string>& known = parts_[part].names();
    if (known.size() > 1'000 || !ParseBand(parts[part])) continue;
    if (!BandSet(known).IsPlain(part < by_.size() && IsAbout(Topic::kAge, by_[part]))) continue;
    std::vector<std::string> other = parts;
    for (const std::string& label : known) {
      other[part] = label;
      const std::string neighbour =
          fmt::to_string(fmt::join(other, std::string(1, kNameSeparator)));
      if (!matcher_.Has(neighbour) || !BandSet({label, parts[part]}).Overlap()) continue;
      Invalid({NameBands(roles_[std::min(part, roles_.size() - 1)])},
              "{} would overlap the study's {}. Give the study's own bands, or have the rows "
              "summed into them.",
              Quoted(name), Quoted(neighbour));
    }
  }
}

void CategoryColumns::CheckRenamings() const {
  const std::vector<Mapping::Pair>& values = sheet_.mapping().values;
  if (values.empty()) return;
  std::vector<std::set<std::size_t>> renamed(values.size());
  sheet_.LookAhead([&](const Row& row) {
    for (std::size_t part = 0; part < columns_.size(); ++part) {
      if (const auto* entry = Renaming(part, row[columns_[part]]))
        renamed[entry->value].insert(part);
    }
  });
  const auto header = [this](std::size_t part) {
    return std::string(sheet_.header().row()[columns_[part]]);
  };
  for (std::size_t value = 0; value < values.size(); ++value) {
    const auto& [text, meaning] = values[value];
    if (Folded(meaning) == kAwaitedName || meaning == text.substr(text.rfind(':') + 1)) continue;
    if (renamed[value].empty())
      sheet_.Note(
          fmt::format("No category has {}, so nothing became {}.", Quoted(text), Quoted(meaning)));
    if (renamed[value].size() < 2 || !parts_.empty()) continue;
    const std::string one = header(*renamed[value].begin());
    const std::string other = header(*renamed[value].rbegin());
    Invalid({NameValue(fmt::format("{}:{}", one, text), meaning),
             NameValue(fmt::format("{}:{}", other, text), meaning)},
            "{} stands under both {} and {}. Say in which of them it means {}.", Quoted(text),
            Quoted(one), Quoted(other), Quoted(meaning));
  }
}

void CategoryColumns::Finish() const {
  for (const auto& [part, banding] : bandings_) banding.Finish();
}

bool CategoryColumns::Uses(int column) const { return std::ranges::count(columns_, column) > 0; }

bool CategoryColumns::IsTotalRow(const Row& row) const {
  const auto total = [&](int column) { return IsTotal(row[column]); };
  if (std::ranges::any_of(columns_, total)) return true;
  const auto empty = [&](int column) { return row[column].empty(); };
  return std::ranges::all_of(columns_, empty) && total(row.columns().front());
}

bool CategoryColumns::SkipsTotal(const Row& row, const std::string& name) {
  if (Find(name) || !IsTotalRow(row)) return false;
  sheet_.LeaveOut("of totals");
  return true;
}

bool CategoryColumns::SkipsUnplaced(const std::string& name) {
  if (!sheet_.mapping().skip_unplaced || Find(name) || !IsUnplaced(name)) return false;
  sheet_.LeaveOut("with no category");
  return true;
}

// The design's label that `text` is, or that it was before a spreadsheet made a date or a number of
// it.
std::optional<std::string> CategoryColumns::Restored(std::size_t part, const std::string& text) {
  const NameMatcher& values = parts_[part];
  if (const auto same = values.Find(text)) return values.names()[*same];
  std::set<std::string> matches;
  for (const std::string& original : Originals(text)) {
    if (const auto index = values.Find(original)) matches.insert(values.names()[*index]);
  }
  if (matches.empty()) return std::nullopt;
  if (matches.size() > 1) {
    Invalid({NameValue(text, *matches.begin()), NameValue(text, *matches.rbegin())},
            "a spreadsheet has made {} of {} or {}. Say which.", Quoted(text),
            Quoted(*matches.begin()), Quoted(*matches.rbegin()));
  }
  sheet_.Note(fmt::format("Read {} as {}, which a spreadsheet had turned into a {}.", Quoted(text),
                          Quoted(*matches.begin()),
                          matches.begin()->find('-') == std::string::npos ? "number" : "date"));
  return *matches.begin();
}

Error CategoryColumns::WhyNot(const std::string& name) {
  if (IsUnplaced(name)) {
    const std::string what =
        name.empty() ? "the category is empty"
                     : fmt::format("the category {} is missing or incomplete", Quoted(name));
    return {Reason::kInvalidInput,
            what + ". Fill it in, or leave such rows out.",
            {Remedy::Set("skip_unplaced")}};
  }
  const std::vector<std::string> parts = SplitAt(kNameSeparator, name);
  for (const auto& [part, banding] : bandings_) {
    if (parts.size() == columns_.size() && !banding.Label(parts[part]))
      return banding.WhyNot(parts[part]);
  }
  if (!better_columns_ && columns_.size() == 1) better_columns_ = ColumnsOfNames(sheet_, matcher_);
  if (better_columns_ && !better_columns_->empty()) {
    const std::string_view better = sheet_.header().row()[better_columns_->front()];
    return {Reason::kInvalidInput,
            fmt::format("there is no category {}, but the column {} holds the study's categories. "
                        "Read that one.",
                        Quoted(name), Quoted(better)),
            {NameColumn(roles_[0], better)}};
  }
  if (parts.size() < 2 || parts.size() != columns_.size() || parts.size() > parts_.size()) {
    return UnknownName(sheet_, matcher_, name, "");
  }
  // Of several parts, only the unknown one is at fault, in however many names it stands.
  std::vector<std::string> understood;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const std::vector<std::string> labels = Candidates(part, parts[part]);
    const std::string header(sheet_.header().row()[columns_[part]]);
    if (labels.empty()) return UnknownName(sheet_, parts_[part], parts[part], header + ':');
    understood.push_back(labels.size() == 1 ? labels.front() : parts[part]);
  }
  return {
      Reason::kInvalidInput,
      fmt::format("there is no category {}, though the study has each of its parts. Correct the "
                  "row, or have the category added.",
                  Quoted(fmt::to_string(fmt::join(understood, std::string(1, kNameSeparator)))))};
}

}  // namespace allot::reading
