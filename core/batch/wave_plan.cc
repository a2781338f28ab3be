#include "core/batch/wave_plan.h"

#include <algorithm>
#include <cmath>

#include "core/batch/draw_on_plan.h"
#include "core/design/waves.h"

namespace allot {
namespace {

// These two and kLeastOfFreshPlan were chosen together on generated surveys. The optimum is flat.

// The share of the tuned bound's usual bonus and shared prior. A wave that is too thin for a
// category cannot be made good later, so that category must be noticed sooner.
constexpr double kWaveCaution = 0.5;

// The targets of groups and of the whole are eased by this factor. Errors in the bounds largely
// cancel within those, while a single category bears its own in full.
constexpr double kEasedTargets = 1.15;

Count PartOf(Count whole, Count parts) { return (whole + parts - 1) / parts; }

// The targets of a problem, each with the error that earlier waves have left in its domain.
class SunkErrors {
 public:
  // `errors` are by category. It changes the targets of `problem`, which must outlive it.
  SunkErrors(Problem& problem, std::span<const double> errors) {
    const auto add = [&](std::optional<double>& target, std::span<const std::size_t> members) {
      if (!target) return;
      double weight = 0;
      double error = 0;
      for (const std::size_t k : members) {
        const double own = members.size() == 1 ? 1 : problem.demands[k].weight;
        weight += own;
        error += own * own * errors[k];
      }
      domains_.push_back({&*target, *target, error / (weight * weight)});
      least_ = std::max(least_, domains_.back().error / *target);
    };
    std::vector<std::size_t> everyone(errors.size());
    for (std::size_t k = 0; k < errors.size(); ++k) {
      everyone[k] = k;
      add(problem.demands[k].target, {&k, 1});
    }
    for (GroupDemand& group : problem.groups) add(group.target, group.members);
    add(problem.overall_target, everyone);
  }

  // The λ that the study would end at if the waves to come had no error at all.
  double least() const { return least_; }

  // Sets each target to the error that the waves to come may add, if the study is to end at
  // `lambda`, which must be above least().
  void AllowFor(double lambda) const {
    for (const Domain& domain : domains_) *domain.allowed = lambda * domain.theta - domain.error;
  }

 private:
  struct Domain {
    double* allowed;
    double theta;
    double error;
  };

  std::vector<Domain> domains_;
  double least_ = 0;
};

// Solves `problem`, whose variances are of the waves to come, with `errors` added to them. The
// study can end at λ if the split of what λ allows has a loss of 1. One over that loss is nearly
// linear in λ, so the Illinois form of regula falsi needs only a few steps.
std::vector<Count> SolveWithSunkErrors(Problem problem, std::span<const double> errors, Count size,
                                       double loss_without) {
  constexpr int kMostSteps = 12;
  constexpr double kNearEnough = 0.02;
  const SunkErrors sunk(problem, errors);
  struct End {
    double above_least;
    double miss;
  };
  End low{0, -1};
  End high{loss_without, 0};
  Split split;
  const auto miss_at = [&](double above_least) {
    constexpr double kSafelyAbove = 1 + 1e-9;
    sunk.AllowFor(sunk.least() * kSafelyAbove + above_least);
    split = Solve(problem, size);
    return split.relaxed_lambda > 0 ? 1 / *split.relaxed_lambda - 1 : 0;
  };
  high.miss = miss_at(high.above_least);
  const End* last = nullptr;
  for (int step = 0; step < kMostSteps && high.miss > kNearEnough; ++step) {
    const double at =
        std::lerp(low.above_least, high.above_least, low.miss / (low.miss - high.miss));
    const double miss = miss_at(at);
    if (std::abs(miss) <= kNearEnough) break;
    End& moved = miss < 0 ? low : high;
    if (&moved == last && miss > 0) low.miss /= 2;
    moved = {at, miss};
    last = &moved;
  }
  return std::move(split.tests);
}

std::vector<Count> PlanFirstWave(const Design& design, std::span<const Tally> tallies) {
  Tallies none = EmptyTallies(design);
  for (std::size_t k = 0; k < tallies.size(); ++k) none[k].frame_limit = tallies[k].frame_limit;
  const Problem problem = OneWave(design, none, VariancesOf(WaveBounds(design, none)),
                                  ResolveTargets(design, none), design.waves);
  std::vector<Count> tests = Solve(problem, PartOf(design.budget, design.waves)).tests;
  for (std::size_t k = 0; k < tests.size(); ++k) tests[k] = std::max(tests[k], tallies[k].Used());
  return tests;
}

}  // namespace

Problem OneWave(const Design& design, std::span<const Tally> tallies,
                std::span<const double> variances, const ResolvedTargets& targets, int waves) {
  Problem problem = ProblemOf(design, tallies, variances, targets);
  problem.step = 1;
  for (Demand& demand : problem.demands) {
    demand.minimum = std::max<Count>(PartOf(demand.minimum - demand.committed, waves), 1);
    demand.room = PartOf(demand.room, waves);
    demand.committed = 0;
    if (demand.room == 0) demand = {.weight = demand.weight, .room = 0};
  }
  if (problem.overall_target) *problem.overall_target *= kEasedTargets;
  for (GroupDemand& group : problem.groups) {
    if (group.target) *group.target *= kEasedTargets;
  }
  return problem;
}

std::vector<VarianceBound> WaveBounds(const Design& design, std::span<const Tally> tallies) {
  std::vector<VarianceBound> bounds(tallies.size());
  if (design.bound == Bound::kPaper) {
    const BoundFunction paper(design, tallies);
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      bounds[k].variance = paper.Of(k, tallies[k].counts, {}).variance;
    }
    return bounds;
  }
  const EmpiricalPrior prior(design, tallies);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    bounds[k].variance = prior.Bound(k, tallies[k].counts, kWaveCaution);
  }
  return bounds;
}

