// The solver against slow methods that are plainly right, on seeded random problems.
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <limits>

#include "allot/allocation/allocate.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Instance {
  std::vector<Demand> demands;
  std::optional<double> overall;
  Count size;
};

// `scale` is the order of one category's tests. Ties, zeros and absent targets are common.
Instance DrawProblem(Draws& draws, Count categories, Count scale) {
  Instance problem{.size = draws.Whole(0, categories * scale)};
  if (draws.Chance(0.8)) problem.overall = draws.Scale(1e-4, 1e-2) / categories;
  for (Count k = 0; k < categories; ++k) {
    Demand demand{draws.Chance(0.1) ? 0 : draws.Scale(0.005, 0.5),
                  draws.Scale(0.02, 2) / categories};
    if (draws.Chance(0.85)) demand.target = draws.Scale(5e-4, 5e-3);
    if (draws.Chance(0.6)) demand.committed = draws.Whole(0, 2 * scale);
    if (draws.Chance(0.25)) demand.room = draws.Whole(0, scale);
    if (draws.Chance(0.15)) demand.minimum = draws.Whole(0, scale);
    problem.demands.push_back(k > 0 && draws.Chance(0.2) ? problem.demands.back() : demand);
  }
  return problem;
}

Count Owed(const Demand& demand) {
  return std::clamp<Count>(demand.minimum - demand.committed, 0, demand.room);
}

struct Losses {
  double categories = 0;
  double overall = 0;

  double Worst() const { return std::max(categories, overall); }
};

Losses LossesOf(const Instance& problem, const std::vector<Count>& tests, bool count_full = true) {
  Losses losses;
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const Demand& demand = problem.demands[k];
    const Count total = demand.committed + tests[k];
    if (!count_full && demand.committed + demand.room == 0) continue;
    const double error = total == 0 ? kInfinity : demand.variance / total;
    if (demand.target && (count_full || tests[k] < demand.room)) {
      losses.categories = std::max(losses.categories, error / *demand.target);
    }
    if (problem.overall) losses.overall += demand.weight * demand.weight * error / *problem.overall;
  }
  return losses;
}

// The least loss of any split of `size` that keeps the limits; -1 if none does.
double Exhaustive(const Instance& problem, Count size, bool count_full) {
  double best = -1;
  std::vector<Count> tests(problem.demands.size());
  const std::function<void(std::size_t, Count)> search = [&](std::size_t k, Count left) {
    if (k == tests.size()) {
      if (left > 0) return;
      const double loss = LossesOf(problem, tests, count_full).Worst();
      if (best < 0 || loss < best) best = loss;
      return;
    }
    const Demand& demand = problem.demands[k];
    for (tests[k] = Owed(demand); tests[k] <= std::min(left, demand.room); ++tests[k]) {
      search(k + 1, left - tests[k]);
    }
  };
  search(0, size);
  return best;
}

void ExpectSameLoss(double actual, double expected) {
  if (actual != expected) {
    EXPECT_NEAR(actual / expected, 1, 1e-12);
  }
}

TEST(Allocate, EqualsExhaustiveSearch) {
  int compared = 0;
  for (int seed = 0; seed < 6000; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    const Instance problem = DrawProblem(draws, draws.Whole(1, 5), 4);
    const Allocation allocation = Allocate(problem.demands, problem.overall, problem.size);
    const double best = Exhaustive(problem, Sum(allocation.tests), true);
    if (best < 0) continue;  // The minimums take the whole batch.
    ++compared;
    ExpectSameLoss(allocation.lambda.value_or(kInfinity), best);
    ExpectSameLoss(LossesOf(problem, allocation.tests).Worst(), best);
    ExpectSameLoss(LossesOf(problem, allocation.tests, false).Worst(),
                   Exhaustive(problem, Sum(allocation.tests), false));
  }
  EXPECT_GT(compared, 5000);
}

// Gives one test to the category with room that `worth` ranks first.
template <typename Worth>
void GiveOne(const Instance& problem, std::vector<Count>& tests, Worth worth) {
  std::size_t best = 0;
  double most = -1;
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const Demand& demand = problem.demands[k];
    const double value = worth(demand, static_cast<double>(demand.committed + tests[k]));
    if (tests[k] < demand.room && value > most) {
      best = k;
      most = value;
    }
  }
  if (most >= 0) ++tests[best];
}

double OwnLoss(const Demand& demand, double total) {
  return demand.target ? demand.variance / *demand.target / total : 0;
}

double OverallGain(const Demand& demand, double total) {
  return demand.weight * demand.weight * demand.variance / (total * (total + 1));
}

