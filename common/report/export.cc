#include "common/report/export.h"

#include <algorithm>
#include <map>

#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/report/collections.h"
#include "common/report/tables.h"
#include "common/report/waves.h"
#include "core/design/design.h"

namespace allot {
namespace {

using AddRow = TableStream::AddRow;

TableStream Streamed(std::string name, Table table) {
  return {std::move(name), table.header,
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

TableStream BatchRows(const ExportSource& source, const v1::StudyStatus& status) {
  v1::Batch empty;
  if (status.money()) empty.set_cost(0);
  if (status.cluster_size() > 0) empty.set_clusters(1);
  std::vector<std::string> header = {"batch", "state", "site", "created"};
  std::ranges::copy(BatchTable(empty).header, std::back_inserter(header));
  return {"batches", header, [source](const AddRow& add) {
            source.batches([&](const v1::Batch& batch) { AddBatch(batch, add); });
          }};
}

// The weights of one category's results: by wave in a study in waves, and otherwise by outcome.
struct CategoryWeights {
  std::map<std::string, double> by_outcome;
  std::vector<double> by_wave;
};

using AnalysisWeights = std::map<std::string, CategoryWeights>;

AnalysisWeights AnalysisWeightsOf(const v1::StudyStatus& status) {
  AnalysisWeights weights;
  for (const v1::CategoryStatus& category : status.categories()) {
    CategoryWeights& own = weights[category.category()];
    own.by_wave.assign(category.wave_weights().begin(), category.wave_weights().end());
    for (const v1::OutcomeEstimate& outcome : category.outcomes()) {
      if (outcome.has_analysis_weight())
        own.by_outcome[outcome.outcome()] = outcome.analysis_weight();
    }
  }
  return weights;
}

// A void has none.
Cell WeightOf(const v1::Result& result, const AnalysisWeights& weights) {
  if (result.has_analysis_weight()) return result.analysis_weight();
  const auto category = weights.find(result.category());
  if (category == weights.end() || result.outcome() == kVoidName) return {};
  const auto& [by_outcome, by_wave] = category->second;
  if (result.wave() > 0 && result.wave() <= std::ssize(by_wave)) return by_wave[result.wave() - 1];
  const auto weight = by_outcome.find(result.outcome());
  return weight == by_outcome.end() ? Cell() : Cell(weight->second);
}

// The results are listed as the status found them, so that they give its estimates.
TableStream ResultRows(const ExportSource& source, const v1::StudyStatus& status) {
  std::vector<std::string> header = {"id",   "category", "result", "count",
                                     "date", "site",     "batch",  "analysis_weight"};
  if (status.wave_count() > 0) header.emplace_back("wave");
  if (status.cluster_size() > 0) header.insert(header.end(), {"cluster", "weight"});
  return {
      "results", header,
      [source, version = status.version(), weights = AnalysisWeightsOf(status)](const AddRow& add) {
        source.results(version, [&](const v1::Result& result) {
          std::vector<Cell> row = {
              result.id(),
              result.category(),
              result.outcome(),
              result.has_count() ? result.count() : Count{1},
              result.date().empty() ? Cell() : Cell(ParseIsoDate(result.date())),
              result.site(),
              result.batch().empty() ? Cell() : Cell(ParseBatchName(result.batch()).number),
              WeightOf(result, weights)};
          if (result.wave() > 0) row.emplace_back(Count{result.wave()});
          if (!result.cluster().empty()) {
            row.insert(row.end(),
                       {result.cluster(), result.has_weight() ? Cell(result.weight()) : Cell()});
          }
          add(row);
        });
      }};
}

}  // namespace

std::vector<TableStream> ExportTables(const ExportSource& source,
                                      const ExportSource::Each<v1::Collection>& collections) {
  const v1::StudyStatus status = source.status();
  std::vector<TableStream> tables = {Streamed("estimates", StatusTable(status)),
                                     BatchRows(source, status), ResultRows(source, status)};
  if (status.wave_count() > 0) tables.push_back(Streamed("waves", WavesTable(status)));
  if (collections) tables.push_back(CollectionRows(collections, status.cluster_size() > 0));
  return tables;
}

std::vector<std::string> NamesOf(const std::vector<TableStream>& tables) {
  std::vector<std::string> names(tables.size());
  std::ranges::transform(tables, names.begin(), &TableStream::name);
  return names;
}

}  // namespace allot
