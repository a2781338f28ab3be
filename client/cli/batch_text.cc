#include "client/cli/batch_text.h"

#include <algorithm>
#include <cmath>

#include "client/cli/output.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/files/formats/lists.h"
#include "common/report/tables.h"
#include "core/base/text.h"

namespace allot {
namespace {

// `line` is a BatchCategory or a BatchGroup.
template <typename Line>
bool ReachesTarget(const Line& line) {
  return !line.has_target_margin() ||
         (line.has_margin_after() && line.margin_after() <= line.target_margin());
}

// Exact intervals are wider than the allocator reckons, so lambda alone cannot say this.
bool ReachesTargets(const v1::Batch& batch) {
  const bool overall = !batch.has_overall_target_margin() ||
                       batch.overall_margin_after() <= batch.overall_target_margin();
  return batch.lambda() <= 1 && overall &&
         std::ranges::all_of(batch.categories(), ReachesTarget<v1::BatchCategory>) &&
         std::ranges::all_of(batch.groups(), ReachesTarget<v1::BatchGroup>);
}

std::string Bottleneck(const v1::Batch& batch) {
  if (!batch.has_lambda()) return "Bottleneck: some categories still have no test.\n";
  if (ReachesTargets(batch)) {
    return "Bottleneck: none. With these tests the targets above are expected to be met.\n";
  }
  if (batch.bottleneck().empty()) return "Bottleneck: the overall target.\n";
  return fmt::format("Bottleneck: the target of {}.\n", Quoted(batch.bottleneck()));
}

std::string Gap(const v1::Batch& batch) {
  if (!batch.has_gap()) return "";
  return fmt::format("Gap: within {:.2f}% of the best split, were tests divisible.\n",
                     std::ceil(1e4 * batch.gap()) / 100);
}

// `line` is a BatchCategory or a BatchGroup.
template <typename Line>
std::vector<Cell> OrderRow(const std::string& name, const Line& line) {
  return {name, line.tests(), PercentCell(line.has_margin(), line.margin()),
          PercentCell(line.has_margin_after(), line.margin_after()),
          PercentCell(line.has_target_margin(), line.target_margin())};
}

}  // namespace

std::string BatchSize(const v1::Batch& batch) {
  std::string tests = Counted(batch.size(), "test");
  if (batch.clusters() > 0) tests += " in " + Counted(batch.clusters(), "cluster");
  if (!batch.has_cost()) return tests;
  const Count hundredths = std::llround(100 * batch.cost());
  return fmt::format("{} costing {}{}", tests, Grouped(hundredths / 100),
                     hundredths % 100 == 0 ? "" : fmt::format(".{:02}", hundredths % 100));
}

std::string BatchProgress(const v1::Batch& batch) {
  std::vector<std::string> parts = {Grouped(batch.returned()) + " returned"};
  const auto add = [&](Count count, const char* what) {
    if (count > 0) parts.push_back(fmt::format("{} {}", Grouped(count), what));
  };
  add(batch.collected(), "at the lab");
  add(batch.nonresponse(), "lost to non-response");
  add(batch.size() - batch.returned() - batch.pending() - batch.nonresponse(), "given back");
  parts.push_back(Grouped(batch.pending() - batch.collected()) + " still to sample");
  return Listed(parts);
}

std::string BatchList(const v1::ListBatchesResponse& list) {
  Table table{{"batch", "state", "site", "size", "returned", "at the lab", "non-response",
               "to sample", "created", "creator"}};
  for (const v1::Batch& batch : list.batches()) {
    table.rows.push_back(
        {ParseBatchName(batch.name()).number, Spelled(v1::Batch::State_Name(batch.state())),
         batch.site(), batch.size(), batch.returned(), batch.collected(), batch.nonresponse(),
         batch.pending() - batch.collected(), TimeText(batch.create_time()), batch.creator()});
  }
  return WriteAligned(table);
}

std::string BatchOrders(const v1::Batch& batch) {
  Table table{{"category", "tests", "margin now", "after", "target"}};
  for (const v1::BatchCategory& line : batch.categories()) {
    if (line.tests() > 0) table.rows.push_back(OrderRow(line.category(), line));
  }
  const Count without = batch.categories_size() - std::ssize(table.rows);
  for (const v1::BatchGroup& line : batch.groups()) {
    table.rows.push_back(OrderRow(line.column() + "=" + line.group(), line));
  }
  table.rows.push_back(
      {"Overall", batch.size(), PercentCell(batch.has_overall_margin(), batch.overall_margin()),
       PercentCell(batch.has_overall_margin_after(), batch.overall_margin_after()),
       PercentCell(batch.has_overall_target_margin(), batch.overall_target_margin())});
  if (batch.clusters() > 0) {
    const Count size = batch.size() / batch.clusters();
    table.header.insert(table.header.begin() + 1, "clusters");
    for (std::vector<Cell>& row : table.rows)
      row.insert(row.begin() + 1, std::get<Count>(row[1]) / size);
  }
  std::string text = WriteFigures(table) + "\n";
  if (without > 0) {
    text +=
        fmt::format("No tests go to {}.\n", Counted(without, "other category", "other categories"));
  }
  return text + Gap(batch) + Bottleneck(batch);
}

std::string BatchExplanation(const v1::Batch& batch, const v1::Study& study) {
  Table table{{"category", "weight"}};
  table.header.insert(table.header.end(), study.outcomes().begin(), study.outcomes().end());
  table.header.insert(table.header.end(), {"void", "pending", "reach", "variance bound", "target",
                                           "tests", "returned"});
  if (batch.collected() > 0) table.header.emplace_back("at the lab");
  if (batch.nonresponse() > 0) table.header.emplace_back("non-response");
  table.header.emplace_back("to sample");
  for (const v1::BatchCategory& line : batch.categories()) {
    const v1::Basis& basis = line.basis();
    std::vector<Cell>& row = table.rows.emplace_back();
    row = {line.category(), Percent(basis.weight())};
    row.insert(row.end(), basis.counts().begin(), basis.counts().end());
    row.insert(row.end(),
               {basis.voids(), basis.pending(), basis.has_reach() ? Cell(basis.reach()) : Cell("-"),
                fmt::format("{:#.4g}", line.variance_bound()),
                PercentCell(line.has_target_margin(), line.target_margin()), line.tests(),
                line.returned()});
    if (batch.collected() > 0) row.emplace_back(line.collected());
    if (batch.nonresponse() > 0) row.emplace_back(line.nonresponse());
    row.emplace_back(line.pending() - line.collected());
  }
  std::string text = WriteFigures(table);
  text += "\nThe columns before \"tests\" show the study as it stood when the batch was issued.\n";
  if (batch.categories_size() < study.categories_size()) {
    text += "Only the categories that were within its reach are listed.\n";
  }
  if (batch.has_overall_target_margin()) {
    text += fmt::format("The overall target was {}.\n", Percent(batch.overall_target_margin()));
  }
  if (batch.has_lambda()) {
    text += fmt::format(
        "With these tests the worst ratio of bounded error to target (lambda) is {:.6g}; if tests\n"
        "could be split it would be {:.6g}.\n",
        batch.lambda(), batch.relaxed_lambda());
  }
  return text + Gap(batch) + Bottleneck(batch);
}

}  // namespace allot