TEST(Allocate, EqualsTheBestMixOfTheTwoGreedyRules) {
  for (int seed = 0; seed < 120; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    Instance problem = DrawProblem(draws, draws.Whole(8, 25), 10);
    for (Demand& demand : problem.demands) {
      demand.committed += 1;
      demand.minimum = 0;
    }
    double best = kInfinity;
    std::vector<Count> for_own_targets(problem.demands.size());
    for (Count given = 0; given <= problem.size; ++given) {
      std::vector<Count> tests = for_own_targets;
      for (Count rest = given; rest < problem.size; ++rest) GiveOne(problem, tests, OverallGain);
      best = std::min(best, LossesOf(problem, tests, false).Worst());
      GiveOne(problem, for_own_targets, OwnLoss);
    }
    const Allocation allocation = Allocate(problem.demands, problem.overall, problem.size);
    ExpectSameLoss(LossesOf(problem, allocation.tests, false).Worst(), best);
  }
}

TEST(Allocate, SumsToTheSizeAndKeepsEveryLimit) {
  for (int seed = 0; seed < 2000; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    Instance problem =
        DrawProblem(draws, draws.Whole(1, 100), static_cast<Count>(draws.Scale(1, 1e7)));
    if (seed % 4 == 0) {
      for (Demand& demand : problem.demands) demand.variance *= draws.Scale(1e-100, 1e100);
    }
    const Allocation allocation = Allocate(problem.demands, problem.overall, problem.size);
    Count room = 0;
    Count owed = 0;
    for (const Demand& demand : problem.demands) {
      room += demand.room;
      owed += Owed(demand);
    }
    ASSERT_EQ(Sum(allocation.tests), std::min(problem.size, room));
    for (std::size_t k = 0; k < problem.demands.size(); ++k) {
      const Demand& demand = problem.demands[k];
      ASSERT_GE(allocation.tests[k], owed <= problem.size ? Owed(demand) : 0);
      ASSERT_LE(allocation.tests[k], owed <= problem.size ? demand.room : Owed(demand));
    }
  }
}

TEST(Allocate, LiesBetweenTheRelaxationsOfItsSizeAndOfOneTestACategoryFewer) {
  for (int seed = 0; seed < 500; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    Instance problem = DrawProblem(draws, 50, static_cast<Count>(draws.Scale(100, 1e7)));
    for (Demand& demand : problem.demands) {
      demand.committed += 1;
      demand.minimum = 0;
    }
    const Allocation whole = Allocate(problem.demands, problem.overall, problem.size + 50);
    const Allocation fewer = Allocate(problem.demands, problem.overall, problem.size);
    EXPECT_LE(whole.lambda.value(), fewer.relaxed_lambda.value() * (1 + 1e-12));
    const std::vector<double> split =
        AllocateFractions(problem.demands, problem.overall, problem.size + 50);
    // The reported relaxation is capped at λ, so its loss is worked out here from the fractions.
    double relaxed = 0;
    double overall = 0;
    for (std::size_t k = 0; k < split.size(); ++k) {
      const Demand& demand = problem.demands[k];
      const double error = demand.variance / (demand.committed + split[k]);
      if (demand.target) relaxed = std::max(relaxed, error / *demand.target);
      overall += demand.weight * demand.weight * error;
    }
    if (problem.overall) relaxed = std::max(relaxed, overall / *problem.overall);
    EXPECT_LE(relaxed, whole.lambda.value() * (1 + 1e-9));
    EXPECT_NEAR(whole.relaxed_lambda.value(), relaxed, 1e-9 * relaxed);
  }
}

TEST(Allocate, NamesTheFieldOfBadInput) {
  const auto with = [](const Demand& second, std::optional<double> overall = {}, Count size = 10) {
    return [=] { Allocate(std::vector<Demand>{{0.5, 1, 0.01}, second}, overall, size); };
  };
  const Reason invalid = Reason::kInvalidInput;
  EXPECT_THAT(with({NAN, 1, 0.01}), Fails(invalid, "demands[1].variance is nan"));
  EXPECT_THAT(with({0.5, -1, 0.01}), Fails(invalid, "demands[1].weight is -1"));
  EXPECT_THAT(with({0.5, 1, 0}), Fails(invalid, "demands[1].target is 0"));
  EXPECT_THAT(with({0.5, 1, 0.01, -3}), Fails(invalid, "demands[1].committed is -3"));
  EXPECT_THAT(with({0.5, 1, 0.01, 0, 0, -1}), Fails(invalid, "demands[1].room is -1"));
  EXPECT_THAT(with({0.5, 1}, INFINITY), Fails(invalid, "overall_target is inf"));
  EXPECT_THAT(with({0.5, 1}, {}, -1), Fails(invalid, "size is -1"));
  EXPECT_NO_THROW(with({0.5, 1, 0.01, 5, 0, std::numeric_limits<Count>::max()})());
  EXPECT_THAT(Allocate({}, 0.01, 10).tests, testing::IsEmpty());
}

}  // namespace
}  // namespace allot
