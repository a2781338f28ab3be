#include "common/files/columns/result_column.h"

#include <algorithm>

#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxSpellings = 1'000;

// 0, 1 or 2 may mean anything. SNOMED's long numbers mean one thing only.
bool IsShortCode(std::string_view text) {
  return !text.empty() && IsDigit(text.front()) && text.size() <= 3;
}

}  // namespace

std::pair<int, int> OutcomesOfReadings(const std::vector<std::string>& outcomes) {
  const auto called = [&](Sense sense) {
    return static_cast<int>(std::ranges::find(outcomes, sense, SenseOf) - outcomes.begin());
  };
  const int positive = called(Sense::kPositive);
  const int negative = called(Sense::kNegative);
  if (outcomes.size() == 2)
    return positive == 1 || negative == 0 ? std::pair(1, 0) : std::pair(0, 1);
  if (std::max(positive, negative) < std::ssize(outcomes)) return {positive, negative};
  Invalid({Remedy::Unset("cutoff")},
          "a cut-off gives positive or negative, and the study's outcomes are {}.",
          ListedInQuotes(outcomes));
}

ResultColumn::ResultColumn(Sheet& sheet, int column, const std::vector<std::string>& outcomes)
    : sheet_(sheet),
      column_(column),
      outcomes_("outcome", outcomes),
      meanings_(sheet, column, "result") {
  for (const auto& [key, entry] : meanings_.entries()) {
    if (const auto meaning = Own(entry.meaning); meaning && NumberIn(key))
      numbered_.insert(*meaning);
  }
  if (const auto& cutoff = sheet.mapping().cutoff) {
    above_and_below_ = OutcomesOfReadings(outcomes);
    readings_.emplace(sheet, column, *cutoff);
  }
  const Header& header = sheet.header();
  if (header.IsMapped("result")) return;
  std::vector<std::vector<int>> ranks = header.Claimants("result");
  std::ranges::copy(header.Claimants("laterresult"), std::back_inserter(ranks));
  for (const std::vector<int>& rank : ranks) {
    for (const int other : rank) {
      if (other != column) rivals_.push_back({other, std::ranges::count(rank, column) > 0});
    }
  }
}

ResultColumn::Meaning ResultColumn::Read(const Row& row) {
  const std::string_view text = row[column_];
  // A cell's meaning is cached by its text, except that in a workbook the number 1.204 and the text
  // "1.204" may be different readings.
  const bool rememberable = !readings_ || sheet_.separator() != 0 || text.find('.') == text.npos;
  const auto known = seen_.find(text);
  const Meaning meaning = known == seen_.end() ? Interpret(row) : known->second;
  if (known == seen_.end() && rememberable && seen_.size() < kMaxSpellings)
    seen_.emplace(text, meaning);
  for (const Rival& rival : rivals_) CheckRival(row, rival, meaning);
  return meaning;
}

void ResultColumn::Finish() {
  if (readings_) readings_->Finish();
  std::vector<std::string> guesses;
  guesses.reserve(guesses_.size());
  for (const auto& [keyword, guess] : guesses_) guesses.push_back(guess);
  if (!guesses.empty()) sheet_.Note(fmt::format("Read {}.", Listed(guesses)));
}

// The meaning of one of the study's own words.
std::optional<ResultColumn::Meaning> ResultColumn::Own(std::string_view text) const {
  if (const auto outcome = outcomes_.Find(text)) return outcome;
  if (Folded(text) == kVoidName) return kVoid;
  if (Folded(text) == kAwaitedName) return kAwaited;
  return std::nullopt;
}

std::optional<ResultColumn::Meaning> ResultColumn::Stated(std::string_view text) const {
  for (const Meanings::Entry* entry : meanings_.Of(text)) {
    if (const auto meaning = Own(entry->meaning)) return meaning;
  }
  // Beside a cut-off, 1 is a reading even if the outcomes are called 1 and 0.
  return readings_ && IsReading(text) ? std::nullopt : Own(text);
}

std::optional<ResultColumn::Meaning> ResultColumn::Usual(std::string_view text) const {
  const std::optional<Sense> sense = SenseOf(text);
  if (!sense) return std::nullopt;
  if (sense == Sense::kAwaited) return kAwaited;
  const std::vector<std::string>& names = outcomes_.names();
  std::vector<int> alike;
  for (int outcome = 0; outcome < std::ssize(names); ++outcome) {
    if (SenseOf(names[outcome]) == sense) alike.push_back(outcome);
  }
  // Where "equivocal" is an outcome, "indeterminate" may mean it or a void test.
  if (sense == Sense::kFailed) {
    if (alike.empty() || Keyword(text).starts_with("invalid")) return kVoid;
    return std::nullopt;
  }
  if (alike.size() != 1) return std::nullopt;
  // Among three outcomes or more, 0 and 1 could be any two. And where 2 is positive, 1 is not.
  if (IsShortCode(text) && (names.size() > 2 || numbered_.contains(alike.front())))
    return std::nullopt;
  return alike.front();
}

