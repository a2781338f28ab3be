#include "core/batch/waves_rule.h"

#include <algorithm>
#include <limits>

#include "allot/base/error.h"
#include "core/batch/draw_on_plan.h"
#include "core/batch/wave_plan.h"
#include "core/design/waves.h"

namespace allot {
namespace {

class NoCorrection final : public BatchReader {
 public:
  void Read(const Design& /*design*/, const PastBatch& /*batch*/,
            Influence& /*influence*/) override {}
};

}  // namespace

std::vector<VarianceBound> WavesRule::Bounds(const Design& design, std::span<const Tally> tallies,
                                             const BatchRequest& /*request*/) const {
  return WaveBounds(design, tallies);
}

std::vector<Count> WavesRule::PlanWave(const Design& design, std::span<const Tally> tallies,
                                       std::span<const double> variances) const {
  return SplitWave(design, tallies, variances);
}

BatchPlan WavesRule::PlanFrom(const Design& design, std::span<const Tally> tallies,
                              const BatchRequest& request, std::vector<VarianceBound> bounds,
                              std::span<const double> shares) const {
  BatchPlan plan = BeginPlan(design, tallies, request, std::move(bounds), shares);
  plan.wave = WavesOpened(tallies);
  if (plan.wave == 0) Fail(Reason::kInternal, "a batch was planned before its wave had opened.");

  Problem team = OpenWaveLimits(design, tallies);
  LimitToBatch(design, tallies, request.reach, team);
  const std::vector<Count> left = LeftToIssue(design, tallies);
  PartOfPlan part = DrawOnPlan(design, left, team, SizeOf(plan, design, tallies));
  if (request.fill && part.spare > 0) FillBeyondPlan(OpenWavePlaces(tallies), team, part);
  plan.left_in_wave = std::max<Count>(Sum(left) - Sum(part.tests), 0);

  // The loss is that of the study's estimates, which unequal waves make a little less precise.
  Problem study = ProblemOf(design, tallies, VariancesOf(plan.bounds), plan.targets);
  LimitToBatch(design, tallies, request.reach, study);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    study.demands[k].variance *= WaveEffect(tallies[k], tallies[k].Committed() + part.tests[k]);
  }
  FinishPlan(design, tallies, study, SplitOf(study, std::move(part.tests), true), plan);
  MarkShortOfPlan(team, part.spare, plan);
  return plan;
}

std::unique_ptr<BatchReader> WavesRule::NewReader() const {
  return std::make_unique<NoCorrection>();
}

std::size_t WavesRule::BatchesToRead(const Design& /*design*/) const {
  return std::numeric_limits<std::size_t>::max();
}

std::vector<Count> RestOfWaves(const Design& design, std::span<const Tally> tallies,
                               std::span<const double> variances) {
  const BatchRule& rule = RuleNamed(design.rule);
  Tallies ahead(tallies.begin(), tallies.end());
  if (WavesOpened(ahead) == 0) OpenWave(rule.PlanWave(design, ahead, variances), ahead);
  std::vector<Count> tests = LeftToIssue(design, ahead);
  if (WavesOpened(ahead) == design.waves) return tests;

  // The waves to come are taken to be split as the next one would be.
  for (std::size_t k = 0; k < ahead.size(); ++k) ahead[k].Issue(tests[k]);
  OpenWave(rule.PlanWave(design, ahead, variances), ahead);
  const std::vector<Count> later =
      FillTowards(OpenWavePlaces(ahead), OpenWaveLimits(design, ahead), BudgetLeft(design, ahead));
  std::ranges::transform(tests, later, tests.begin(), std::plus());
  return tests;
}

}  // namespace allot
