#include "common/files/columns/collections.h"

#include <algorithm>

#include "common/files/columns/category_columns.h"
#include "common/files/columns/cluster_columns.h"
#include "common/files/columns/date_column.h"
#include "common/files/columns/id_columns.h"
#include "common/files/columns/identities.h"
#include "common/files/columns/number_columns.h"
#include "common/files/columns/status_column.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/sheet.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot {
namespace {

// Whether a cell of results holds an outcome. In a list of visits, "result" may also be what came
// of the visit, as a word or a code.
bool IsOutcome(std::string_view text, const Design& design) {
  if (IsDigits(text) || reading::StatusNamed(text)) return false;
  const std::optional<reading::Sense> sense = reading::SenseOf(text);
  return sense == reading::Sense::kPositive || sense == reading::Sense::kNegative ||
         std::ranges::count(design.outcomes, Folded(text), Folded) > 0;
}

void ReadVisits(reading::Sheet& sheet, const Design& design, Results& collections) {
  reading::CategoryColumns categories(sheet, design.by, &design);
  reading::IdColumns ids(sheet);
  reading::DateColumn dates(sheet);
  const reading::StatusColumn statuses(sheet);
  const reading::SiteColumn sites(sheet);
  reading::ClusterColumns clusters(sheet, design);
  clusters.Require();
  reading::NumberColumns numbers(sheet);
  const std::optional<int> count = numbers.FindCountBesideIds();
  if (ids.empty() && !count && !sheet.header().IsMapped("id")) sheet.header().FailWithout("id");
  reading::Identities identities(sheet, ids, categories.columns());
  const int result = sheet.header().AnyOf({"result"}).value_or(-1);
  std::vector<std::string>
      contradicted;  // The lines that have a result, and a status that rules it out.

  sheet.ForEachRow([&](const Row& row) {
    if (statuses.IsNotVisited(row)) return sheet.LeaveOut("not visited yet");
    const std::string name = categories.Name(row);
    if (categories.SkipsTotal(row, name) || categories.SkipsUnplaced(name)) return;
    Result visit{.id = ids.Read(row),
                 .site = sites.Read(row),
                 .count = numbers.Tests(row, count).value_or(1),
                 .category = categories.Match(name),
                 .outcome = statuses.Read(row),
                 .date = dates.Read(row),
                 .line = row.line};
    clusters.Read(row, visit);
    sheet.CheckLegible(visit.id);
    CheckResult(visit);
    if (!visit.id.empty()) identities.See(row, visit.id);
    if (reading::RulesOutResult(visit.outcome) && IsOutcome(row[result], design)) {
      contradicted.push_back(std::to_string(row.line));
    }
    collections.push_back(std::move(visit));
  });
  ids.Finish();
  identities.Finish(collections);
  if (contradicted.empty()) return;
  sheet.Note(
      fmt::format("Somebody who refused or was ineligible has a result, on {} {}. Only the status "
                  "was read, so check it.",
                  contradicted.size() == 1 ? "line" : "lines", Listed(contradicted)));
}

}  // namespace

CollectionsFile ReadCollections(const Input& input, const Design& design, const Mapping& mapping,
                                const Mapping& kept) {
  reading::Roles roles{.by = design.by,
                       .needed = {"id", "status"},
                       .others = {"date", "site", "count"},
                       .design = &design,
                       .sheet = "collections"};
  std::ranges::move(reading::ClusterColumns::RolesFor(design), std::back_inserter(roles.others));
  CollectionsFile file;
  file.remarks = reading::Sheet::Read(
      input, roles, mapping, CodesAndFormats(kept),
      [&](reading::Sheet& sheet) { ReadVisits(sheet, design, file.collections); });
  return file;
}

}  // namespace allot
