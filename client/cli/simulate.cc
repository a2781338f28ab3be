// allot simulate: a study's rules on drawn outcomes, with no server.
#include "core/simulation/simulate.h"

#include <fmt/ranges.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <fstream>

#include "allot/base/limits.h"
#include "client/cli/commands.h"
#include "client/cli/design_flags.h"
#include "client/cli/output.h"
#include "client/cli/simulation_report.h"
#include "common/files/formats/lists.h"
#include "common/files/tables/values.h"
#include "common/report/plots.h"
#include "core/base/text.h"
#include "core/design/clusters.h"

namespace allot {
namespace {

constexpr Count kMostThreads = 1024;
// Plots keep every category's state at some fifty moments, on every thread.
constexpr std::size_t kMostPlottedCategories = 5000;

std::optional<Count> CountIn(const Arguments& arguments, const std::string& flag, Count least,
                             Count most) {
  return arguments.Parsed(flag, [&](const std::string& text) {
    const Count count = ParseCount(text);
    if (count >= least && count <= most) return count;
    Invalid("{} is out of range. Give {} to {}.", Quoted(text), least, Grouped(most));
  });
}

std::vector<Strategy> ParseStrategies(const std::string& text) {
  std::vector<Strategy> strategies;
  for (const std::string& name : SplitAt(',', text)) {
    const auto* const found = std::ranges::find(kStrategyNames, name);
    if (found == kStrategyNames.end()) {
      Invalid("{} is no strategy. Choose from {}.", Quoted(name), fmt::join(kStrategyNames, ", "));
    }
    const auto strategy = static_cast<Strategy>(found - kStrategyNames.begin());
    if (std::ranges::count(strategies, strategy) == 0) strategies.push_back(strategy);
  }
  if (strategies.empty()) Invalid("name at least one strategy, such as tuned.");
  return strategies;
}

// The truth that a finished survey suggests. A category that it missed is given the pooled shares.
std::vector<std::vector<double>> SharesFound(const Tallies& tallies) {
  std::vector<Count> pooled(tallies.front().counts.size());
  for (const Tally& tally : tallies) {
    std::ranges::transform(pooled, tally.counts, pooled.begin(), std::plus());
  }
  std::vector<std::vector<double>> shares;
  Count missed = 0;
  for (const Tally& tally : tallies) {
    missed += tally.Tested() == 0;
    shares.push_back(SmoothedShares(tally.Tested() > 0 ? tally.counts : pooled));
  }
  Note("The file's results are taken as the truth, and the survey is run again from nothing.");
  if (missed > 0) {
    Note(fmt::format("The pooled prevalence stands in for {} with no result.",
                     Counted(missed, "category", "categories")));
  }
  return shares;
}

// The categories take the factors in turn.
std::vector<double> ParseTrends(const std::string& text, std::size_t categories) {
  std::vector<double> factors;
  for (const std::string& part : SplitAt(',', text)) {
    const double factor = factors.emplace_back(ParseNumber(part));
    if (factor >= 0.01 && factor <= 100) continue;
    Invalid(
        "{} is no trend. Give a factor from 0.01 to 100: 2 doubles prevalence, and 0.5 halves it.",
        Quoted(part));
  }
  if (factors.empty()) Invalid("give a factor, such as 2.");
  std::vector<double> trends(categories);
  for (std::size_t k = 0; k < categories; ++k) trends[k] = factors[k % factors.size()];
  return trends;
}

void AddFieldwork(const Arguments& arguments, Scenario& scenario) {
  const std::string teams = arguments.Text("--teams");
  if (!teams.empty() && std::ranges::count(scenario.design.by, teams) == 0 &&
      std::isalpha(static_cast<unsigned char>(teams.front())) == 0) {
    scenario.teams = TeamsByPrevalence(scenario, *CountIn(arguments, "--teams", 1, kMaxCategories));
  } else if (arguments.Has("--teams")) {
    scenario.teams = *arguments.Parsed("--teams", [&](const std::string& column) {
      return TeamsByColumn(scenario.design, column);
    });
  }
  const auto response = [](const std::string& text) {
    const double share = ParseNumber(text);
    if (share >= 0.01 && share <= 1) return share;
    Invalid("{} is no response rate. Give one from 1% to 100%, such as 70% or 0.7.", Quoted(text));
  };
  scenario.response = arguments.Parsed("--response", response).value_or(1);
  const auto trends = [&](const std::string& text) {
    return ParseTrends(text, scenario.shares.size());
  };
  scenario.trends = arguments.Parsed("--trend", trends).value_or(std::vector<double>());
}

// A file with prevalences gives the truth, and its results so far are a head start. One with only
// results is a finished survey.
Scenario ScenarioOf(const Arguments& arguments) {
  const CategoriesFile file = LoadCategories(arguments, "CATEGORIES");
  Scenario scenario{.design = DesignOf(file, arguments),
                    .delay = CountIn(arguments, "--delay", 0, kMaxTests).value_or(0)};
  Design& design = scenario.design;
  design.batch_size = TestsIn(arguments, "--size");
  // Each strategy has its own bound. This only lets --eta and --delta pass the design's checks.
  if (design.confidence.eta || design.confidence.delta) design.bound = Bound::kPaper;
  ApplyEarlierFile(arguments, design);
  const Tallies tallies = TalliesOf(file, design);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    scenario.head_start.push_back(tallies[k].Tested() + file.assumed[k].tested);
    scenario.shares.push_back(ApparentShares(design, file.assumed[k].shares));
  }
  if (std::ranges::all_of(scenario.shares, [](const auto& shares) { return shares.empty(); })) {
    if (Sum(scenario.head_start) == 0 || file.results.empty()) {
      Invalid(
          "{} holds no truth to simulate. Add a prevalence column, or a finished survey's "
          "tested and positive.",
          Printable(arguments.Text("CATEGORIES")));
    }
    scenario.actual.swap(scenario.head_start);
    scenario.shares = SharesFound(tallies);
    // No true prevalence shows less than the false positives, or more than the sensitivity.
    for (std::vector<double>& shares : scenario.shares) {
      if (design.accuracy.IsPerfect() || shares.size() != 2) break;
      const double truth = std::clamp(design.accuracy.True(shares[0]), 0.0, 1.0);
      shares = ApparentShares(design, {truth, 1 - truth});
    }
  }
  if (design.budget == 0) design.budget = Spending(design, scenario.actual);
  if (design.budget == 0) Invalid("--budget is required, unless the file holds a finished survey.");
  SettleWaves(design);
  if (arguments.Has("--icc") && arguments.Text("--deff") != "none") {
    scenario.guessed_effect =
        arguments.Parsed("--deff", [](const std::string& text) { return ParseNumber(text); });
  }
  CheckScenario(scenario);
  AddFieldwork(arguments, scenario);
  return scenario;
}

std::vector<Strategy> StrategiesOf(const Arguments& arguments, const Scenario& scenario) {
  using enum Strategy;
  std::vector<Strategy> strategies = [&]() -> std::vector<Strategy> {
    if (const auto named = arguments.Parsed("--strategy", ParseStrategies)) return *named;
    std::vector usual = {kOracle, kProportional, kEqual};
    if (!scenario.actual.empty()) usual = {kActual, kOracle};
    if (arguments.Text("--bound") != NameOf(kTuned) && !arguments.Has("--after"))
      usual.push_back(kPaper);
    if (arguments.Text("--bound") != NameOf(kPaper)) usual.push_back(kTuned);
    return usual;
  }();
  for (const Strategy strategy : strategies) CheckStrategy(scenario, strategy);
  return strategies;
}

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

// Redraws one line on a terminal. Elsewhere it writes a line now and then, so a short run is
// silent.
class Progress {
 public:
  Progress() = default;
  Progress(const Progress&) = delete;
  ~Progress() {
    if (terminal_) std::fputs("\r\x1b[K", stderr);
  }

