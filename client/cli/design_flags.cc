#include "client/cli/design_flags.h"

#include <array>
#include <set>
#include <utility>

#include "client/cli/output.h"
#include "common/files/formats/lists.h"
#include "common/files/tables/values.h"
#include "common/options/reading.h"
#include "core/base/text.h"
#include "core/batch/rule.h"
#include "core/design/clusters.h"

namespace allot {
namespace {

constexpr std::string_view kNone = "none";

// The flags that can state one target, by the end of their names.
constexpr auto kKinds =
    std::to_array<std::pair<std::string_view, Target::Kind>>({{"margin", Target::Kind::kMargin},
                                                              {"theta", Target::Kind::kTheta},
                                                              {"cv", Target::Kind::kCv}});

std::optional<Target> ParseTarget(Target::Kind kind, const std::string& text) {
  if (text == kNone) return std::nullopt;
  if (kind == Target::Kind::kMargin) return ParseMargin(text);
  const Target target{kind, ParseNumber(text)};
  CheckTarget(target);
  return target;
}

// Returns whether any flag that starts with `prefix` was given.
bool ApplyTarget(const Arguments& arguments, std::string_view prefix,
                 std::optional<Target>& target) {
  std::string given;
  for (const auto& entry : kKinds) {
    const std::string flag = fmt::format("{}{}", prefix, entry.first);
    const auto parsed = arguments.Parsed(
        flag, [&](const std::string& text) { return ParseTarget(entry.second, text); });
    if (!parsed) continue;
    if (!given.empty()) Invalid("{} and {} state the same target. Keep one.", given, flag);
    given = flag;
    target = *parsed;
  }
  return !given.empty();
}

// Each column that is named gets its target, and the others keep theirs.
bool ApplyGroupTargets(const Arguments& arguments, Design& design) {
  std::set<std::string> named;
  for (const auto& entry : kKinds) {
    const std::string flag = fmt::format("--group-{}", entry.first);
    Faults faults(flag);
    for (const std::string& text : arguments.All(flag)) {
      faults.Try(0, [&] {
        const std::size_t equals = text.rfind('=');
        if (equals == std::string::npos)
          Invalid("{} names no column. Write it as province=2%.", Quoted(text));
        const std::string column = text.substr(0, equals);
        if (!named.insert(column).second)
          Invalid("{} is given two targets. Keep one.", Quoted(column));
        const std::optional<Target> target = ParseTarget(entry.second, text.substr(equals + 1));
        if (target) {
          design.group_targets.insert_or_assign(column, *target);
        } else if (design.group_targets.erase(column) == 0) {
          Invalid("{} has no target to remove. Check its spelling.", Quoted(column));
        }
      });
    }
    faults.ThrowIfAny();
  }
  return !named.empty();
}

// "85%", "0.85" or "154/181".
Rate ParseRate(const std::string& text) {
  if (text == kNone) return {};
  const std::vector<std::string> counts = SplitAt('/', text);
  if (counts.size() != 2) {
    const double share = ParseNumber(text);
    if (share >= 0 && share <= 1) return {share};
    Invalid("{} is not a share. Write one such as 85% or 0.85, or counts such as 154/181.",
            Quoted(text));
  }
  const Count right = ParseCount(counts[0]);
  const Count samples = ParseCount(counts[1]);
  if (right >= 0 && right <= samples && samples > 0)
    return {static_cast<double>(right) / samples, samples};
  Invalid("{} is not the samples found right, of those tried. Write them as 154/181.",
          Quoted(text));
}

void ApplyFieldwork(const Arguments& arguments, Design& design, std::vector<std::string>& fields) {
  if (arguments.Has("--fpc") && arguments.Has("--no-fpc"))
    Invalid("--fpc and --no-fpc conflict. Keep one.");
  if (arguments.Has("--fpc") || arguments.Has("--no-fpc")) {
    design.finite_population = arguments.Has("--fpc");
    fields.emplace_back("fpc");
  }
  const auto effect = [](const std::string& text) {
    return text == kNone ? std::nullopt : std::optional(ParseNumber(text));
  };
  if (const auto parsed = arguments.Parsed("--deff", effect)) {
    design.design_effect = *parsed;
    fields.emplace_back("deff");
  }
  if (const auto rate = arguments.Parsed("--sensitivity", ParseRate)) {
    design.accuracy.sensitivity = *rate;
    fields.emplace_back("sensitivity");
  }
  if (const auto rate = arguments.Parsed("--specificity", ParseRate)) {
    design.accuracy.specificity = *rate;
    fields.emplace_back("specificity");
  }
}

int ParseClusterSize(const std::string& text) {
  const Count size = ParseCount(text);
  CheckTests("cluster size", size, 1);
  return static_cast<int>(size);
}

double ParseCorrelation(const std::string& text) {
  const double correlation = ParseNumber(text);
  if (correlation >= 0 && correlation <= 1) return correlation;
  Invalid("{} is no correlation. Give one from 0 to 1, such as 0.05.", Quoted(text));
}

// Call it after --deff, whose place a correlation takes.
void ApplyClusters(const Arguments& arguments, Design& design, std::vector<std::string>& fields) {
  if (const auto size = arguments.Parsed("--cluster-size", ParseClusterSize)) {
    if (std::exchange(design.cluster_size, *size) == 0) design.rule = kClustersRule;
    fields.emplace_back("cluster_size");
  }
  const auto correlation = arguments.Parsed("--icc", ParseCorrelation);
  if (!correlation) return;
  if (design.cluster_size == 0) {
    Invalid("--icc is the correlation within clusters. Give their size too, with --cluster-size.");
  }
  design.design_effect = EffectOf(*correlation, design.cluster_size);
  fields.emplace_back("deff");
}

Bound ParseBound(const std::string& text) {
  if (text == "paper") return Bound::kPaper;
  if (text == "tuned") return Bound::kTuned;
  Invalid("{} is no bound. Give tuned or paper.", Quoted(text));
}

int ParseWaves(const std::string& text) {
  const Count waves = ParseCount(text);
  CheckTests("number of waves", waves, 1);
  return static_cast<int>(waves);
}

std::string RuleName(const std::string& text) { return std::string(RuleNamed(text).Name()); }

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
      {"--cv", "X", "Or a target relative to prevalence: the standard error over it, such as 20%"},
      {"--overall-margin", "M", "The whole population's 95% margin of error"},
      {"--overall-theta", "X", "The same as a mean squared error"},
      {"--overall-cv", "X", "Or a target relative to the whole population's prevalence"},
      {"--group-margin", "COL=M", "The margin of each group in a column of --by: province=2%",
       Option::Use::kRepeated},
      {"--group-cv", "COL=X", "Or a target relative to each group's prevalence",
       Option::Use::kRepeated},
      {"--fpc", "", "Correct for small populations, in which nobody is tested twice"},
      {"--cluster-size", "M",
       "Sample clusters, such as villages or households, with M tests in each"},
      {"--deff", "D", "The design effect (1). A cluster study takes it as its starting guess (2)"},
      {"--icc", "RHO",
       "Or the correlation within clusters, such as 0.05. To simulate, the true one"},
      {"--sensitivity", "SE", "Of the test: 85%, or validation counts such as 154/181 (100%)"},
      {"--specificity", "SP", "Likewise"},
      {"--waves", "W",
       "Spend the budget in W equal waves, which is right even if prevalence moves"},
      {"--bound", "tuned|paper", "The bound on the variances that steers the batches (tuned)"},
      {"--rule", "NAME", fmt::format("The named rule that plans the batches ({})", kDefaultRule)},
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
  if (existing == nullptr && file.categories.front().cost) {
    Note("The categories have costs, so budgets and batch sizes are money.");
  }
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
  if (ApplyTarget(arguments, "--", design.target)) fields.emplace_back("target");
  if (ApplyTarget(arguments, "--overall-", design.overall_target)) {
    fields.emplace_back("overall_target");
  }
  if (ApplyGroupTargets(arguments, design)) fields.emplace_back("group_targets");
  ApplyFieldwork(arguments, design, fields);
  ApplyClusters(arguments, design, fields);
  if (const auto bound = arguments.Parsed("--bound", ParseBound)) {
    design.bound = *bound;
    if (design.bound != Bound::kPaper) design.confidence = {};
    fields.emplace_back("bound");
  }
  if (const auto waves = arguments.Parsed("--waves", ParseWaves)) {
    if (std::exchange(design.waves, *waves) == 0) design.rule = DefaultRule(design);
    fields.emplace_back("waves");
  }
  if (arguments.Has("--rule")) {
    design.rule = arguments.Parsed("--rule", RuleName).value();
    fields.emplace_back("rule");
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
  if (design.budget > 0) SettleWaves(design);
  CheckRule(design);
  return design;
}

void CheckOneGuess(const Arguments& arguments) {
  if (!arguments.Has("--icc") || !arguments.Has("--deff")) return;
  Invalid("--icc and --deff state the same guess. Keep one.");
}

Option EarlierFileOption() {
  return {"--after", "FILE",
          "Learn from an earlier round: its categories, with tested and positive"};
}

void ApplyEarlierFile(const Arguments& arguments, Design& design) {
  if (!arguments.Has("--after")) return;
  const CategoriesFile file =
      ReadCategories(LoadInput(arguments.Text("--after")), {.existing = &design});
  Note(file.remarks);
  const Design earlier{.outcomes = file.outcomes, .categories = file.categories, .by = file.by};
  FollowRound(earlier, TalliesOf(file, earlier), design);
  if (HasEarlierRound(design)) return;
  Invalid("--after: {} holds no result of these categories. Give tested and positive for each.",
          Printable(arguments.Text("--after")));
}

}  // namespace allot
