#include "client/cli/units_text.h"

#include <algorithm>

#include "common/report/frames.h"
#include "core/base/text.h"

namespace allot {
namespace {

// `items` with commas between them, indented, on lines that fit a terminal.
std::string Wrapped(const std::vector<std::string>& items) {
  constexpr std::size_t kWidth = 96;
  std::string text;
  std::size_t used = kWidth;
  for (const std::string& item : items) {
    if (!text.empty()) text += ',';
    const bool fits = used + item.size() + 2 <= kWidth;
    text += (fits ? " " : "\n  ") + item;
    used = (fits ? used : 0) + item.size() + 2;
  }
  return text + '\n';
}

}  // namespace

std::string UnitsText(const v1::Batch& batch) {
  std::string text;
  for (const v1::BatchCategory& line : batch.categories()) {
    std::vector<std::string> to_visit;
    std::vector<std::string> others;
    for (const UnitOfBatch& unit : UnitsOf(line)) {
      (unit.to_visit ? to_visit : others)
          .push_back(Printable(unit.id) +
                     (unit.draws > 1 ? fmt::format(" ({} takes)", unit.draws) : ""));
    }
    const std::string category = Printable(line.category());
    if (!to_visit.empty()) text += fmt::format("\nTo visit in {}:{}", category, Wrapped(to_visit));
    if (!others.empty()) {
      text += fmt::format("\nDone or given back in {}:{}", category, Wrapped(others));
    }
  }
  return text;
}

std::string SheetText(const v1::Batch& batch, const v1::Study& study) {
  const Table sheet = SheetTable(batch, study);
  if (sheet.rows.empty()) return "None of its units is still to visit.\n";
  const bool clusters = study.cluster_size() > 0;
  const std::size_t filled = clusters ? sheet.header.size() : 2;
  Table table{{sheet.header.begin(), sheet.header.begin() + static_cast<int>(filled)}};
  table.header.insert(table.header.end(),
                      {"date", clusters ? "sampled" : "status", clusters ? "refused" : "result"});
  for (std::vector<Cell> row : sheet.rows) {
    row.resize(filled);
    row.resize(table.header.size(), std::string(12, '_'));
    table.rows.push_back(std::move(row));
  }
  return WriteAligned(table) +
         (clusters
              ? "\nIn each cluster, choose that many people at random, or test all that it has.\n"
              : "\nThe status is collected, refused, absent or ineligible. Test nobody in "
                "another's place.\n");
}

}  // namespace allot
