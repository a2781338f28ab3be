#include "server/handlers/site_notes.h"

#include <algorithm>
#include <limits>
#include <set>
#include <vector>

#include "common/convert/names.h"
#include "common/files/formats/lists.h"
#include "common/files/tables/names.h"
#include "core/base/text.h"
#include "core/design/groups.h"
#include "server/store/callers.h"

namespace allot {
namespace {

// Some categories, and tests in them.
struct TestsIn {
  explicit TestsIn(const Design& design) : tests(design.categories.size()) {}

  void Add(std::size_t category, Count count) {
    if (count == 0) return;
    categories.push_back(category);
    tests[category] = count;
  }

  std::vector<std::size_t> categories;
  std::vector<Count> tests;  // By category of the study.
};

std::string PlanHolds(const Design& design, const TestsIn& held) {
  return fmt::format("The plan holds {} for {}",
                     Amount(HasCosts(design), Spending(design, held.tests)),
                     ListedCategories(design, held.categories));
}

// The sites that the study of this name and its tokens know of; if the name is empty, any study.
std::set<std::string> KnownSites(Sql& sql, const std::string& study) {
  constexpr Count kAll = std::numeric_limits<Count>::max();
  std::set<std::string> sites;
  for (const v1::Token& token : store::ListTokens(sql, study, "", kAll)) {
    if (token.role() == v1::ROLE_SITE) sites.insert(token.site());
  }
  for (const store::StudyKey& key : store::ListStudies(sql, "", kAll)) {
    if (study.empty() || study == StudyName(key.id)) sites.merge(store::SiteNames(sql, key));
  }
  return sites;
}

}  // namespace

std::string ListedCategories(const Design& design, std::span<const std::size_t> categories) {
  std::vector<bool> unnamed(design.categories.size());
  for (const std::size_t k : categories) unnamed[k] = true;
  std::vector<std::string> names;
  constexpr std::size_t kFew = 4;
  for (const Group& group : categories.size() > kFew ? GroupsOf(design) : std::vector<Group>()) {
    if (!std::ranges::all_of(group.members, [&](std::size_t k) { return bool{unnamed[k]}; }))
      continue;
    names.push_back(group.Name());
    for (const std::size_t k : group.members) unnamed[k] = false;
  }
  for (const std::size_t k : categories) {
    if (unnamed[k]) names.push_back(design.categories[k].name);
  }
  return ListedInQuotes(names);
}

Notes NotesOnTerritories(Sql& sql, const OpenedStudy& study, const CountsBySite& added,
                         std::string_view what) {
  Notes notes;
  if (added.empty()) return notes;
  const Design& design = study.design();
  store::Territories territories;
  if (added.size() > 1) {
    territories = store::LoadTerritories(sql, study.key, design);
  } else {
    const std::string& site = added.begin()->first;
    territories.emplace(site, store::LoadTerritory(sql, study.key, design, site));
  }

  constexpr std::size_t kMostSitesNamed = 10;
  Count unnamed = 0;
  for (const auto& [site, territory] : territories) {
    if (territory.empty() || !added.contains(site)) continue;
    std::vector<std::size_t> outside;
    Count count = 0;
    for (const auto& [category, arrived] : added.at(site)) {
      if (arrived <= 0 || territory.Holds(design, category)) continue;
      outside.push_back(category);
      count += arrived;
    }
    if (count == 0) continue;
    if (notes.lines.size() == kMostSitesNamed) {
      unnamed += count;
      continue;
    }
    notes.Add(fmt::format(
        "{} of site {} {} outside its territory, in {}. {} all the same, so check that the "
        "category and the site are right.",
        Counted(count, what), Quoted(site), count == 1 ? "lies" : "lie",
        ListedCategories(design, outside), count == 1 ? "It counts" : "They count"));
  }
  if (unnamed > 0) {
    notes.Add(fmt::format("Other sites have {} outside their territories.", Counted(unnamed, what)),
              {Remedy::Do("site list", study.key.id)});
  }
  return notes;
}

Notes NotesOnNewSite(Sql& sql, const v1::Token& token) {
  Notes notes;
  if (token.role() != v1::ROLE_SITE) return notes;
  const std::set<std::string> known = KnownSites(sql, token.study());
  if (known.contains(token.site())) return notes;
  const std::string starts = fmt::format("This token starts a new site, {}.", Quoted(token.site()));
  if (known.empty()) {
    notes.Add(starts);
    return notes;
  }
  notes.Add(
      fmt::format("{} It does not share the batches, results or territory of {}. If it should "
                  "replace a token, revoke it and make one that names the old site.",
                  starts, ListedInQuotes({known.begin(), known.end()})),
      {Remedy::Set("site", known.size() == 1 ? *known.begin() : "SITE")});
  return notes;
}

Notes NotesOnUnknownSite(Sql& sql, const store::StudyKey& study, const std::string& site) {
  Notes notes;
  const std::set<std::string> known = KnownSites(sql, StudyName(study.id));
  if (known.contains(site)) return notes;
  const NameMatcher names("site", {known.begin(), known.end()});
  const std::optional<std::string> near = names.Nearest(site);
  // Sites are often numbered, so a near name that has its territory already is no sign of a slip.
  if (near && !store::HasTerritory(sql, study, *near)) {
    notes.Add(
        fmt::format("The study knew no site {}, but it has {}. If you meant that one, set its "
                    "territory, and set an empty one for this.",
                    Quoted(site), Quoted(*near)));
  }
  return notes;
}

Notes NotesOnHeldBudget(const OpenedStudy& study, std::span<const Tally> tallies,
                        std::span<const Count> to_come, const store::Coverage& coverage) {
  const Design& design = study.design();
  TestsIn uncovered(design);
  TestsIn unasked(design);
  Count others_used = 0;
  Count others_planned = 0;
  for (std::size_t k = 0; k < to_come.size(); ++k) {
    if (!coverage.covered[k]) {
      uncovered.Add(k, to_come[k]);
    } else if (!coverage.asked_for[k]) {
      unasked.Add(k, to_come[k]);
    } else {
      others_used += tallies[k].Used();
      others_planned += tallies[k].Used() + to_come[k];
    }
  }
  Notes notes;
  if (!uncovered.categories.empty()) {
    notes.Add(PlanHolds(design, uncovered) +
                  ", which no site covers. That will go unspent unless a site is sent there.",
              {Remedy::Do("site set", study.key.id)});
  }
  // Teams do not all start on one day, so silence means little until the others are well on.
  if (!unasked.categories.empty() && others_used > 0 &&
      others_used >= store::kLatestShare * others_planned) {
    notes.Add(PlanHolds(design, unasked) +
              ", which none of the latest batches could reach. That will go unspent unless a team "
              "asks for it.");
  }
  return notes;
}

}  // namespace allot
