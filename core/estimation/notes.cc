#include "core/estimation/notes.h"

#include <cmath>

#include "allot/inference/margin.h"
#include "core/base/text.h"
#include "core/estimation/cluster_notes.h"
#include "core/estimation/name_list.h"
#include "core/inference/contradiction.h"

namespace allot {
namespace {

std::string NoResultsNote(const Design& design) {
  if (HasEarlierRound(design)) {
    return "There are no results yet, so the forecast margins rest on the earlier round.";
  }
  if (HasRelativeTarget(design)) {
    return "There are no results yet, so each cv is set at a guess. The forecast means little "
           "until there are some.";
  }
  return "There are no results yet, so the forecast margins assume the worst case.";
}

// The relative targets that no positive bears out.
NameList Unfounded(const Design& design, std::span<const Tally> tallies,
                   const ResolvedTargets& targets) {
  NameList list;
  targets.ForEachId([&](DomainId id) {
    const ResolvedTarget& resolved = targets[id];
    if (resolved.relative_to == 0) return;
    for (const std::size_t k : targets.MembersOf(id)) {
      if (tallies[k].counts.front() > 0) return;
    }
    list.Add(id != DomainId::Overall() ? Quoted(DomainName(design, targets, id))
                                       : "the whole study");
  });
  return list;
}

// Where the results do not fit what the design says of a category.
void NoteMisfits(const Design& design, std::span<const Tally> tallies, Notes& notes) {
  NameList contradicted;
  NameList overfull;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    if (Contradicts(tallies[k].counts, category.prior)) contradicted.Add(Quoted(category.name));
    if (category.population && tallies[k].Tested() > *category.population)
      overfull.Add(Quoted(category.name));
  }
  if (contradicted.count() > 0) {
    notes.Add(fmt::format(
                  "The results contradict the stated prior of {}. Forecasts ignore it, but batches "
                  "and posteriors still follow it, so update the categories.",
                  contradicted.Names()),
              {Remedy::Do("study update", "STUDY --categories FILE")});
  }
  if (overfull.count() > 0) {
    notes.Add(
        fmt::format("There are more results than people in {}. Check the population, and look for "
                    "results sent twice.",
                    overfull.Names()));
  }
}

std::optional<std::string> NoteOnValidation(const Design& design, const ResolvedTargets& targets,
                                            std::span<const DomainId> ids) {
  NameList list;
  for (const DomainId id : ids) {
    const ResolvedTarget& resolved = targets[id];
    if (!resolved.OutOfReach()) continue;
    list.Add(
        fmt::format("{} ({} against {})",
                    id == DomainId::Overall() ? "overall" : Quoted(DomainName(design, targets, id)),
                    Percent(MarginOfTheta(resolved.floor)), Percent(resolved.target->Margin())));
  }
  if (list.count() == 0) return std::nullopt;
  return fmt::format(
      "No number of tests can meet {}, since the doubt in the test's sensitivity and specificity "
      "alone gives a wider margin: {}. Validate the test on more samples, or ask for less.",
      Counted(list.count(), "target"), list.Names());
}

void NoteLeftOut(const Findings& findings, const StudyStatus& status, Notes& notes) {
  NameList untested;
  NameList dropped;
  NameList single;
  for (std::size_t k = 0; k < findings.tallies().size(); ++k) {
    const Category& category = findings.design().categories[k];
    const bool tested = findings.tallies()[k].Tested() > 0;
    if (!category.dropped && findings.tallies()[k].Tested() == 1) single.Add(Quoted(category.name));
    if (category.dropped && tested) dropped.Add(Quoted(category.name));
    if (!category.dropped && !tested) untested.Add(Quoted(category.name));
  }
  if (untested.count() > 0) {
    notes.Add(fmt::format(
        "The overall estimate leaves out {} with no result, {} of the population{}: {}.",
        untested.Categories(), Percent(status.domains.overall.untested_share),
        status.domains.groups.empty() ? "" : ", and so do their groups' estimates",
        untested.Names()));
  }
  if (single.count() > 0 && !status.domains.groups.empty()) {
    notes.Add(fmt::format(
        "One result shows no variance, so the intervals of groups are widened to allow for {}: {}.",
        single.Categories(), single.Names()));
  }
  if (dropped.count() > 0) {
    notes.Add(fmt::format(
        "The overall counts include {} dropped from the population, which no estimate of a group "
        "or of the whole does: {}.",
        dropped.Categories(), dropped.Names()));
  }
}

void NoteTooFewPositives(const Design& design, const DomainStatus& overall, Notes& notes) {
  if (overall.apparent.empty() || design.accuracy.True(overall.apparent[0].interval.upper) >= 0) {
    return;
  }
  notes.Add(fmt::format(
      "The results hold fewer positives than a specificity of {} would give by error alone. Check "
      "that figure: intervals that rest on it may be too narrow.",
      Percent(design.accuracy.specificity.share)));
}

// A team that only sends results seems to have sampled everybody whom it asked.
void NoteUnrecordedRefusals(const Design& design, std::span<const Tally> tallies, Notes& notes) {
  double missed = 0;
  double sampled = 0;
  for (const Tally& tally : tallies) {
    missed += tally.refused + tally.absent;
    if (tally.refused + tally.absent > 0) sampled += tally.Sampled();
  }
  if (missed == 0) return;
  constexpr double kUnlikely = 0.001;
  const double response = sampled / (sampled + missed);
  NameList silent;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Tally& tally = tallies[k];
    if (tally.refused + tally.absent == 0 && std::pow(response, tally.Sampled()) < kUnlikely)
      silent.Add(Quoted(design.categories[k].name));
  }
  if (silent.count() == 0) return;
  notes.Add(fmt::format(
      "No refusal or absence is on record in {}, though the others have many: {}. If the teams "
      "there do not record them, the response rates shown are too high.",
      silent.Categories(), silent.Names()));
}

