#include "common/files/tables/meanings.h"

#include <algorithm>
#include <set>

#include "common/files/formats/unicode.h"

namespace allot::reading {

Meanings::Meanings(const Sheet& sheet, int column, std::string_view role) {
  const std::string_view header = sheet.header().row()[column];
  const auto names_column = [&](std::string_view name) {
    const std::string keyword = Keyword(name);
    // The 1 of the titre 1:320 names no column.
    return !keyword.empty() && !IsDigits(keyword) &&
           (keyword == Keyword(role) || keyword == Keyword(header) || keyword == FieldOf(header));
  };
  // A text that is itself a cell of the column is meant as one, colon and all.
  std::set<std::string> cells;
  const auto is_cell = [&](const std::string& text) {
    if (cells.empty())
      sheet.LookAhead([&](const Row& row) { cells.insert(ValueKey(row[column])); }, 10'000);
    return cells.contains(ValueKey(text));
  };
  const std::vector<Mapping::Pair>& values = sheet.mapping().values;
  for (std::size_t value = 0; value < values.size(); ++value) {
    const std::string& text = values[value].left;
    entries_.emplace(ValueKey(text), Entry{text, values[value].right, false, value});
    for (std::size_t colon = 0; (colon = text.find(':', colon + 1)) != text.npos;) {
      if (!names_column(text.substr(0, colon)) || is_cell(text)) continue;
      const std::string own(Trimmed(std::string_view{text}.substr(colon + 1)));
      entries_.emplace(ValueKey(own), Entry{own, values[value].right, true, value});
    }
  }
}

std::vector<const Meanings::Entry*> Meanings::Of(std::string_view cell) const {
  std::vector<const Entry*> found;
  if (entries_.empty()) return found;
  for (auto [at, end] = entries_.equal_range(ValueKey(cell)); at != end; ++at)
    found.push_back(&at->second);
  // Given both P=positive and p=pending, a cell must be spelt as one of them.
  const auto differs = [&](const Entry* entry) {
    return entry->text != found[0]->text && entry->meaning != found[0]->meaning;
  };
  if (std::ranges::any_of(found, differs))
    std::erase_if(found, [&](const Entry* entry) { return entry->text != cell; });
  std::ranges::sort(found, std::greater(),
                    [](const Entry* entry) { return std::pair(entry->scoped, entry->value); });
  return found;
}

bool Meanings::SaysMissing(std::string_view cell) const {
  // A number that stands for no result may well be a real one in another column.
  return std::ranges::any_of(Of(cell), [&](const Entry* entry) {
    return Folded(entry->meaning) == kAwaitedName && (entry->scoped || !IsDigits(cell));
  });
}

bool Meanings::VouchesFor(std::string_view cell) const {
  return std::ranges::any_of(Of(cell),
                             [](const Entry* entry) { return entry->text == entry->meaning; });
}

}  // namespace allot::reading
