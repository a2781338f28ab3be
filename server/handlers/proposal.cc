#include "server/handlers/proposal.h"

#include <algorithm>
#include <utility>

#include "allot/base/limits.h"
#include "common/convert/territory.h"
#include "common/files/formats/lists.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "core/batch/one_plan_rule.h"
#include "core/estimation/margins.h"
#include "server/handlers/site_notes.h"

namespace allot {
namespace {

// What a request says of one category.
struct Asked {
  enum class Way { kNot, kByGroup, kByName };

  Way way = Way::kNot;
  Count capacity = 0;
};

// A category in two of the groups takes the lower of their capacities.
std::vector<Asked> AskedIn(const v1::CreateBatchRequest& request, const StoredDesign& stored,
                           const TerritoryIndex& groups) {
  std::vector<Asked> asked(stored.design.categories.size());
  for (const v1::CreateBatchRequest::Reach& entry : request.reach()) {
    const Count capacity = entry.has_capacity() ? entry.capacity() : kMaxTests;
    CheckTests("capacity", capacity, 0);
    Areas areas;
    v1::Area& area = *areas.Add();
    area.set_category(entry.category());
    area.set_column(entry.column());
    area.set_group(entry.group());
    const Territory named = TerritoryFrom(areas, stored.design, stored.index, groups);
    for (const std::size_t k : groups.Members(named)) {
      Asked& own = asked[k];
      if (named.groups.empty()) {
        if (own.way == Asked::Way::kByName) {
          Invalid("the category {} is named twice. Keep one.",
                  Quoted(stored.design.categories[k].name));
        }
        own = {Asked::Way::kByName, capacity};
      } else if (own.way == Asked::Way::kNot) {
        own = {Asked::Way::kByGroup, capacity};
      } else if (own.way == Asked::Way::kByGroup) {
        own.capacity = std::min(own.capacity, capacity);
      }
    }
  }
  return asked;
}

struct Reach {
  std::vector<Count> capacities;  // As in BatchRequest.
  Notes notes;                    // On the categories that were asked for by name, and left out.
};

// The categories that `request` names, or all if it names none, less those outside `territory`
// unless that is empty.
Reach ReachOf(const v1::CreateBatchRequest& request, const StoredDesign& stored,
              const Territory& territory) {
  Reach reach;
  if (request.reach().empty() && territory.empty()) return reach;
  const Design& design = stored.design;
  const TerritoryIndex groups(design);
  std::vector<bool> inside(design.categories.size(), territory.empty());
  for (const std::size_t k : groups.Members(territory)) inside[k] = true;
  const std::vector<Asked> asked =
      request.reach().empty() ? std::vector<Asked>(inside.size(), {Asked::Way::kByGroup, kMaxTests})
                              : AskedIn(request, stored, groups);

  bool any_inside = false;
  std::vector<std::size_t> left_out;
  for (std::size_t k = 0; k < asked.size(); ++k) {
    reach.capacities.push_back(inside[k] ? asked[k].capacity : 0);
    any_inside = any_inside || (inside[k] && asked[k].way != Asked::Way::kNot);
    if (!inside[k] && asked[k].way == Asked::Way::kByName) left_out.push_back(k);
  }
  // A preview of the whole territory must not fail, even if renaming has emptied its groups.
  if (!any_inside && !request.reach().empty() && !territory.empty()) {
    Invalid(
        "none of those categories is in this site's territory, which is {}. Name some that "
        "are, or ask the coordinator to change it.",
        ListedInQuotes(AreaNames(ToAreas(territory, design))));
  }
  if (!left_out.empty()) {
    reach.notes.Add(fmt::format("{} {} outside this site's territory, and got no tests.",
                                ListedCategories(design, left_out),
                                left_out.size() == 1 ? "lies" : "lie"));
  }
  return reach;
}

Notes NotesOnFirstRule(const OpenedStudy& study, const BatchRequest& request) {
  Notes notes;
  const Design& design = study.design();
  if (design.rule != kFirstRule || ReachesEveryCategory(design, request.reach)) return notes;
  notes.Add(
      "Under this study's rule a team gets all that it asks for, however well its area is "
      "measured. The coordinator can move the study to the rule in which teams share one plan.",
      {Remedy::Do("study update",
                  fmt::format("{} --rule {}", study.key.id, OnePlanRule().Name()))});
  return notes;
}

}  // namespace

Proposal Propose(Sql& sql, const OpenedStudy& study, const v1::CreateBatchRequest& request,
                 const Territory& territory) {
  const Design& design = study.design();
  const BatchLines lines = LinesIn(request.view());
  Reach reach = ReachOf(request, *study.stored, territory);
  Proposal proposal{store::LoadTallies(sql, study.key, design),
                    {.reach = std::move(reach.capacities), .fill = request.fill()}};
  BatchRequest& asked = proposal.request;
  if (request.has_size()) asked.size = request.size();
  proposal.waves = OpenDueWaves(design, proposal.tallies);
  proposal.plan = RuleNamed(design.rule).Plan(design, proposal.tallies, asked);

  v1::Batch& message = proposal.batch.message;
  message = DescribeBatch(
      design, proposal.tallies, asked, proposal.plan,
      ExpectedMargins(design, proposal.tallies, proposal.plan.targets).AsFunction(), lines);
  proposal.batch.categories = ShownCategories(design, asked, lines);
  AddNotes(reach.notes, message);
  AddNotes(NotesOnFirstRule(study, asked), message);
  return proposal;
}

void CheckHoldsTests(const Proposal& proposal, const std::string& study) {
  const v1::Batch& batch = proposal.batch.message;
  if (batch.size() > 0) return;
  // A note starts with a capital, and an error does not.
  std::string why = batch.notes(0);
  why.front() = static_cast<char>(std::tolower(static_cast<unsigned char>(why.front())));
  if (proposal.plan.shortfall == Shortfall::kPlan) {
    Remedies remedies = NotesOf(batch).remedies;
    std::erase_if(remedies, [](const Remedy& remedy) { return remedy.line > 0; });
    Fail(Reason::kNothingFits, remedies, "{}", why);
  }
  if (proposal.plan.shortfall == Shortfall::kLimits) {
    Fail(Reason::kNothingFits, {Remedy::Do("study update", study)},
         "{} Name other categories, or have their limits raised.", why);
  }
  if (proposal.plan.asked <= batch.budget_left()) {
    Fail(Reason::kNothingFits, {Remedy::Set("size")}, "{} Ask for a larger batch.", why);
  }
  const auto to_sample = [](const Tally& tally) { return tally.pending > tally.collected; };
  if (std::ranges::none_of(proposal.tallies, to_sample)) {
    Fail(Reason::kNothingFits, {Remedy::Do("uploads", study), Remedy::Do("study update", study)},
         "{} If that is more than was really done, look for a wrong upload. Otherwise have the "
         "budget raised.",
         why);
  }
  Fail(Reason::kNothingFits, {Remedy::Do("batch close", study), Remedy::Do("study update", study)},
       "{} Close unused batches, or have the budget raised.", why);
}

BatchLines LinesIn(v1::BatchView view) {
  if (!v1::BatchView_IsValid(view)) Invalid("the view is unknown. Leave it out.");
  return view == v1::BATCH_VIEW_SHORT ? BatchLines::kWithinReach : BatchLines::kEvery;
}

}  // namespace allot
