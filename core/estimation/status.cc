#include "core/estimation/status.h"

#include <algorithm>

#include "core/batch/wave_plan.h"
#include "core/design/waves.h"
#include "core/estimation/notes.h"

namespace allot {
namespace {

void AddTally(const Tally& tally, Tally& total) {
  total.counts.resize(tally.counts.size());
  std::ranges::transform(total.counts, tally.counts, total.counts.begin(), std::plus());
  total.voids += tally.voids;
  total.pending += tally.pending;
  total.collected += tally.collected;
  total.refused += tally.refused;
  total.absent += tally.absent;
  total.ineligible += tally.ineligible;
}

DomainStatus StatusOfDomain(const Findings& findings, const ResolvedTargets& targets, DomainId id,
                            std::span<const double> weights, IntervalMethod method) {
  const Accuracy& accuracy = findings.design().accuracy;
  DomainStatus status;
  for (const std::size_t k : targets.MembersOf(id)) {
    AddTally(findings.tallies()[k], status.total);
    status.weight += weights[k];
  }
  const ClusterStrata* const clusters = findings.clusters();
  if (clusters != nullptr) status.clusters = clusters->Clusters(targets.MembersOf(id));
  if (status.clusters > 0) status.design_effect = clusters->DesignEffect(targets.MembersOf(id));
  if (id.kind == DomainId::Kind::kCategory) {
    status.apparent = EstimateCategory(findings, id.index, method);
    for (std::size_t l = 0; clusters != nullptr && l < status.apparent.size(); ++l) {
      status.plain.push_back(EstimateShare(findings.Plain(id.index, l), method));
    }
    status.plain = TrueEstimates(accuracy, status.plain, method);
    if (clusters == nullptr) status.wave_weights = findings.WaveWeights(id.index);
    if (clusters == nullptr && !status.apparent.empty() && status.wave_weights.empty())
      status.analysis_weights = findings.AnalysisWeights(id.index);
  } else {
    DomainEstimate domain = EstimateDomain(findings, targets.MembersOf(id));
    status.apparent = std::move(domain.bias_corrected);
    status.plain = TrueEstimates(accuracy, domain.plain);
    status.untested_share = domain.untested_share;
    method = IntervalMethod::kClopperPearson;
  }
  status.estimates = TrueEstimates(accuracy, status.apparent, method);
  if (accuracy.IsPerfect()) status.apparent.clear();

  for (const Estimate& estimate : status.estimates) {
    status.margin = std::max(status.margin.value_or(0), estimate.HalfWidth());
    if (status.estimates.size() == 2) break;  // The second mirrors the first, but for rounding.
  }
  if (targets[id].target) {
    status.target_margin = targets[id].target->Margin();
    status.met = status.margin && status.margin <= status.target_margin;
  }
  return status;
}

std::vector<WaveStatus> StatusOfWaves(const Findings& findings, const ResolvedTargets& targets,
                                      std::span<const double> weights, bool closed) {
  const Design& design = findings.design();
  const std::span<const Tally> tallies = findings.tallies();
  std::vector<WaveStatus> waves(WavesOpened(tallies));
  if (waves.empty()) return waves;
  Tallies own(tallies.size());
  for (std::size_t t = 0; t < waves.size(); ++t) {
    for (std::size_t k = 0; k < own.size(); ++k) {
      own[k].counts = tallies[k].waves[t].counts;
      own[k].voids = tallies[k].waves[t].voids;
      own[k].pending = tallies[k].waves[t].pending;
    }
    const Findings wave(findings, static_cast<int>(t) + 1, own);
    const auto status_of = [&](DomainId id) {
      DomainStatus status =
          StatusOfDomain(wave, targets, id, weights, IntervalMethod::kClopperPearson);
      status.plain.clear();
      return status;
    };
    for (std::size_t g = 0; g < targets.groups.size(); ++g)
      waves[t].groups.push_back(status_of(DomainId::Group(g)));
    waves[t].overall = status_of(DomainId::Overall());
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (design.categories[k].dropped) AddTally(own[k], waves[t].overall.total);
    }
  }
  if (!closed) waves.back().to_issue = Sum(LeftToIssue(design, tallies));
  return waves;
}

}  // namespace

StudyStatus StatusOf(const Findings& findings, const ForecastOptions& options,
                     const Timeline& timeline) {
  const Design& design = findings.design();
  const std::vector<double> weights = Weights(design);
  StudyStatus status{ResolveTargets(design, findings.tallies())};
  status.domains = status.targets.Map([&](DomainId id) {
    return StatusOfDomain(findings, status.targets, id, weights, options.method);
  });
  std::vector<std::vector<PosteriorShare>> posteriors = PosteriorsOf(design, findings.tallies());
  for (std::size_t k = 0; k < posteriors.size(); ++k) {
    status.domains.categories[k].posterior = std::move(posteriors[k]);
    // Its tests were paid for, and the books must add up.
    if (design.categories[k].dropped) AddTally(findings.tallies()[k], status.domains.overall.total);
  }
  status.domains.ForEachId([&](DomainId id) {
    status.domains[id].response_rate = status.domains[id].total.ResponseRate();
  });

  const Margins now = status.targets.Map([&](DomainId id) { return status.domains[id].margin; });
  status.forecast = ForecastStudy(findings, status.targets, now, options);
  status.trend = TestForTrend(design, timeline, findings.tallies());
  status.periods = SharesOverTime(design, timeline, findings.tallies());
  status.waves = StatusOfWaves(findings, status.targets, weights, options.closed);
  status.notes = StatusNotes(findings, status, options);
  return status;
}

}  // namespace allot
