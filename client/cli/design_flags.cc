#include "allot/cli/design_flags.h"

#include "allot/base/text.h"
#include "allot/cli/output.h"
#include "allot/flags/reading.h"
#include "allot/tables/lists.h"
#include "allot/tables/values.h"

namespace allot {
namespace {

constexpr std::string_view kNone = "none";

std::optional<Target> ParseMarginFlag(const std::string& text) {
  return text == kNone ? std::nullopt : std::optional(ParseMargin(text));
}

std::optional<Target> ParseThetaFlag(const std::string& text) {
  if (text == kNone) return std::nullopt;
  const Target target{Target::Kind::kTheta, ParseNumber(text)};
  CheckTarget(target);
  return target;
}

// Returns whether either flag was given.
bool ApplyTarget(const Arguments& arguments, const std::string& margin, const std::string& theta,
                 std::optional<Target>& target) {
  if (arguments.Has(margin) && arguments.Has(theta)) {
    Invalid("{} and {} state the same target. Keep one.", margin, theta);
  }
  if (const auto parsed = arguments.Parsed(margin, ParseMarginFlag)) target = *parsed;
  if (const auto parsed = arguments.Parsed(theta, ParseThetaFlag)) target = *parsed;
  return arguments.Has(margin) || arguments.Has(theta);
}

Bound ParseBound(const std::string& text) {
  if (text == "paper") return Bound::kPaper;
  if (text == "tuned") return Bound::kTuned;
  Invalid("{} is no bound. Give tuned or paper.", Quoted(text));
}

std::vector<std::string> ParseList(const std::string& text) { return SplitAt(',', text); }

}  // namespace

Option CategoriesArgument() {
  return {"CATEGORIES", "", "A file with the columns category and population",
          Option::Use::kRequired};
}

Options CategoriesFileOptions() {
  return Options{{"--outcomes", "A,B,C", "What a test can show (positive,negative)"},
                 {"--by", "COL,COL", "The columns that together make a category"}} +
         ReadingOptions();
}

Options TargetOptions() {
  return {
      {"--margin", "M", "Each category's 95% margin of error: 3%, 0.03 or none (5% if no target)"},
      {"--theta", "X", "The same as a mean squared error"},
      {"--overall-margin", "M", "The whole population's 95% margin of error"},
      {"--overall-theta", "X", "The same as a mean squared error"},
      {"--bound", "tuned|paper", "The bound on the variances that steers the batches (tuned)"},
      {"--eta", "X", "The paper's eta, for --bound paper (1/budget)"},
      {"--delta", "X", "The paper's delta, in place of --eta"}};
}

CategoriesFile LoadCategories(const Arguments& arguments, const std::string& name,
                              const Design* existing) {
  const std::vector<std::string> none;
  CategoriesFile file =
      ReadCategories(LoadInput(arguments.Text(name)),
                     {.outcomes = arguments.Parsed("--outcomes", ParseList).value_or(none),
                      .by = arguments.Parsed("--by", ParseList).value_or(none),
                      .mapping = MappingOf(arguments),
                      .existing = existing});
  Note(file.remarks);
  return file;
}

std::optional<Count> TestsIn(const Arguments& arguments, const std::string& flag) {
  return arguments.Parsed(flag, [](const std::string& text) {
    const Count tests = ParseCount(text);
    CheckTests("number of tests", tests, 1);
    return tests;
  });
}

std::vector<std::string> ApplyFlags(const Arguments& arguments, Design& design) {
  std::vector<std::string> fields;
  if (const auto budget = TestsIn(arguments, "--budget")) {
    design.budget = *budget;
    fields.emplace_back("budget");
  }
  if (const auto size = TestsIn(arguments, "--batch-size")) {
    design.batch_size = size;
    fields.emplace_back("batch_size");
  }
  if (ApplyTarget(arguments, "--margin", "--theta", design.target)) fields.emplace_back("target");
  if (ApplyTarget(arguments, "--overall-margin", "--overall-theta", design.overall_target)) {
    fields.emplace_back("overall_target");
  }
  if (const auto bound = arguments.Parsed("--bound", ParseBound)) {
    design.bound = *bound;
    if (design.bound != Bound::kPaper) design.confidence = {};
    fields.emplace_back("bound");
  }
  if (arguments.Has("--eta") || arguments.Has("--delta")) {
    const auto number = [](const std::string& text) { return ParseNumber(text); };
    design.confidence = {arguments.Parsed("--eta", number), arguments.Parsed("--delta", number)};
  }
  if (arguments.Has("--bound") || arguments.Has("--eta") || arguments.Has("--delta")) {
    fields.insert(fields.end(), {"eta", "delta"});
  }
  return fields;
}

Design DesignOf(const CategoriesFile& file, const Arguments& arguments) {
  Design design{.outcomes = file.outcomes, .categories = file.categories, .by = file.by};
  ApplyFlags(arguments, design);
  return design;
}

Tallies TalliesOf(const CategoriesFile& file, const Design& design) {
  Tallies tallies = EmptyTallies(design);
  for (const Result& result : file.results) {
    tallies[result.category].Add(result.outcome, result.count);
  }
  return tallies;
}

}  // namespace allot