  void Show(Strategy strategy, Count done, Count runs) {
    using namespace std::chrono_literals;
    const auto now = std::chrono::steady_clock::now();
    if (now - shown_ < (terminal_ ? 100ms : 5s)) return;
    shown_ = now;
    fmt::print(stderr, "{}{}: {} of {}{}", terminal_ ? "\r" : "", NameOf(strategy), Grouped(done),
               Counted(runs, "run"), terminal_ ? "\x1b[K" : "\n");
  }

 private:
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  std::chrono::steady_clock::time_point shown_ = std::chrono::steady_clock::now();
};

std::vector<Trial> RunTrials(const Scenario& scenario, const std::vector<Strategy>& strategies,
                             SimulationOptions options) {
  std::vector<Trial> trials = {{scenario}};
  if (!scenario.actual.empty() && scenario.design.overall_target) {
    trials.push_back({scenario});
    trials.back().scenario.design.overall_target.reset();
  }
  Progress progress;
  for (Trial& trial : trials) {
    for (const Strategy strategy : strategies) {
      options.progress = [&](Count done) { progress.Show(strategy, done, options.runs); };
      trial.performances.push_back(Simulate(trial.scenario, strategy, options));
    }
  }
  return trials;
}

// Done before the runs, so that a slip does not cost them.
void PrepareForPlots(const std::filesystem::path& folder, const Scenario& scenario) {
  if (scenario.design.categories.size() > kMostPlottedCategories) {
    Fail(Reason::kLimitExceeded, "--plots takes up to {} categories. Leave it out.",
         Grouped(kMostPlottedCategories));
  }
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error) return;
  Invalid("--plots: cannot make the folder {}: {}. Name another.", Quoted(folder.string()),
          error.message());
}

