#include "common/report/export.h"

#include <algorithm>
#include <map>

#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/report/tables.h"

namespace allot {
namespace {

using AddRow = TableStream::AddRow;

TableStream EstimateRows(Table table) {
  return {"estimates", table.header,
          [rows = std::move(table.rows)](const AddRow& add) { std::ranges::for_each(rows, add); }};
}

// One row for each category that the batch gave tests to.
void AddBatch(const v1::Batch& batch, const AddRow& add) {
  const std::vector<Cell> front = {ParseBatchName(batch.name()).number,
                                   Spelled(v1::Batch::State_Name(batch.state())), batch.site(),
                                   TimeText(batch.create_time())};
  const Table lines = BatchTable(batch);
  for (int k = 0; k < batch.categories_size(); ++k) {
    if (batch.categories(k).tests() == 0) continue;
    std::vector<Cell> row = front;
    row.insert(row.end(), lines.rows[k].begin(), lines.rows[k].end());
    add(row);
  }
}

TableStream BatchRows(const ExportSource& source, bool money) {
  v1::Batch empty;
  if (money) empty.set_cost(0);
  std::vector<std::string> header = {"batch", "state", "site", "created"};
  std::ranges::copy(BatchTable(empty).header, std::back_inserter(header));
  return {"batches", header, [source](const AddRow& add) {
            source.batches([&](const v1::Batch& batch) { AddBatch(batch, add); });
          }};
}

// By category and then by outcome. A void has none.
using AnalysisWeights = std::map<std::string, std::map<std::string, double>>;

AnalysisWeights AnalysisWeightsOf(const v1::StudyStatus& status) {
  AnalysisWeights weights;
  for (const v1::CategoryStatus& category : status.categories()) {
    for (const v1::OutcomeEstimate& outcome : category.outcomes()) {
      if (!outcome.has_analysis_weight()) continue;
      weights[category.category()][outcome.outcome()] = outcome.analysis_weight();
    }
  }
  return weights;
}

Cell WeightOf(const v1::Result& result, const AnalysisWeights& weights) {
  const auto category = weights.find(result.category());
  if (category == weights.end()) return {};
  const auto weight = category->second.find(result.outcome());
  return weight == category->second.end() ? Cell() : Cell(weight->second);
}

TableStream ResultRows(const ExportSource& source, const v1::StudyStatus& status) {
  return {
      "results",
      {"id", "category", "result", "count", "date", "site", "batch", "analysis_weight"},
      [source, weights = AnalysisWeightsOf(status)](const AddRow& add) {
        source.results([&](const v1::Result& result) {
          add({result.id(), result.category(), result.outcome(),
               result.has_count() ? result.count() : Count{1},
               result.date().empty() ? Cell() : Cell(ParseIsoDate(result.date())), result.site(),
               result.batch().empty() ? Cell() : Cell(ParseBatchName(result.batch()).number),
               WeightOf(result, weights)});
        });
      }};
}

}  // namespace

std::vector<TableStream> ExportTables(const ExportSource& source) {
  const v1::StudyStatus status = source.status();
  return {EstimateRows(StatusTable(status)), BatchRows(source, status.money()),
          ResultRows(source, status)};
}

}  // namespace allot
