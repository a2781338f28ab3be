// Short ways to read a made-up file and say what came of it.
#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "allot/base/error.h"
#include "common/files/columns/categories.h"
#include "common/files/columns/results.h"
#include "common/options/reading.h"
#include "tests/support/errors.h"

namespace allot {

using Lines = std::vector<std::string>;

inline const std::string kHeader = "id,category,result\n";

inline Design DesignOf(const Lines& categories, const Lines& by = {},
                       const Lines& outcomes = {"positive", "negative"}) {
  Design design{.outcomes = outcomes, .by = by};
  for (const std::string& name : categories) {
    design.categories.push_back({.name = name, .population = 1000});
  }
  return design;
}

inline const Design& UsualDesign() {
  static const Design design = DesignOf({"north", "NA", "ZA", "5-9", "10-19", "Liège"});
  return design;
}

// Each result as "A1 north positive", or a count as "37 north positive", then its date and site.
inline Lines Described(const Results& results, const Design& design = UsualDesign()) {
  Lines lines;
  for (const Result& result : results) {
    std::string line = result.id.empty() ? std::to_string(result.count) : result.id;
    line += result.category == kUnplaced ? " unplaced "
                                         : " " + design.categories[result.category].name + " ";
    line += result.outcome == kVoid ? kVoidName : design.outcomes[result.outcome];
    if (result.date) line += " " + IsoDate(*result.date);
    if (!result.site.empty()) line += " @" + result.site;
    lines.push_back(line);
  }
  return lines;
}

// The mapping that these flags give, each written as "--name" or "--name value".
inline Mapping Flags(const Lines& flags) {
  Arguments::Values values;
  for (const std::string& flag : flags) {
    const std::size_t space = flag.find(' ');
    values[flag.substr(0, space)].push_back(space == flag.npos ? "" : flag.substr(space + 1));
  }
  return MappingOf(Arguments(values));
}

// Each category of a population table as "North 50000", or else the one message that refuses it.
inline Lines Planned(const std::string& bytes, const Lines& by = {}, const Lines& flags = {}) {
  Lines lines;
  try {
    const CategoriesFile file =
        ReadCategories({"areas.csv", bytes}, {.by = by, .mapping = Flags(flags)});
    for (const Category& category : file.categories)
      lines.push_back(fmt::format("{} {}", category.name, SizeOf(category)));
  } catch (const Error& error) {
    return {Worded(error)};
  }
  return lines;
}

// Matches what Planned gives for a table that is refused in one line, with `text` in it.
inline auto RefusedWith(const std::string& text) {
  return testing::ElementsAre(
      testing::AllOf(testing::HasSubstr(text), testing::Not(testing::HasSubstr("\n"))));
}

inline Remarks RemarksOn(const std::string& bytes, const Lines& by = {}, const Lines& flags = {}) {
  return ReadCategories({"areas.csv", bytes}, {.by = by, .mapping = Flags(flags)}).remarks;
}

inline ResultsFile ReadFile(const std::string& bytes, const Mapping& mapping = {},
                            const Design& design = UsualDesign()) {
  return ReadResults({"lab.csv", bytes}, design, mapping);
}

inline Lines Read(const std::string& bytes, const Mapping& mapping = {},
                  const Design& design = UsualDesign()) {
  return Described(ReadFile(bytes, mapping, design).results, design);
}

// The message that refuses the file, as the command line words it, or "accepted".
inline std::string Refusal(const std::string& bytes, const Mapping& mapping = {},
                           const Design& design = UsualDesign()) {
  try {
    ReadFile(bytes, mapping, design);
  } catch (const Error& error) {
    return Worded(error);
  }
  return "accepted";
}

// Each as "1 rejected in review".
inline Lines LeftOut(const Remarks& remarks) {
  Lines lines;
  for (const auto& [reason, rows] : remarks.left_out) {
    lines.push_back(std::to_string(rows) + " " + reason);
  }
  return lines;
}

inline auto HasNote(const std::string& text) {
  const auto worded = [](const Remarks& remarks) { return ForCommandLine(remarks.notes); };
  return testing::ResultOf(worded, testing::Contains(testing::HasSubstr(text)));
}

}  // namespace allot
