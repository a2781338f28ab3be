#include "common/files/columns/category_columns.h"

#include <algorithm>
#include <set>

#include "common/files/formats/dates.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxRemembered = 10'000;

std::vector<int> FindColumns(Header& header, const std::vector<std::string>& by) {
  const bool has_parts =
      std::ranges::all_of(by, [&](const auto& role) { return header.Has(role); });
  const bool joined = header.IsMapped("category") || (!has_parts && header.AnyOf({"category"}));
  std::vector<int> columns;
  if (by.empty() || joined) {
    columns = header.FindAll("category");
    if (columns.empty()) header.FailWithout("category");
    return columns;
  }
  for (const std::string& role : by) {
    const auto column = header.Find(role);
    if (!column) header.FailWithout(role);
    columns.push_back(*column);
  }
  return columns;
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

}  // namespace

CategoryColumns::CategoryColumns(Sheet& sheet, const std::vector<std::string>& by,
                                 const Design* design)
    : sheet_(sheet),
      columns_(FindColumns(sheet.header(), by)),
      matcher_(design ? CategoryMatcher(*design) : NameMatcher("category", {})) {
  if (design) parts_ = PartMatchers(*design);
  for (const auto& [text, meaning] : sheet.mapping().values)
    renamed_.emplace(Folded(text), meaning);
}

std::string CategoryColumns::Name(const Row& row) const {
  std::string name;
  for (std::size_t part = 0; part < columns_.size(); ++part) {
    std::string_view text = sheet_.selection().Detail(row, columns_[part]);
    if (!renamed_.empty()) {
      // 1 may stand for a result, a sex and an age band at once: the meaning says which is which.
      for (auto [at, end] = renamed_.equal_range(Folded(text)); at != end; ++at) {
        const bool whole = columns_.size() == 1 && matcher_.Find(at->second);
        if (parts_.empty() || whole || (part < parts_.size() && parts_[part].Find(at->second))) {
          text = at->second;
        }
      }
    }
    if (part > 0) name += kNameSeparator;
    name += text;
  }
  return name.size() < columns_.size() ? "" : name;
}

void CategoryColumns::CheckComplete(const Row& row) const {
  for (const int column : columns_) {
    if (!row[column].empty()) continue;
    Invalid("the cell under {} is empty. Fill it in.", Quoted(sheet_.header().row()[column]));
  }
}

std::optional<int> CategoryColumns::Find(const std::string& name) {
  if (const auto known = found_.find(name); known != found_.end()) return known->second;
  std::optional<int> index = matcher_.Find(name);
  const std::vector<std::string> parts = SplitAt(kNameSeparator, name);
  if (!index && parts.size() <= parts_.size()) {
    std::string restored;
    for (std::size_t part = 0; part < parts.size(); ++part) {
      if (part > 0) restored += kNameSeparator;
      restored += Restored(part, parts[part]).value_or(parts[part]);
    }
    index = matcher_.Find(restored);
  }
  if (found_.size() < kMaxRemembered) found_.emplace(name, index);
  return index;
}

int CategoryColumns::Match(const std::string& name) {
  if (name.empty()) Invalid("the category is empty. Fill it in.");
  if (const auto index = Find(name)) return *index;
  sheet_.CheckLegible(name);
  // Looking for a near miss is slow, and one unknown name may stand on every row.
  auto refusal = refusals_.find(name);
  if (refusal == refusals_.end()) refusal = refusals_.emplace(name, WhyNot(name)).first;
  throw Error(refusal->second);
}

bool CategoryColumns::Uses(int column) const { return std::ranges::count(columns_, column) > 0; }

bool CategoryColumns::IsTotalRow(const Row& row) const {
  const auto total = [&](int column) { return IsTotal(row[column]); };
  if (std::ranges::any_of(columns_, total)) return true;
  const auto empty = [&](int column) { return row[column].empty(); };
  return std::ranges::all_of(columns_, empty) && total(row.columns().front());
}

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

Error CategoryColumns::WhyNot(const std::string& name) const {
  std::string advice = " Correct it, or say which category it means.";
  Remedy remedy = NameValue(name, matcher_.Nearest(name).value_or("CATEGORY"));
  if (sheet_.encoding().basis == Encoding::Basis::kGuessed && !IsAscii(name)) {
    advice = fmt::format(" The file was read as {}. If that is wrong, name its encoding.",
                         sheet_.encoding().name);
    remedy = Remedy::Set("encoding", "NAME");
  } else if (!PairsBehindDate(name).empty()) {
    advice = " A spreadsheet may have turned it into a date." + advice;
  }
  try {
    matcher_.Match(name);
  } catch (const Error& error) {
    advice.insert(0, error.what());
  }
  return {Reason::kInvalidInput, advice, {remedy}};
}

}  // namespace allot::reading
