// How well the intervals and the posteriors do.
#include <fmt/format.h>

#include "core/estimation/posteriors.h"
#include "core/simulation/play.h"
#include "tests/support/lopsided.h"
#include "tests/trials/trials.h"

namespace allot {

void TryIntervals(Count runs) {
  const auto ours = [](std::span<const Stratum> strata) { return EstimateStratified(strata); };
  const auto as_r = [&](std::span<const Stratum> strata) {
    const std::optional<Estimate> estimate = EstimateAsR(strata);
    return estimate ? *estimate : ours(strata);
  };
  const auto report = [&](std::string_view name, const auto& estimate) {
    const std::vector<Lopsided> grid = LopsidedGrid();
    double lowest = 1;
    int short_of = 0;
    for (const Lopsided& design : grid) {
      const double coverage = CoverageOf(design, runs, estimate);
      lowest = std::min(lowest, coverage);
      short_of += coverage < 0.93 ? 1 : 0;
    }
    fmt::print("| {} | {} | {} | {:.1f}% |\n", name, grid.size(), short_of, 100 * lowest);
  };
  fmt::print("| Interval | Designs | Under 93% | Lowest coverage |\n|---|---|---|---|\n");
  report("allot's", ours);
  report("Korn and Graubard's, where R gives one", as_r);
}

void TryPosteriors(Count runs) {
  fmt::print(
      "| Scenario | Error, over the observed shares' | Mean coverage | Categories under 80% |\n"
      "|---|---|---|---|\n");
  for (const auto& [name, scenario] : ReadScenarios()) {
    const Player player(scenario, Strategy::kTuned);
    double posterior_error = 0;
    double observed_error = 0;
    std::vector<double> covered(scenario.shares.size());
    for (Count run = 0; run < runs; ++run) {
      const Played played = player.Play(1, run);
      const auto posteriors = PosteriorsOf(scenario.design, played.tallies);
      for (std::size_t k = 0; k < covered.size(); ++k) {
        const double truth = scenario.shares[k][0];
        const PosteriorShare& posterior = posteriors[k][0];
        posterior_error += std::pow(posterior.mean - truth, 2);
        observed_error += std::pow(played.estimates.categories[k][0].share - truth, 2);
        if (posterior.credible.lower <= truth && truth <= posterior.credible.upper) {
          covered[k] += 1.0 / runs;
        }
      }
    }
    fmt::print("| {} | {:.2f} | {:.1f}% | {} of {} |\n", name, posterior_error / observed_error,
               100 * std::reduce(covered.begin(), covered.end()) / covered.size(),
               std::ranges::count_if(covered, [](double share) { return share < 0.8; }),
               covered.size());
  }
}

}  // namespace allot
