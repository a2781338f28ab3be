#include "common/files/tables/bands.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"

namespace allot::reading {
namespace {

// The tolerance for comparing numbers. It is less than any difference that a table states, and more
// than rounding makes.
constexpr double kHair = 1e-7;
constexpr double kJustAbove = 10 * kHair;

bool Same(double a, double b) { return a == b || std::abs(a - b) < kHair; }

double UnitOf(std::string_view word) {
  if (Among("years year yr yrs ans an anos ano anni anno jahre jahren jahr jaar 歳 岁 лет", word))
    return 1;
  if (Among("months month mo mos mth mths mois meses mes mesi monate maanden", word))
    return 1.0 / 12;
  if (Among("weeks week wk wks semaines semanas wochen", word)) return 7 / 365.25;
  return Among("days day jours dias tage", word) ? 1 / 365.25 : 0;
}

// The sign that a word stands for: - for "to", < and > for "under" and "over", L and G for "at
// most" and "at least", and a space for a word that adds nothing. Zero for any other word.
char SignOf(std::string_view word) {
  if (Among("- ~ to a au al ate bis tot hasta through thru", word)) return '-';
  if (Among("< under below less lt younger moins menos menor menores meno unter onder 未満", word))
    return '<';
  if (Among("> + over above more older up gt plus mas mais mayor mayores piu oltre uber mehr ouder "
            "meer 以上",
            word))
    return '>';
  if (Among("<= =< ≤ le upto", word)) return 'L';
  if (Among(">= => ≥ ge ab", word)) return 'G';
  const bool filler = Among(
      "age ages aged edad idade y yo old of than from de d da di van von and or et ou o e und oder "
      "en que",
      word);
  return filler ? ' ' : 0;
}

// A label as its numbers, and a shape with N for each of them: "5 to 9" has the shape "N-N".
struct Spelling {
  struct Number {
    double value;
    double step;  // One in its last decimal place.
    double unit = 0;
  };

  std::string shape;
  std::vector<Number> numbers;

  // Each takes a piece off the front of `text`, and returns whether a band could have it.
  bool TakeNumber(std::string_view& text, bool decimal_comma) {
    std::size_t end = std::min(text.find_first_not_of("0123456789"), text.size());
    std::string digits(text.substr(0, end));
    double step = 1;
    if (end + 1 < text.size() && IsDigit(text[end + 1]) &&
        (text[end] == '.' || (decimal_comma && text[end] == ','))) {
      for (digits += '.'; ++end < text.size() && IsDigit(text[end]); step /= 10)
        digits += text[end];
    }
    text.remove_prefix(end);
    numbers.push_back({PlainNumber(digits).value_or(0), step});
    shape += 'N';
    if (text.size() > 1 && text[0] == '_' && IsDigit(text[1])) shape += '-';  // As in age_0_4.
    if (text == "m" || text.starts_with("m-")) return TakeUnit(text, 1, UnitOf("months"));
    return true;
  }

  bool TakeWord(std::string_view& text) {
    const auto letter = [](unsigned char c) { return c >= 0x80 || (c >= 'a' && c <= 'z'); };
    std::size_t length =
        std::max<std::size_t>(std::ranges::find_if_not(text, letter) - text.begin(), 1);
    if (text.size() > 1 && SignOf(text.substr(0, 2)) >= 'G' && !letter(text[0])) length = 2;
    const std::string_view word = text.substr(0, length);
    if (UnitOf(word) > 0) return TakeUnit(text, length, UnitOf(word));
    text.remove_prefix(length);
    char sign = SignOf(word);
    if (word == "alter") sign = numbers.empty() ? ' ' : '>';  // "Age" before, "older" after.
    if (word == "inf") sign = 'I';
    if (length == 1 && std::string_view("[](),").find(word) != word.npos) sign = word[0];
    if (word == " " || word == "_" || word == ".") sign = ' ';
    if (sign != ' ' && !shape.ends_with(sign)) shape += sign;
    return sign != 0;
  }

