#include "client/cli/areas.h"

#include <algorithm>
#include <map>

#include "common/files/formats/lists.h"
#include "common/files/tables/names.h"
#include "common/files/tables/values.h"
#include "core/base/text.h"
#include "core/design/groups.h"
#include "core/design/territory.h"

namespace allot {
namespace {

class AreaReader {
 public:
  explicit AreaReader(const Design& design)
      : categories_(CategoryMatcher(design)), columns_("column", NamingColumns(design)) {
    for (const Group& group : GroupsOf(design)) values_[group.column].push_back(group.value);
  }

  // A name may itself hold "=", as ">=65" does.
  TypedArea Read(const std::string& text) const {
    const std::size_t last = text.rfind('=');
    if (last == std::string::npos || categories_.Find(text)) return {CategoryNamed(text)};
    const std::string head = text.substr(0, last);
    const std::string tail = text.substr(last + 1);
    const bool counted = tail.find_first_not_of("0123456789, ") == std::string::npos;
    if (counted && categories_.Find(head)) return {CategoryNamed(head), ParseCount(tail)};

    for (std::size_t at = text.find('='); at != std::string::npos; at = text.find('=', at + 1)) {
      if (const auto column = columns_.Find(text.substr(0, at))) {
        return {GroupNamed(columns_.names()[*column], text.substr(at + 1))};
      }
    }
    const bool slipped_column = !categories_.Find(head) && (!counted || columns_.Nearest(head));
    if (!slipped_column) return {CategoryNamed(head), ParseCount(tail)};
    Invalid("{} is no category of the study, and {} is none of its columns, which are {}.",
            Quoted(text), Quoted(text.substr(0, text.find('='))), ListedInQuotes(columns_.names()));
  }

 private:
  v1::Area CategoryNamed(const std::string& typed) const {
    v1::Area area;
    if (!categories_.Find(typed)) SuggestGroup(typed);
    area.set_category(categories_.names()[categories_.Match(typed)]);
    return area;
  }

  // Throws if `typed` is a column's value, which people easily give without its column.
  void SuggestGroup(const std::string& typed) const {
    for (const auto& [column, values] : values_) {
      if (const auto value = NameMatcher(column, values).Find(typed)) {
        Invalid({Remedy::Set("only", column + "=" + values[*value])},
                "there is no category {}, but it is a value of the column {}.", Quoted(typed),
                Quoted(column));
      }
    }
  }

  v1::Area GroupNamed(const std::string& column, const std::string& typed) const {
    if (values_.empty()) return CategoryNamed(typed);  // The one column holds the names.
    const NameMatcher values(Printable(column), values_.at(column));
    v1::Area area;
    area.set_column(column);
    area.set_group(values.names()[values.Match(typed)]);
    return area;
  }

  NameMatcher categories_;
  NameMatcher columns_;
  std::map<std::string, std::vector<std::string>> values_;  // By column, if there are several.
};

}  // namespace

std::vector<TypedArea> AreasIn(const Arguments& arguments, const Design& design) {
  const AreaReader reader(design);
  std::vector<TypedArea> areas;
  Faults faults("--only");
  for (const std::string& only : arguments.All("--only")) {
    faults.Try(0, [&] { areas.push_back(reader.Read(only)); });
  }
  faults.ThrowIfAny();
  return areas;
}

v1::Area AreaNamed(const std::string& text, const Design& design) {
  const TypedArea typed = AreaReader(design).Read(text);
  if (typed.capacity) Invalid("{} has a number after its name. Leave that out.", Quoted(text));
  return typed.area;
}

}  // namespace allot
