// The result of a row's sample.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/files/columns/reading_column.h"
#include "common/files/tables/meanings.h"
#include "common/files/tables/names.h"
#include "common/files/tables/sheet.h"
#include "core/ledger/result.h"

namespace allot::reading {

// The outcomes that a reading above and below a cut-off are: those called positive and negative, or
// else the first and the second of two. Throws if there are no such.
std::pair<int, int> OutcomesOfReadings(const std::vector<std::string>& outcomes);

// Reads results as labs spell them. A cell means what the mapping says, or else one of the study's
// outcomes, or else its side of the cut-off, or else what it usually does.
class ResultColumn {
 public:
  // An index into the outcomes, kVoid or kAwaited.
  using Meaning = int;
  static constexpr Meaning kAwaited = kVoid - 1;

  ResultColumn(Sheet& sheet, int column, const std::vector<std::string>& outcomes);

  // Throws if the cell has no sure meaning, or if the mapping names no column of results and
  // another that could be it gives a different one.
  Meaning Read(const Row& row);

  // Call after the last row. Notes how each spelling was read.
  void Finish();

 private:
  struct Rival {
    int column;
    bool equal;  // Its claim to be the result is as good.
  };

  std::optional<Meaning> Own(std::string_view text) const;
  std::optional<Meaning> Stated(std::string_view text) const;
  std::optional<Meaning> Usual(std::string_view text) const;
  std::string NameOf(Meaning meaning) const;
  Meaning Interpret(const Row& row);
  Meaning Guess(std::string_view text);
  [[noreturn]] void FailAsUnknown(std::string_view text);
  void CheckRival(const Row& row, const Rival& rival, Meaning meaning) const;
  bool FileHasPlus();

  Sheet& sheet_;
  int column_;
  NameMatcher outcomes_;
  Meanings meanings_;
  std::set<Meaning> numbered_;  // Those that the mapping gives to a number.
  std::optional<ReadingColumn> readings_;
  std::pair<int, int> above_and_below_;
  std::vector<Rival> rivals_;
  std::map<std::string, Meaning, std::less<>> seen_;
  std::map<std::string, std::string> guesses_;
  std::optional<bool> has_plus_;
  std::optional<bool> holds_readings_;
};

}  // namespace allot::reading
