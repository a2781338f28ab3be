#include "common/files/columns/result_column.h"

#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxSpellings = 1'000;

}  // namespace

ResultColumn::ResultColumn(Sheet& sheet, int column, const std::vector<std::string>& outcomes)
    : sheet_(sheet), column_(column), outcomes_("outcome", outcomes) {
  for (const auto& [text, name] : sheet.mapping().values) {
    if (const auto meaning = Own(name)) mapped_[Folded(text)] = *meaning;
  }
}

ResultColumn::Meaning ResultColumn::Read(const Row& row) {
  const std::string_view text = row[column_];
  if (const auto known = seen_.find(text); known != seen_.end()) return known->second;
  const Meaning meaning = Interpret(text);
  if (seen_.size() < kMaxSpellings) seen_.emplace(text, meaning);
  return meaning;
}

void ResultColumn::Finish() {
  std::vector<std::string> readings;
  readings.reserve(readings_.size());
  for (const auto& [keyword, reading] : readings_) readings.push_back(reading);
  if (!readings.empty()) sheet_.Note(fmt::format("Read {}.", Listed(readings)));
}

// The meaning of one of the study's own words.
std::optional<ResultColumn::Meaning> ResultColumn::Own(std::string_view text) const {
  if (const auto outcome = outcomes_.Find(text)) return outcome;
  if (Folded(text) == kVoidName) return kVoid;
  if (Folded(text) == kAwaitedName) return kAwaited;
  return std::nullopt;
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
  // Among three outcomes or more, 0 and 1 could be any two.
  const bool code = IsDigit(text.front()) && text.size() <= 3;
  if (alike.size() != 1 || (code && names.size() > 2)) return std::nullopt;
  return alike.front();
}

ResultColumn::Meaning ResultColumn::Interpret(std::string_view text) {
  const std::string folded = Folded(text);
  if (const auto mapped = mapped_.find(folded); mapped != mapped_.end()) return mapped->second;
  if (const auto own = Own(text)) return *own;
  const auto usual = Usual(text);
  if (!usual) {
    if (const auto near = outcomes_.Nearest(text); near && !IsDigits(text)) {
      Invalid({NameValue(text, *near)},
              "there is no result {}. Did you mean {}? Correct it, or say so.", Quoted(text),
              Quoted(*near));
    }
    Invalid({NameValue(text, "MEANING")},
            "there is no result {}. Say what it means: one of {}, or void or awaited.",
            Quoted(text), ListedInQuotes(outcomes_.names()));
  }
  if (folded == "-" && !FileHasPlus()) {
    Invalid({NameValue("-", outcomes_.names()[*usual]), NameValue("-", kAwaitedName)},
            "\"-\" could be negative or no result. Say which.");
  }
  const Meaning meaning = *usual;
  const std::string name(meaning == kAwaited ? kAwaitedName
                         : meaning == kVoid  ? kVoidName
                                             : outcomes_.names()[meaning]);
  if (!text.empty()) readings_.try_emplace(Keyword(text), Quoted(text) + " as " + Printable(name));
  return meaning;
}

bool ResultColumn::FileHasPlus() {
  if (has_plus_) return *has_plus_;
  bool found = false;
  sheet_.LookAhead([&](const Row& row) { found |= row[column_] == "+"; });
  return has_plus_.emplace(found);
}

}  // namespace allot::reading
