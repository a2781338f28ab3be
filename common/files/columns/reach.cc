// Reads the list of categories that a team can reach. Its interface is in categories.h.
#include <algorithm>
#include <unordered_map>
#include <utility>

#include "allot/base/limits.h"
#include "common/files/columns/categories.h"
#include "common/files/columns/category_columns.h"
#include "common/files/columns/number_columns.h"
#include "common/files/tables/sheet.h"
#include "core/base/text.h"

namespace allot {

ReachFile ReadReach(const Input& input, const Design& design, const Mapping& mapping) {
  const reading::Roles roles{
      .by = design.by, .others = {"capacity"}, .design = &design, .wide = "capacity"};
  ReachFile file;
  file.remarks = reading::Sheet::Read(input, roles, mapping, {}, [&](reading::Sheet& sheet) {
    reading::CategoryColumns names(sheet, design.by, &design, reading::CategoryColumns::Fit::kSame);
    reading::NumberColumns numbers(sheet);
    const std::optional<int> capacity = numbers.Find("capacity");
    if (!capacity && !sheet.header().Unused().empty()) {
      sheet.Note("There is no column \"capacity\", so none was set.");
    }
    std::unordered_map<int, std::pair<std::uint32_t, std::size_t>> firsts;  // Line and entry.
    sheet.ForEachRow([&](const reading::Row& row) {
      const std::string name = names.Name(row);
      if (names.SkipsTotal(row, name) || names.SkipsUnplaced(name)) return;
      const ReachFile::Entry entry{names.Match(name), numbers.Tests(row, capacity)};
      const auto [first, is_new] =
          firsts.try_emplace(entry.category, row.line, file.entries.size());
      if (is_new) return file.entries.push_back(entry);
      if (!mapping.sum && !names.has_bands()) {
        Invalid({Remedy::Set("sum")},
                "the category {} is on line {} too. Keep one, or have them added up.", Quoted(name),
                first->second.first);
      }
      std::optional<Count>& sum = file.entries[first->second.second].capacity;
      sum = sum && entry.capacity ? std::optional(std::min(*sum + *entry.capacity, kMaxTests))
                                  : std::nullopt;
    });
    if (file.entries.empty() && !sheet.has_faults()) reading::FailWithoutCategories();
  });
  return file;
}

}  // namespace allot
