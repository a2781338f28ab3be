#include "core/design/waves.h"

#include <algorithm>

#include "allot/base/error.h"
#include "core/allocation/problem.h"
#include "core/base/text.h"

namespace allot {
namespace {

// Each request reads a tally for every category, outcome and wave.
constexpr Count kMaxWaves = 1000;
constexpr Count kMaxCategoryOutcomeWaves = 5'000'000;

// Waves that each pass on this share of their tests add about 1% to a variance.
constexpr double kMostLeftOver = 0.1;

Count Unissued(const Tally& tally, const WaveTally& wave) {
  return &wave == &tally.waves.back() ? std::max<Count>(wave.planned - wave.Used(), 0) : 0;
}

// Whether non-response explains what the open wave has left for a category, and that is at most
// half.
bool LacksOnlyNonresponse(const Tally& tally) {
  const Count left = Unissued(tally, tally.waves.back());
  return left <= tally.refused + tally.absent + tally.ineligible &&
         2 * left <= tally.waves.back().planned;
}

// Throws unless `waves` equal parts of `budget` can each give every category a test. `opened` waves
// come before them.
void CheckWavesFit(const Design& design, Count budget, Count waves, Count opened) {
  const Count smallest = SmallestWave(design);
  if (smallest * waves <= budget) return;
  const Count fit = opened + budget / smallest;
  const Count needed = design.budget + smallest * waves - budget;
  Remedies remedies = {Remedy::Set("budget", std::to_string(needed))};
  if (fit > 0) remedies.insert(remedies.begin(), Remedy::Set("waves", std::to_string(fit)));
  Invalid(remedies,
          "a wave of {} is too small to give each category a {}, which takes {}. {} raise the "
          "budget to {}.",
          Amount(HasCosts(design), budget / waves), design.cluster_size > 0 ? "cluster" : "test",
          Grouped(smallest),
          fit > 0 ? fmt::format("At most {} would fit. Ask for that, or", Counted(fit, "wave"))
                  : "No wave would fit, so",
          Grouped(needed));
}

}  // namespace

void OpenWave(std::span<const Count> planned, std::span<Tally> tallies) {
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    Tally& tally = tallies[k];
    tally.waves.push_back(tally.waves.empty()
                              ? WaveTally{planned[k], tally.counts, tally.voids, tally.pending}
                              : WaveTally{planned[k], std::vector<Count>(tally.counts.size())});
  }
}

Count LeftInPlan(const Design& design, const Category& category, const Tally& tally) {
  if (tally.waves.empty()) return 0;
  Count left = Unissued(tally, tally.waves.back());
  if (left > 0 && design.cluster_size > 0) {
    Count unvisited = tally.waves.back().planned;
    for (const auto& [id, cluster] : tally.clusters) {
      if (cluster.visits.back().wave == std::ssize(tally.waves)) unvisited -= design.cluster_size;
    }
    left = RoundDownToClusters(design,
                               std::clamp<Count>(unvisited, 0, left) + design.cluster_size / 2);
  }
  return std::min(RoomToIssue(design, category, tally), left);
}

bool CanIssueMore(const Design& design, std::span<const Tally> tallies) {
  const Count left = BudgetLeft(design, tallies);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    const double least = SmallestLine(design) * CostOfTest(design, category);
    if (RoomToIssue(design, category, tallies[k]) > 0 && least <= left + kCostRounding) return true;
  }
  return false;
}

bool WaveIsDue(const Design& design, std::span<const Tally> tallies) {
  const int opened = WavesOpened(tallies);
  if (opened >= design.waves) return false;
  if (opened == 0) return true;
  Count planned = 0;
  Count left = 0;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Count own = LeftInPlan(design, design.categories[k], tallies[k]);
    if (own > 0 && !LacksOnlyNonresponse(tallies[k])) return false;
    planned += tallies[k].waves.back().planned;
    left += own;
  }
  return left <= kMostLeftOver * planned && CanIssueMore(design, tallies);
}

double WaveWeight(double results, double awaited) {
  return results > 0 ? std::min(2 * results / (results + awaited), 1.0) : 0;
}

