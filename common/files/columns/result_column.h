#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/files/tables/names.h"
#include "common/files/tables/sheet.h"
#include "core/ledger/result.h"

namespace allot::reading {

// Reads results as labs spell them.
class ResultColumn {
 public:
  // An index into the outcomes, kVoid or kAwaited.
  using Meaning = int;
  static constexpr Meaning kAwaited = kVoid - 1;
  static constexpr std::string_view kAwaitedName = "awaited";

  ResultColumn(Sheet& sheet, int column, const std::vector<std::string>& outcomes);

  Meaning Read(const Row& row);

  // Call after the last row. Notes how each spelling was read.
  void Finish();

 private:
  std::optional<Meaning> Own(std::string_view text) const;
  std::optional<Meaning> Usual(std::string_view text) const;
  Meaning Interpret(std::string_view text);
  bool FileHasPlus();

  Sheet& sheet_;
  int column_;
  NameMatcher outcomes_;
  std::map<std::string, Meaning> mapped_;
  std::map<std::string, Meaning, std::less<>> seen_;
  std::map<std::string, std::string> readings_;
  std::optional<bool> has_plus_;
};

}  // namespace allot::reading