void NoteWaves(const Findings& findings, const StudyStatus& status, bool closed, Notes& notes) {
  const Design& design = findings.design();
  NameList gaps;
  for (const std::size_t k : WholePopulation(design)) {
    const Tally& tally = findings.tallies()[k];
    for (std::size_t t = 0; tally.Tested() > 0 && t < status.waves.size(); ++t) {
      const WaveStatus& wave = status.waves[t];
      const bool over = wave.to_issue == 0 && tally.waves[t].pending == 0;
      if (!over || tally.waves[t].Tested() > 0 || wave.overall.total.Tested() == 0) continue;
      const auto drawn_again = [&](const auto& item) {
        return item.second.Total().count > 0 && std::ranges::count(item.second.draws, t + 1) > 0;
      };
      if (std::ranges::any_of(tally.clusters, drawn_again)) continue;
      gaps.Add(Quoted(design.categories[k].name));
      break;
    }
  }
  if (gaps.count() > 0) {
    notes.Add(fmt::format(
        "There is no result in some wave for {}, so the mean there is over the other waves: {}.",
        gaps.Categories(), gaps.Names()));
  }
  const Forecast& forecast = status.forecast;
  if (closed || forecast.verdict == Verdict::kTooEarly || forecast.needed.high) return;
  notes.Add(
      "Every wave counts alike, so more tests in the last ones can make up for only a part of the "
      "error that the earlier ones have left. To meet the targets, raise the number of waves along "
      "with the budget.",
      {Remedy::Do("study update", "STUDY --waves W --budget N")});
}