std::vector<double> ResultWeights(const Tally& tally) {
  std::vector<double> weights;
  weights.reserve(tally.waves.size());
  double sum = 0;
  for (const WaveTally& wave : tally.waves) {
    const Count results = wave.Tested();
    const double weight = WaveWeight(results, wave.pending + Unissued(tally, wave));
    sum += weight;
    weights.push_back(results > 0 ? weight / results : 0);
  }
  for (double& weight : weights) weight = sum > 0 ? weight / sum : 0;
  return weights;
}

double WaveEffect(const Tally& tally, double results, int waves_to_come) {
  if (tally.waves.empty()) return 1;
  const double to_come = std::max(results - tally.Tested(), 0.0);
  const double returning = tally.pending > 0 ? std::min(to_come / tally.pending, 1.0) : 0;
  const double unissued = Unissued(tally, tally.waves.back());
  double more = std::max(to_come - tally.pending, 0.0);
  const double later = waves_to_come > 0 ? std::max(more - unissued, 0.0) : 0;
  more -= later;

  // Too few tests for one in each wave leave some waves out.
  double sum = std::min<double>(waves_to_come, later);
  double squares = later > 0 ? sum * sum / later : 0;
  for (const WaveTally& wave : tally.waves) {
    const bool open = &wave == &tally.waves.back();
    const double held = wave.Tested() + returning * wave.pending + (open ? more : 0);
    if (held == 0) continue;
    const double weight = WaveWeight(
        held, (1 - returning) * wave.pending + (open ? std::max(unissued - more, 0.0) : 0));
    sum += weight;
    squares += weight * weight / held;
  }
  return sum > 0 ? results * squares / (sum * sum) : 1;
}

double WeightedCount(const Tally& tally, std::size_t outcome) {
  const Count count = tally.counts[outcome];
  if (tally.waves.empty() || count == 0 || count == tally.Tested()) return count;
  const std::vector<double> weights = ResultWeights(tally);
  double share = 0;
  for (std::size_t t = 0; t < weights.size(); ++t)
    share += weights[t] * tally.waves[t].counts[outcome];
  return share * tally.Tested();
}

Count SmallestWave(const Design& design) {
  std::vector<Count> tests;
  tests.reserve(design.categories.size());
  for (const Category& category : design.categories) {
    tests.push_back(RoomInStudy(category, {}) > 0 ? SmallestLine(design) : 0);
  }
  return Spending(design, tests);
}

void CheckWaves(const Design& design) {
  if (design.waves == 0) return;
  if (design.waves < 0) Invalid("the number of waves is {}. Give 1 or more.", design.waves);
  if (design.finite_population) {
    Invalid({Remedy::Unset("fpc"), Remedy::Unset("waves")},
            "the finite-population correction takes a person's result to hold for the whole "
            "study, and waves are for prevalence that moves. Do without one of the two.");
  }
  CheckWavesFit(design, design.budget, design.waves, 0);
  const Count most = std::min<Count>(
      kMaxWaves, kMaxCategoryOutcomeWaves / (design.categories.size() * design.outcomes.size()));
  if (design.waves <= most) return;
  Fail(Reason::kLimitExceeded, {Remedy::Set("waves", std::to_string(most))},
       "{} waves are past the limit of {} for a study of this size. Ask for fewer.",
       Grouped(design.waves), Grouped(most));
}

void CheckKeepsWaves(const Design& before, int waves) {
  if ((before.waves == 0) == (waves == 0)) return;
  Invalid("a study cannot start or stop running in waves. Create a new study.");
}

void CheckWavesRevision(const Design& before, const Design& after, std::span<const Tally> tallies) {
  CheckKeepsWaves(before, after.waves);
  if (after.waves == 0) return;
  const int opened = WavesOpened(tallies);
  if (after.waves < opened) {
    Invalid({Remedy::Set("waves", std::to_string(opened))},
            "wave {0} has opened already. Ask for {0} waves or more.", opened);
  }
  // Results beyond the plan may already have left too little; that must not block other changes.
  if (opened == 0 || after.waves == opened ||
      (after.waves <= before.waves && after.budget >= before.budget &&
       SmallestWave(after) <= SmallestWave(before))) {
    return;
  }
  std::vector<Count> held(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    held[k] = tallies[k].Used() + LeftInPlan(after, after.categories[k], tallies[k]);
  }
  CheckWavesFit(after, std::max<Count>(after.budget - Spending(after, held), 0),
                after.waves - opened, opened);
}

}  // namespace allot
