#include "common/files/columns/collections.h"

#include <algorithm>
#include <array>
#include <map>

#include "common/files/columns/category_columns.h"
#include "common/files/columns/cluster_columns.h"
#include "common/files/columns/date_column.h"
#include "common/files/columns/id_columns.h"
#include "common/files/columns/identities.h"
#include "common/files/columns/number_columns.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/sheet.h"
#include "core/base/text.h"

namespace allot {
namespace {

// Reads what came of each visit. Only words that leave no doubt are known: "no" could be any of
// three, and the response rate depends on which.
class StatusColumn {
 public:
  explicit StatusColumn(reading::Sheet& sheet) : column_(sheet.header().Find("status")) {
    if (column_) meanings_.emplace(sheet, *column_, "status");
    constexpr auto kWords = std::to_array<std::pair<int, std::string_view>>(
        {{kCollected, "collected sampled"},
         {kRefused, "refused refusal declined"},
         {kAbsent, "absent nothome notathome noncontact"},
         {kIneligible, "ineligible noteligible"}});
    for (const auto& [status, words] : kWords) {
      for (const std::string& word : SplitAt(' ', words)) by_word_[word] = status;
    }
  }

  bool IsNotVisited(const Row& row) const {
    return column_ && Keyword(row[*column_]) == not_visited_;
  }

  int Read(const Row& row) const {
    const std::string_view text = column_ ? row[*column_] : "";
    if (meanings_) {
      for (const reading::Meanings::Entry* entry : meanings_->Of(text)) {
        if (const auto word = by_word_.find(Keyword(entry->meaning)); word != by_word_.end())
          return word->second;
      }
    }
    if (text.empty()) return kCollected;
    if (const auto word = by_word_.find(Keyword(text)); word != by_word_.end()) return word->second;
    Invalid({reading::NameValue(text, "STATUS")},
            "the status {} is not known. Say whether it means collected, refused, absent or "
            "ineligible.",
            Quoted(text));
  }

 private:
  std::optional<int> column_;
  const std::string not_visited_ = Keyword(kNotVisited);
  std::map<std::string, int> by_word_;
  std::optional<reading::Meanings> meanings_;
};

void ReadVisits(reading::Sheet& sheet, const Design& design, Results& collections) {
  reading::CategoryColumns categories(sheet, design.by, &design);
  reading::IdColumns ids(sheet);
  reading::DateColumn dates(sheet);
  const StatusColumn statuses(sheet);
  const reading::SiteColumn sites(sheet);
  reading::ClusterColumns clusters(sheet, design);
  clusters.Require();
  reading::NumberColumns numbers(sheet);
  const std::optional<int> count = numbers.FindCountBesideIds();
  if (ids.empty() && !count && !sheet.header().IsMapped("id")) sheet.header().FailWithout("id");
  reading::Identities identities(sheet, ids, categories.columns());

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
    collections.push_back(std::move(visit));
  });
  ids.Finish();
  identities.Finish(collections);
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
