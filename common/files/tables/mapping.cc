#include "common/files/tables/mapping.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "allot/base/error.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "core/base/text.h"

namespace allot {
namespace {

// In the order of Mapping::Filter::Test.
constexpr auto kFilterSigns = std::to_array<std::string_view>({"=", "!=", "<", "<=", ">", ">="});

template <typename Entry>
void Replace(std::vector<Entry>& entries, const std::vector<Entry>& by, std::string Entry::*key) {
  std::erase_if(entries, [&](const Entry& entry) {
    const auto same = [&](const Entry& other) { return Folded(other.*key) == Folded(entry.*key); };
    return std::ranges::any_of(by, same);
  });
  entries.insert(entries.end(), by.begin(), by.end());
}

}  // namespace

Mapping CodesAndFormats(const Mapping& kept) {
  return {.values = kept.values,
          .date_order = kept.date_order,
          .decimal = kept.decimal,
          .trust_ids = kept.trust_ids,
          .bands = kept.bands};
}

Mapping Overlaid(Mapping kept, const Mapping& given) {
  Replace(kept.columns, given.columns, &Mapping::Pair::left);
  Replace(kept.where, given.where, &Mapping::Filter::header);
  Replace(kept.bands, given.bands, &Mapping::Bands::column);
  // One text may have a meaning in each of several columns, and in each the last one holds.
  for (const Mapping::Pair& pair : given.values) {
    std::erase(kept.values, pair);
    kept.values.push_back(pair);
  }
  if (!given.sheet.empty()) kept.sheet = given.sheet;
  if (!given.encoding.empty()) kept.encoding = given.encoding;
  if (given.date_order != Mapping::DateOrder::kUnknown) kept.date_order = given.date_order;
  if (given.decimal != Mapping::Decimal::kUnknown) kept.decimal = given.decimal;
  if (given.cutoff) kept.cutoff = given.cutoff;
  if (given.wide) kept.wide = given.wide;
  kept.trust_ids |= given.trust_ids;
  kept.skip_unplaced |= given.skip_unplaced;
  kept.sum |= given.sum;
  return kept;
}

void CheckFilter(const Mapping::Filter& filter) {
  using Test = Mapping::Filter::Test;
  if (filter.test == Test::kIs || filter.test == Test::kIsNot) return;
  if (PlainNumber(filter.value) || PlainDate(filter.value)) return;
  Invalid(
      "{} cannot be compared with {}. Give a number such as 17.5, or a date such as 2024-03-01.",
      Quoted(filter.header), Quoted(filter.value));
}

void CheckCutoff(const Mapping::Cutoff& cutoff) {
  if (!std::isfinite(cutoff.low) || !std::isfinite(cutoff.high))
    Invalid("the cut-off is no number. Give one such as 1.1.");
  // With a decimal comma, 0,8 would be a zone that leaves nothing negative.
  if (cutoff.low > cutoff.high || (cutoff.low == 0 && cutoff.high > 0)) {
    Invalid(
        "the grey zone runs from {} to {}. Give its lower end first and above zero, as in 0.8,1.1, "
        "or one number with a decimal point.",
        cutoff.low, cutoff.high);
  }
}

void CheckBands(const Mapping::Bands& bands) {
  constexpr std::size_t kMaxBands = 1'000;
  const std::vector<double>& starts = bands.starts;
  const auto sound = [](double start) { return start >= 0 && start <= 1e9; };
  if (starts.empty() || starts.size() > kMaxBands || !std::ranges::all_of(starts, sound) ||
      std::ranges::adjacent_find(starts, std::greater_equal()) != starts.end()) {
    Invalid(
        "the bands of {} are not sound. Give the start of each in rising order, as in age=0,18,65.",
        Quoted(bands.column));
  }
}

void CheckWide(const Mapping::Wide& wide) {
  if (Keyword(wide.column).empty() || wide.headers.empty() ||
      std::ranges::any_of(wide.headers, &std::string::empty)) {
    Invalid("the wide columns need a name and their headers. Write them as sex=male,female.");
  }
}

Mapping::Filter ParseFilter(std::string_view text) {
  // A header or a value may hold a sign itself, as in age=>=65 and age>18=yes. So a plain "="
  // divides them wherever there is one, and the first sign of any kind only where there is none.
  std::size_t at = text.find('=');
  while (at != text.npos && at > 0 && (text[at - 1] == '<' || text[at - 1] == '>'))
    at = text.find('=', at + 1);
  if (at != text.npos && at > 0 && text[at - 1] == '!') --at;
  if (at == text.npos) at = text.find_first_of("<>");
  if (at == text.npos) {
    Invalid("{} is no condition. Write one such as round=1, type!=control or age>=18.",
            Quoted(text));
  }
  const std::size_t length = text[at] != '=' && text.substr(at + 1).starts_with('=') ? 2 : 1;
  const auto test = std::ranges::find(kFilterSigns, text.substr(at, length)) - kFilterSigns.begin();
  Mapping::Filter filter{std::string(Trimmed(text.substr(0, at))),
                         std::string(Trimmed(text.substr(at + length))),
                         static_cast<Mapping::Filter::Test>(test)};
  CheckFilter(filter);
  return filter;
}

std::string FilterText(const Mapping::Filter& filter) {
  return fmt::format("{}{}{}", filter.header, kFilterSigns.at(static_cast<int>(filter.test)),
                     filter.value);
}

Mapping::Cutoff ParseCutoff(std::string_view text) {
  std::vector<double> ends;
  for (std::string_view end : SplitAt(',', text)) {
    if (end.starts_with("1:") || end.starts_with("1/")) end.remove_prefix(2);
    if (end.ends_with('%')) end.remove_suffix(1);
    ends.push_back(PlainNumber(end).value_or(NAN));
  }
  if (ends.size() > 2 || std::isnan(ends.front() + ends.back()) ||
      (ends.size() == 2 && ends[0] == ends[1])) {
    Invalid(
        "{} is no cut-off. Give one number with a decimal point, such as 1.1, or a grey zone such "
        "as 0.8,1.1.",
        Quoted(text));
  }
  const Mapping::Cutoff cutoff{ends.front(), ends.back()};
  CheckCutoff(cutoff);
  return cutoff;
}

}  // namespace allot
