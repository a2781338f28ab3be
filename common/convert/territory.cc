#include "common/convert/territory.h"

#include <set>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {

Territory TerritoryFrom(const Areas& areas, const Design& design, const DesignIndex& names,
                        const TerritoryIndex& groups) {
  std::set<std::size_t> categories;
  std::set<GroupKey> keys;
  for (const v1::Area& area : areas) {
    if (area.column().empty() && area.group().empty()) {
      categories.insert(names.Category(area.category()));
      continue;
    }
    if (!area.category().empty()) {
      Invalid("the category {} comes with a column or a group. Name each area in one way.",
              Quoted(area.category()));
    }
    if (NamingColumns(design) == std::vector{area.column()}) {
      categories.insert(names.Category(area.group()));
      continue;
    }
    const GroupKey key{area.column(), area.group()};
    if (groups.Members(key).empty()) {
      Invalid("no category of the study has {} in a column {}. Spell both as the study does.",
              Quoted(key.value), Quoted(key.column));
    }
    keys.insert(key);
  }
  return {{categories.begin(), categories.end()}, {keys.begin(), keys.end()}};
}

Areas ToAreas(const Territory& territory, const Design& design) {
  Areas areas;
  for (const GroupKey& group : territory.groups) {
    v1::Area& area = *areas.Add();
    area.set_column(group.column);
    area.set_group(group.value);
  }
  for (const std::size_t k : territory.categories) {
    areas.Add()->set_category(design.categories.at(k).name);
  }
  return areas;
}

std::vector<std::string> AreaNames(const Areas& areas) {
  std::vector<std::string> names;
  for (const v1::Area& area : areas) {
    names.push_back(area.column().empty() ? area.category() : area.column() + "=" + area.group());
  }
  return names;
}

}  // namespace allot