void NoteRule(const Findings& findings, bool closed, Notes& notes) {
  if (const Count skipped = findings.correction().skipped(); skipped > 0) {
    notes.Add(fmt::format(
        "The bias correction leaves out the oldest {} of the rule {}, which reads only its latest "
        "in a study of this size. A category that got no tests in those is not corrected.",
        Counted(skipped, "batch", "batches"), kFirstRule));
  }
  if (closed || findings.design().rule != kFirstRule) return;
  notes.Add(
      fmt::format("This study follows the rule {}, which gives a regional team all that it asks "
                  "for, however well its area is measured. Its coordinator can move it to {}, "
                  "where teams draw on one plan. That moves no estimate.",
                  kFirstRule, kDefaultRule),
      {Remedy::Do("study update", fmt::format("STUDY --rule {}", kDefaultRule))});
}

// For a target that no budget can meet. It is empty unless a frame is the tightest limit there.
Notes FrameNote(const Findings& findings, const ResolvedTargets& targets, DomainId barred) {
  Notes notes;
  if (barred.kind != DomainId::Kind::kCategory || targets[barred].OutOfReach()) return notes;
  const Category& category = findings.design().categories[barred.index];
  if (MostTests(category, findings.tallies()[barred.index]) == MaximumOf(category)) return notes;
  notes.Add(
      fmt::format("The target of {} needs more tests than its frame has people to give. Widen "
                  "its margin.",
                  Quoted(category.name)));
  return notes;
}

}  // namespace

std::optional<std::string> OutOfReachNote(const Design& design, const ResolvedTargets& targets) {
  std::vector<DomainId> ids;
  targets.ForEachId([&](DomainId id) {
    if (targets[id].OutOfReach()) ids.push_back(id);
  });
  return NoteOnValidation(design, targets, ids);
}

Notes PopulationNote(const Design& design, const ResolvedTargets& targets, DomainId barred) {
  Notes notes;
  if (barred.kind != DomainId::Kind::kCategory || design.finite_population ||
      design.cluster_size > 0)
    return notes;
  const Category& category = design.categories[barred.index];
  if (category.maximum || category.capacity == 0 || !category.population ||
      targets[barred].OutOfReach()) {
    return notes;
  }
  notes.Add(fmt::format("The target of {} needs more tests than its population of {}. Widen its "
                        "margin or, if nobody is tested twice, correct for a finite population.",
                        Quoted(category.name), Grouped(MaximumOf(category))),
            {Remedy::Set("fpc")});
  return notes;
}

Notes StatusNotes(const Findings& findings, const StudyStatus& status,
                  const ForecastOptions& options) {
  const Design& design = findings.design();
  const Forecast& forecast = status.forecast;
  const bool covered = std::ranges::count(options.covered, false) == 0;
  Notes notes = status.trend ? TrendNotes(design, *status.trend) : Notes();
  if (const auto note = NoteOnValidation(design, status.targets, forecast.barred)) notes.Add(*note);
  if (status.domains.overall.total.Tested() == 0) {
    notes.Add(NoResultsNote(design));
  } else {
    NoteMisfits(design, findings.tallies(), notes);
    NoteLeftOut(findings, status, notes);
    notes.Add(ClusterNotes(findings));
    if (const NameList unfounded = Unfounded(design, findings.tallies(), status.targets);
        unfounded.count() > 0) {
      notes.Add(fmt::format("No result is {} yet in {}, so the cv there is set at a guess.",
                            Quoted(design.outcomes.front()), unfounded.Names()));
    }
    NoteTooFewPositives(design, status.domains.overall, notes);
    NoteUnrecordedRefusals(design, findings.tallies(), notes);
  }
  if (!status.waves.empty()) {
    NoteWaves(findings, status, options.closed, notes);
  } else if (!forecast.needed.median &&
             std::ranges::count(forecast.barred, forecast.bottleneck) > 0 && covered) {
    const Notes on_frame = FrameNote(findings, status.targets, forecast.bottleneck);
    notes.Add(on_frame.lines.empty() ? PopulationNote(design, status.targets, forecast.bottleneck)
                                     : on_frame);
  }
  NoteRule(findings, options.closed, notes);
  return notes;
}

}  // namespace allot
