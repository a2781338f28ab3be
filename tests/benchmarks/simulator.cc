#include <boost/math/special_functions/beta.hpp>

#include "allot/base/error.h"
#include "core/simulation/simulate.h"
#include "tests/benchmarks/measure.h"
#include "tests/support/random.h"

namespace allot {
namespace {

constexpr Count kPapersTests = 2500;

Scenario PapersExperiment() {
  return {.design = {.categories = {{.name = "rare", .weight = 1}, {.name = "common", .weight = 1}},
                     .budget = kPapersTests,
                     .batch_size = 1},
          .shares = {{0.01, 0.99}, {0.3, 0.7}}};
}

// Both ends of one credible interval after each test, at the counts that such a run passes through.
void InvertTwiceForEachTest() {
  Draws draws(1);
  std::array<std::array<double, 2>, 2> shapes = {{{1, 1}, {1, 1}}};
  for (Count test = 0; test < kPapersTests; ++test) {
    const bool rare = draws.Chance(0.1);
    auto& [positive, negative] = shapes[rare ? 0 : 1];
    ++(draws.Chance(rare ? 0.01 : 0.3) ? positive : negative);
    constexpr double kTail = 1e-6;
    if (boost::math::ibeta_inv(positive, negative, kTail) >
        boost::math::ibetac_inv(positive, negative, kTail)) {
      Fail(Reason::kInternal, "an interval is upside down.");
    }
  }
}

}  // namespace

void BenchmarkSimulator() {
  const Scenario scenario = PapersExperiment();
  std::uint64_t seed = 0;  // A run played twice would find all its quantiles remembered.
  const auto play = [&](Count runs, int threads) {
    Simulate(scenario, Strategy::kPaper, {.runs = runs, .seed = ++seed, .threads = threads});
  };
  const Count runs = SimulationOptions().runs;
  double cpu = 0;
  const auto alone = [&] {
    return WallSeconds([&] { cpu += CpuSecondsEach([&] { play(runs, 1); }); });
  };
  const auto paired = [&] { return WallSeconds([&] { play(runs, 2); }); };
  const auto inverting = [] { return CpuSecondsEach(InvertTwiceForEachTest); };
  constexpr int kRounds = 3;
  const std::vector<double> seconds = Medians(kRounds, {alone, paired, inverting});
  const double tests = runs * kPapersTests;
  ReportAtLeast(5, {"Tests in the paper's experiment", kRounds * tests / cpu, PerSecond},
                {"Two Boost inversions a test", kPapersTests / seconds[2], PerSecond});
  ReportAtLeast(1.7, {"The same on two threads", tests / seconds[1], PerSecond},
                {"One thread", tests / seconds[0], PerSecond});
}

}  // namespace allot