void WritePlots(const std::filesystem::path& folder, const std::vector<Trial>& trials) {
  const auto write = [&](const std::string& name, const std::string& svg) {
    if (std::ofstream(folder / name) << svg << std::flush) return;
    Fail(Reason::kUnavailable, "cannot write {}. Check the folder's permissions and free space.",
         Quoted((folder / name).string()));
  };
  const auto& [scenario, performances] = trials.front();
  std::span<const Performance> without_overall;
  if (trials.size() > 1) without_overall = trials.back().performances;
  write("regret.svg", PlotRegret(performances));
  write("bounds.svg", PlotBounds(scenario, performances));
  write("tests.svg", PlotTests(scenario, performances, without_overall));
  Note(fmt::format("Wrote regret.svg, bounds.svg and tests.svg in {}.", folder.string()));
}

void RunSimulation(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  constexpr Count kLargestSeed = 1'000'000'000'000'000;  // JSON readers keep this exactly.
  SimulationOptions options{.history = arguments.Has("--plots")};
  options.runs = CountIn(arguments, "--runs", 1, kMaxTests).value_or(options.runs);
  options.seed = CountIn(arguments, "--seed", 0, kLargestSeed).value_or(options.seed);
  options.threads = CountIn(arguments, "--threads", 1, kMostThreads).value_or(UsableCores());
  const Scenario scenario = ScenarioOf(arguments);
  const std::vector<Strategy> strategies = StrategiesOf(arguments, scenario);
  if (options.history) PrepareForPlots(arguments.Text("--plots"), scenario);

  const std::vector<Trial> trials = RunTrials(scenario, strategies, options);
  if (format == Format::kJson) fmt::print("{}", SimulationJson(trials, options));
  if (format == Format::kCsv) fmt::print("{}", WriteCsv(SimulationTable(trials)));
  if (format == Format::kTable) fmt::print("{}", SimulationText(trials, options));
  if (options.history) WritePlots(arguments.Text("--plots"), trials);
}

}  // namespace

Commands SimulateCommands() {
  return {
      {"simulate", "Try a survey on drawn outcomes before paying for it; needs no server",
       "allot simulate guesses.csv --budget 4000 --size 400 --margin 3% --plots plots\n"
       "allot simulate finished.csv --margin 3% --overall-margin 0.6%",
       Options{{"CATEGORIES", "", "A categories file with a prevalence column, or with results",
                Option::Use::kRequired},
               {"--budget", "N", "Tests or money in the whole study (those of a finished survey)"},
               {"--size", "B", "Tests or money in each batch (a tenth of the budget, or a wave)"},
               EarlierFileOption(),
               {"--delay", "D", "Results come back this many batches late (0)"},
               {"--teams", "N|COLUMN",
                "Regional teams that ask in turn: N of them, split by prevalence, or one for each "
                "group in a column of --by (one team)"},
               {"--response", "SHARE", "The share of people asked who are sampled (100%)"},
               {"--trend", "FACTOR",
                "Prevalence grows by this factor over the fieldwork, about the same mean. With "
                "2,0.5 the categories rise and fall in turn (1)"},
               {"--strategy", "A,B", fmt::format("Any of {}", fmt::join(kStrategyNames, ", "))},
               {"--runs", "R", "Surveys to draw for each strategy (1000)"},
               {"--seed", "S", "The same seed gives the same figures (1)"},
               {"--threads", "T", "Changes only the speed (every core)"},
               {"--plots", "FOLDER", "Write regret.svg, bounds.svg and tests.svg there"}} +
           TargetOptions() + CategoriesFileOptions(),
       RunSimulation}};
}

}  // namespace allot