Count SizeOfNextWave(const Design& design, std::span<const Tally> tallies) {
  const Count left = BudgetLeft(design, tallies);
  return std::max(PartOf(left, design.waves - WavesOpened(tallies)),
                  std::min(left, SmallestWave(design)));
}

std::vector<Count> SplitWave(const Design& design, std::span<const Tally> tallies,
                             std::span<const double> variances) {
  if (WavesOpened(tallies) == 0) return PlanFirstWave(design, tallies);
  const int waves = design.waves - WavesOpened(tallies);
  const Count size = SizeOfNextWave(design, tallies);

  // A category with results in P earlier waves ends with the error u (Σ 1/n + waves/τ)/(P +
  // waves)².
  Problem problem = OneWave(design, tallies, variances, ResolveTargets(design, tallies), waves);
  std::vector<double> errors(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    // A category that can take no test must leave the loss finite.
    if (problem.demands[k].room == 0) problem.demands[k].committed = 1;
    double counted = waves;
    double inverses = 0;
    for (const WaveTally& wave : tallies[k].waves) {
      const Count results = wave.Tested() + wave.pending;
      if (results == 0) continue;
      ++counted;
      inverses += 1.0 / results;
    }
    double& variance = problem.demands[k].variance;
    errors[k] = variance * inverses / (counted * counted);
    variance *= waves / (counted * counted);
  }
  Split fresh = Solve(problem, size);
  if (!(fresh.loss.lambda > 0)) return std::move(fresh.tests);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    Count& minimum = problem.demands[k].minimum;
    minimum = std::max<Count>(minimum, std::lround(kLeastOfFreshPlan * fresh.tests[k]));
  }
  return SolveWithSunkErrors(std::move(problem), errors, size, *fresh.loss.lambda);
}

Problem OpenWaveLimits(const Design& design, std::span<const Tally> tallies) {
  Problem limits{std::vector<Demand>(tallies.size())};
  limits.step = SmallestLine(design);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    limits.demands[k] = {.weight = SizeOf(category),
                         .committed = tallies[k].waves.back().Used(),
                         .room = RoomToIssue(design, category, tallies[k])};
    if (category.cost) limits.costs.push_back(CostOfTest(design, category));
  }
  return limits;
}

// A category that was added since the wave opened has no plan, and takes the mean of the plan.
std::vector<double> OpenWavePlaces(std::span<const Tally> tallies) {
  std::vector<double> places;
  double sum = 0;
  for (const Tally& tally : tallies) sum += places.emplace_back(tally.waves.back().planned);
  std::ranges::replace(places, 0.0, std::max(sum / places.size(), 1.0));
  return places;
}

std::vector<Count> LeftToIssue(const Design& design, std::span<const Tally> tallies) {
  PartOfPlan part{std::vector<Count>(tallies.size())};
  if (WavesOpened(tallies) == 0) return part.tests;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    part.tests[k] = LeftInPlan(design, design.categories[k], tallies[k]);
  }
  const Count left = BudgetLeft(design, tallies);
  part.spare = left - Spending(design, part.tests);
  if (part.spare < 0) {  // Results beyond the plan have spent some of its budget.
    return DrawOnPlan(design, part.tests, OpenWaveLimits(design, tallies), left).tests;
  }
  if (part.spare > 0 && WavesOpened(tallies) == design.waves) {
    FillBeyondPlan(OpenWavePlaces(tallies), OpenWaveLimits(design, tallies), part);
  }
  return std::move(part.tests);
}

}  // namespace allot
