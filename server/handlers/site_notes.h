// What people should know about sites and their territories, for the replies of other calls.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>

#include "core/base/notes.h"
#include "server/call/call.h"
#include "server/store/sites.h"

namespace allot {

// Numbers of samples or results, by site and then by category.
using CountsBySite = std::map<std::string, std::map<int, Count>>;

// Points out those of `added` that lie outside their site's territory. `what` names one of them:
// "result" or "sample".
Notes NotesOnTerritories(Sql& sql, const OpenedStudy& study, const CountsBySite& added,
                         std::string_view what = "result");

// Says so if `token`, which is not stored yet, is the first to name its site. A token that should
// replace another easily starts a new site by mistake, as its site defaults to its own name.
Notes NotesOnNewSite(Sql& sql, const v1::Token& token);

// Says so if `site`, which is about to get a territory, looks like a slip for one that has none.
Notes NotesOnUnknownSite(Sql& sql, const store::StudyKey& study, const std::string& site);

// Names the budget that the plan holds for categories that no site covers, or that no team has
// asked for while the others moved on. `to_come` is each category's further tests in the plan.
Notes NotesOnHeldBudget(const OpenedStudy& study, std::span<const Tally> tallies,
                        std::span<const Count> to_come, const store::Coverage& coverage);

// The first few of these categories' names, in quotes, and how many more there are. Where
// they are many, a group that is whole among them stands for its members.
std::string ListedCategories(const Design& design, std::span<const std::size_t> categories);

}  // namespace allot