  bool TakeUnit(std::string_view& text, std::size_t length, double unit) {
    text.remove_prefix(length);
    for (Number& number : numbers) {
      if (number.unit == 0) number.unit = unit;
    }
    return true;
  }
};

std::optional<Band> BandOf(const Spelling& spelling) {
  const auto scale = [](const Spelling::Number& number) {
    return number.unit > 0 ? number.unit : 1;
  };
  const Spelling::Number& from = spelling.numbers.front();
  const Spelling::Number& to = spelling.numbers.back();
  const double first = from.value * scale(from);
  const double last = to.value * scale(to);
  const double next = (to.value + to.step) * scale(to);
  const auto is = [&](std::string_view shapes) { return Among(shapes, spelling.shape); };
  const auto band = [&](double low, double end) { return Band{low, end, end, to.unit}; };
  if (is("N")) return Band{first, next, next, to.unit, true};
  if (is("N-N [N,N] [N-N] (N-N)")) return Band{first, next, last, to.unit};
  if (is("N-<N N<N GN-<N GN<N [N,N) [N,N[ [N-N) [N-N[")) return band(first, last);
  if (is("(N,N] ]N,N] (N-N]")) return band(first + kJustAbove, last + kJustAbove);
  if (is("<N")) return band(0, last);
  if (is("LN N<")) return band(0, next);
  if (is("N> GN N- [N,I) [N,I] [N,>I)")) return band(first, INFINITY);
  if (is("(N,I] (N,I)")) return band(first + kJustAbove, INFINITY);
  if (is(">N")) return band(next, INFINITY);
  return std::nullopt;
}

// Whether words[at] of a header says when an age was taken, as in "age at month 6" and "age on test
// day", and so is not its unit.
bool NamesMoment(std::string_view header, const std::vector<std::string>& words, std::size_t at) {
  const std::string& word = words[at];
  if (at == 0 || !Among("day week month year", word) || words[at - 1] == "in") return false;
  if (Lowered(header).find('(' + word + ')') != std::string::npos) return false;
  const auto says_when = [](const std::string& other) { return Among("at on", other); };
  return says_when(words[at - 1]) ||
         (word == "day" && std::any_of(words.begin(), words.begin() + at, says_when));
}

}  // namespace

std::optional<Band> ParseBand(std::string_view text) {
  if (text.size() > 60) return std::nullopt;
  const std::string lowered = Lowered(text);
  const bool interval = lowered.find_first_of("[](") == 0;
  Spelling spelling;
  for (text = lowered; !text.empty();) {
    if (!(IsDigit(text[0]) ? spelling.TakeNumber(text, !interval) : spelling.TakeWord(text)))
      return std::nullopt;
  }
  if (spelling.numbers.empty()) return std::nullopt;
  const std::optional<Band> band = BandOf(spelling);
  return band && band->low < band->end && band->low <= band->last ? band : std::nullopt;
}

double UnitNamedIn(std::string_view header) {
  const std::vector<std::string> words = WordsOf(header);
  for (std::size_t at = 0; at < words.size(); ++at) {
    const std::string& word = words[at];
    if (NamesMoment(header, words, at)) continue;
    if (word.size() > 2 && UnitOf(word) > 0) return UnitOf(word);
    if (word.starts_with("age") && UnitOf(word.substr(3)) > 0) return UnitOf(word.substr(3));
  }
  return 0;
}

BandSet::BandSet(const std::vector<std::string>& labels) : labels_(labels.size()) {
  for (const std::string& label : labels) {
    const std::optional<Band> band = ParseBand(label);
    if (!band) continue;
    members_.push_back({label, *band});
    worded_ |= !band->single && (band->unit > 0 || band->last == band->end);
  }
  std::ranges::sort(members_, {}, [](const Member& member) {
    return std::pair(member.band.low, member.band.end);
  });
  const auto start_at = [&](double at) -> std::optional<double> {
    const auto next = std::ranges::lower_bound(
        members_, at - kHair, {}, [](const Member& member) { return member.band.low; });
    if (next == members_.end() || next->band.single || next->band.low > at + 2 * kJustAbove)
      return std::nullopt;
    return next->band.low;
  };
  double touched_at = -1;
  for (Member& member : members_) {
    Band& band = member.band;
    if (band.last == band.end || band.last == band.low) continue;
    const std::optional<double> next = start_at(band.last);
    if (next) {
      touched_at = band.end = *next;
    } else if (Same(touched_at, band.low) && &member == &members_.back()) {
      band.end = band.last;  // The last band is written as those before it are.
    }
  }
}

bool BandSet::IsPlain(bool of_ages) const {
  if (members_.empty() || 3 * members_.size() < 2 * labels_) return false;
  if (of_ages || worded_) return true;
  std::set<double> starts;
  for (const Member& member : members_) starts.insert(member.band.low);
  std::size_t chained = 0;
  for (const auto& [label, band] : members_) {
    if (band.single) continue;
    const auto next = starts.lower_bound(band.end - kHair);
    chained += next != starts.end() && Same(*next, band.end) ? 1 : 0;
  }
  return chained > 0 && 2 * chained + 1 >= members_.size() &&
         4 * starts.size() >= 3 * members_.size();
}

std::optional<std::pair<BandSet::Member, BandSet::Member>> BandSet::Overlap() const {
  for (std::size_t at = 1; at < members_.size(); ++at) {
    const Band& before = members_[at - 1].band;
    const Band& band = members_[at].band;
    if (!(before.single && band.single) && band.low < before.end - kHair)
      return std::pair(members_[at - 1], members_[at]);
  }
  return std::nullopt;
}

bool Within(const Band& inner, const Band& outer) {
  if (inner.low < outer.low - kHair) return false;
  if (inner.single) return inner.low < outer.end - kHair;
  // "0 to 5" is the study's "0-5", even where that is half-open.
  const bool alike =
      Same(inner.last, outer.last) && (outer.last != outer.end || Same(inner.low, outer.low));
  return inner.end <= outer.end + kHair || alike;
}

std::string BandLabel(const std::vector<double>& starts, std::size_t index) {
  const double low = starts.at(index);
  if (index + 1 == starts.size()) return fmt::format("{}+", low);
  const double end = starts[index + 1];
  if (low != std::floor(low) || end != std::floor(end)) return fmt::format("[{},{})", low, end);
  return end == low + 1 ? fmt::format("{}", low) : fmt::format("{}-{}", low, end - 1);
}

}  // namespace allot::reading
