#include "core/estimation/notes.h"

#include <fmt/ranges.h>

#include "allot/inference/margin.h"
#include "core/base/text.h"
#include "core/inference/contradiction.h"

namespace allot {
namespace {

// Counts some things, and keeps the names of the first few.
class Roll {
 public:
  void Add(const std::string& name) {
    if (++count_ <= kNamed) names_.push_back(name);
  }

  Count count() const { return count_; }
  std::string Categories() const { return Counted(count_, "category", "categories"); }
  std::string Names() const {
    return fmt::format(
        "{}{}", fmt::join(names_, ", "),
        count_ > kNamed ? fmt::format(", and {} more", Grouped(count_ - kNamed)) : "");
  }

 private:
  static constexpr Count kNamed = 12;
  Count count_ = 0;
  std::vector<std::string> names_;
};

std::string NoResultsNote(const Design& design) {
  if (HasEarlierRound(design)) {
    return "There are no results yet, so the forecast rests on the earlier round.";
  }
  if (HasRelativeTarget(design)) {
    return "There are no results yet, so each cv is set at a guess. The forecast means little "
           "until there are some.";
  }
  return "There are no results yet, so the forecast assumes the worst case.";
}

// The relative targets that no positive bears out.
Roll Unfounded(const Design& design, std::span<const Tally> tallies,
               const ResolvedTargets& targets) {
  Roll roll;
  targets.ForEachId([&](DomainId part) {
    const ResolvedTarget& resolved = targets[part];
    if (resolved.relative_to == 0) return;
    for (const std::size_t k : targets.MembersOf(part)) {
      if (tallies[k].counts.front() > 0) return;
    }
    roll.Add(part != DomainId::Overall() ? Quoted(DomainName(design, targets, part))
                                         : "the whole study");
  });
  return roll;
}

// Where the results do not fit what the design says of a category.
void NoteMisfits(const Design& design, std::span<const Tally> tallies,
                 std::vector<std::string>& notes) {
  Roll contradicted;
  Roll overfull;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    if (Contradicts(tallies[k].counts, category.prior)) contradicted.Add(Quoted(category.name));
    if (category.population && tallies[k].Tested() > *category.population)
      overfull.Add(Quoted(category.name));
  }
  if (contradicted.count() > 0) {
    notes.push_back(
        fmt::format("The results contradict the stated prior of {}. Margins ignore it, but batches "
                    "still follow it. Correct it with `allot study update --categories`.",
                    contradicted.Names()));
  }
  if (overfull.count() > 0) {
    notes.push_back(
        fmt::format("There are more results than people in {}. Check the population, and look for "
                    "results sent twice.",
                    overfull.Names()));
  }
}

}  // namespace

std::optional<std::string> OutOfReachNote(const Design& design, const ResolvedTargets& targets) {
  Roll roll;
  targets.ForEachId([&](DomainId part) {
    const ResolvedTarget& resolved = targets[part];
    if (!resolved.OutOfReach()) return;
    roll.Add(fmt::format(
        "{} ({} against {})",
        part != DomainId::Overall() ? Quoted(DomainName(design, targets, part)) : "overall",
        Percent(MarginOfTheta(resolved.floor)), Percent(resolved.target->Margin())));
  });
  if (roll.count() == 0) return std::nullopt;
  return fmt::format(
      "No number of tests can meet {}, since the doubt in the test's sensitivity and specificity "
      "alone gives a wider margin: {}. Validate the test on more samples, or ask for less.",
      Counted(roll.count(), "target"), roll.Names());
}

std::optional<std::string> PopulationNote(const Design& design, const Forecast& forecast) {
  const std::size_t part = forecast.bottleneck.index;
  if (forecast.budget_needed || design.finite_population ||
      forecast.bottleneck.kind != DomainId::Kind::kCategory)
    return std::nullopt;
  const Category& category = design.categories[part];
  if (category.maximum || category.capacity == 0 || forecast.totals[part] < MaximumOf(category) ||
      !category.population || forecast.targets.categories[part].OutOfReach())
    return std::nullopt;
  return fmt::format(
      "The target of {} needs more tests than its population of {}. If nobody is tested twice, add "
      "--fpc; otherwise widen its margin.",
      Quoted(category.name), Grouped(MaximumOf(category)));
}

std::vector<std::string> StatusNotes(const Design& design, std::span<const Tally> tallies,
                                     const ResolvedTargets& targets, double untested_share) {
  Roll untested;
  Roll single;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    if (tallies[k].Tested() == 0) untested.Add(Quoted(design.categories[k].name));
    if (tallies[k].Tested() == 1) single.Add(Quoted(design.categories[k].name));
  }
  std::vector<std::string> notes;
  if (const auto note = OutOfReachNote(design, targets)) notes.push_back(*note);
  if (untested.count() == std::ssize(tallies)) {
    notes.push_back(NoResultsNote(design));
    return notes;
  }
  NoteMisfits(design, tallies, notes);
  const bool grouped = !targets.groups.empty();
  if (untested.count() > 0) {
    notes.push_back(fmt::format(
        "The overall estimate leaves out {} with no result, {} of the population{}: {}.",
        untested.Categories(), Percent(untested_share),
        grouped ? ", and so do their groups' estimates" : "", untested.Names()));
  }
  if (grouped && single.count() > 0) {
    notes.push_back(fmt::format(
        "One result shows no variance, so the intervals use that of the whole group for {}: {}.",
        single.Categories(), single.Names()));
  }
  if (const Roll unfounded = Unfounded(design, tallies, targets); unfounded.count() > 0) {
    notes.push_back(fmt::format("No result is {} yet in {}, so the cv there is set at a guess.",
                                Quoted(design.outcomes.front()), unfounded.Names()));
  }
  return notes;
}

}  // namespace allot
