#include "common/files/columns/count_columns.h"

#include <algorithm>

#include "core/base/text.h"

namespace allot::reading {

CountColumns::CountColumns(NumberColumns& numbers, const std::vector<std::string>& outcomes,
                           bool find_tested)
    : numbers_(numbers), outcomes_(outcomes) {
  for (const std::string& outcome : outcomes) by_outcome_.push_back(numbers.Find(outcome));
  usable_ = numbers.Find("usable");
  attempted_ = numbers.Find("attempted");
  if (find_tested && !usable_ && !attempted_) tested_ = numbers.Find("tested");
  void_ = numbers.Find(std::string(kVoidName));
}

std::vector<std::string> CountColumns::RolesFor(const std::vector<std::string>& outcomes) {
  std::vector<std::string> roles = outcomes;
  roles.insert(roles.end(), {"tested", "usable", "attempted", std::string(kVoidName)});
  return roles;
}

bool CountColumns::complete() const {
  return std::ranges::count(by_outcome_, std::optional<int>()) <= (has_tested() ? 1 : 0);
}

const std::string& CountColumns::missing() const {
  return outcomes_.at(std::ranges::find(by_outcome_, std::optional<int>()) - by_outcome_.begin());
}

bool CountColumns::has_outcomes() const {
  return std::ranges::any_of(by_outcome_, &std::optional<int>::has_value);
}

bool CountColumns::IsBlank(const Row& row) const {
  const auto blank = [&](std::optional<int> column) { return numbers_.IsEmpty(row, column); };
  return std::ranges::all_of(by_outcome_, blank) && blank(void_) && blank(usable_) &&
         blank(attempted_) && blank(tested_);
}

std::vector<double> CountColumns::Figures(const Row& row) {
  double tests = 0;
  for (const auto& column : {usable_, attempted_, tested_})
    tests = std::max(tests, numbers_.Figure(row, column));
  for (const auto& column : by_outcome_) tests += has_tested() ? 0 : numbers_.Figure(row, column);
  const auto first = std::ranges::find_if(by_outcome_, &std::optional<int>::has_value);
  return {tests, first == by_outcome_.end() ? 0 : numbers_.Figure(row, *first)};
}

std::optional<Count> CountColumns::TestedOnly(const Row& row) {
  for (const auto& column : by_outcome_) {
    if (numbers_.Tests(row, column)) return std::nullopt;
  }
  return numbers_.Tests(row, usable_ ? usable_ : tested_);
}

void CountColumns::Read(const Row& row, Result like, Results& results) {
  std::vector<Count> counts(outcomes_.size());
  std::vector<int> unknown;
  for (int outcome = 0; outcome < std::ssize(outcomes_); ++outcome) {
    const auto count = numbers_.Tests(row, by_outcome_[outcome]);
    counts[outcome] = count.value_or(0);
    if (!count) unknown.push_back(outcome);
  }
  const Count voids = numbers_.Tests(row, void_).value_or(0);
  const Count known = Sum(counts);
  const std::optional<Count> usable = Usable(row, known, unknown.empty(), voids);
  if (usable && *usable < known) {
    Invalid("there are {} but only {} tested. Correct one of them.",
            unknown.size() + 1 == counts.size() && counts[0] == known
                ? Grouped(known) + " " + Printable(outcomes_[0])
                : Counted(known, "result"),
            Grouped(*usable));
  }
  if (usable && *usable > known && unknown.empty()) {
    Invalid({NameColumn("tested", "none")},
            "the outcomes add up to {}, not to the {} tested. Correct one of them, count the rest "
            "under \"void\", or leave the number tested unread.",
            Grouped(known), Grouped(*usable));
  }
  // An empty cell may be zero or not yet known, so it only stands where the rest decide it.
  if (usable ? *usable > known && unknown.size() > 1 : known > 0 && !unknown.empty()) {
    const bool has_column = by_outcome_[unknown[0]].has_value();
    Invalid("there is no count of {}. Fill it in, with 0 if there were none.",
            Quoted(usable || has_column ? outcomes_[unknown[0]] : "tested"));
  }
  if (usable && unknown.size() == 1) counts[unknown[0]] = *usable - known;

  for (like.outcome = 0; like.outcome < std::ssize(counts); ++like.outcome) {
    like.count = counts[like.outcome];
    results.push_back(like);
  }
  like.outcome = kVoid;
  like.count = voids;
  if (!numbers_.IsEmpty(row, void_)) results.push_back(like);
}

std::optional<Count> CountColumns::Usable(const Row& row, Count known, bool all_known,
                                          Count voids) {
  if (const auto usable = numbers_.Tests(row, usable_)) return usable;
  if (const auto attempted = numbers_.Tests(row, attempted_)) return *attempted - voids;
  const auto tested = numbers_.Tests(row, tested_);
  if (!tested || voids == 0 || *tested < known + voids) return tested;
  if (all_known) return *tested - voids;
  Invalid({NameColumn("attempted", "HEADER"), NameColumn("usable", "HEADER")},
          "the number tested may or may not include the void tests. Name its column as "
          "\"attempted\" if it does, or as \"usable\" if not.");
}

}  // namespace allot::reading