std::string ResultColumn::NameOf(Meaning meaning) const {
  return std::string(meaning == kAwaited ? kAwaitedName
                     : meaning == kVoid  ? kVoidName
                                         : outcomes_.names()[meaning]);
}

ResultColumn::Meaning ResultColumn::Interpret(const Row& row) {
  const std::string_view text = row[column_];
  if (const auto stated = Stated(text)) return *stated;
  const bool snomed = text.size() > 6 && IsDigits(text) && SenseOf(text);
  if (!readings_ || snomed || !IsReading(text)) return Guess(text);
  const Sense sense = readings_->Judge(row);
  return sense == Sense::kFailed     ? kVoid
         : sense == Sense::kPositive ? above_and_below_.first
                                     : above_and_below_.second;
}

ResultColumn::Meaning ResultColumn::Guess(std::string_view text) {
  const std::optional<Meaning> usual = Usual(text);
  if (!usual) FailAsUnknown(text);
  if (Folded(text) == "-" && !FileHasPlus()) {
    Invalid({NameValue("-", NameOf(*usual)), NameValue("-", kAwaitedName)},
            "\"-\" could be negative or no result. Say which.");
  }
  if (!text.empty())
    guesses_.try_emplace(Keyword(text), Quoted(text) + " as " + Printable(NameOf(*usual)));
  return *usual;
}

void ResultColumn::FailAsUnknown(std::string_view text) {
  const bool number = IsReading(text);
  if (number && !holds_readings_) {
    // The column holds readings if it has fractions, or more whole numbers than codes would need.
    std::set<std::string> codes;
    int readings = 0;
    sheet_.LookAhead(
        [&](const Row& row) {
          const std::string key = ValueKey(row[column_]);
          if (IsDigits(key) && !SenseOf(key)) codes.insert(key);
          readings += !IsDigits(key.substr(key.starts_with('-') ? 1 : 0)) && IsReading(row[column_])
                          ? 1
                          : 0;
        },
        1'000);
    holds_readings_ = readings > 0 || codes.size() > outcomes_.names().size() + 3;
  }
  if (number && holds_readings_.value_or(false)) {
    Invalid({Remedy::Set("cutoff", "X")},
            "the column {} holds readings, such as {}. Give the cut-off at or above which one is "
            "positive.",
            Quoted(sheet_.header().row()[column_]), Quoted(text));
  }
  if (const auto near = outcomes_.Nearest(text); near && !IsDigits(text)) {
    Invalid({NameValue(text, *near)},
            "there is no result {}. Did you mean {}? Correct it, or say so.", Quoted(text),
            Quoted(*near));
  }
  Invalid({NameValue(text, "MEANING")},
          "there is no result {}. Say what it means: one of {}, or void or awaited.", Quoted(text),
          ListedInQuotes(outcomes_.names()));
}

void ResultColumn::CheckRival(const Row& row, const Rival& rival, Meaning meaning) const {
  const std::string_view text = row[rival.column];
  if (text == row[column_]) return;
  std::optional<Meaning> other = Stated(text);
  if (!other && !(readings_ && IsReading(text))) other = Usual(text);
  // A lesser column may hold a remark, or be filled in for some samples only.
  if (other == meaning || (!rival.equal && (!other || other == kAwaited))) return;
  const std::string_view own = sheet_.header().row()[column_];
  const std::string_view its = sheet_.header().row()[rival.column];
  if (own == its)
    Invalid("two columns are called {}, and they differ. Rename or remove one.", Quoted(own));
  Invalid({NameColumn("result", own), NameColumn("result", its)},
          "the result is {} under {}, but {} under {}. Choose the column to read.",
          Quoted(row[column_]), Quoted(own), Quoted(text), Quoted(its));
}

bool ResultColumn::FileHasPlus() {
  if (has_plus_) return *has_plus_;
  bool found = false;
  sheet_.LookAhead([&](const Row& row) { found |= row[column_] == "+"; });
  return has_plus_.emplace(found);
}

}  // namespace allot::reading
