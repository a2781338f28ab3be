#include "allot/report/tables.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <cmath>

#include "allot/wire/enums.h"
#include "allot/wire/names.h"

namespace allot {
namespace {

Cell If(bool present, Cell value) { return present ? std::move(value) : Cell(); }

Cell WholeIfItIs(double number) {
  return number == std::floor(number) ? Cell(static_cast<Count>(number)) : Cell(number);
}

void DropEmptyColumns(Table& table) {
  for (auto column = std::ssize(table.header) - 1; column >= 0; --column) {
    const auto empty = [column](const std::vector<Cell>& row) { return row[column] == Cell(); };
    if (!std::ranges::all_of(table.rows, empty)) continue;
    table.header.erase(table.header.begin() + column);
    for (std::vector<Cell>& row : table.rows) row.erase(row.begin() + column);
  }
}

// `part` is a CategoryStatus or the OverallStatus.
template <typename Part>
void AddEstimates(const Cell& category, const Part& part, Table& table) {
  for (const v1::OutcomeEstimate& outcome : part.outcomes()) {
    const bool known = outcome.has_estimate();
    table.rows.push_back({category, outcome.outcome(), outcome.count(), part.tested(),
                          If(known, outcome.estimate()), If(known, outcome.lower()),
                          If(known, outcome.upper()), part.voids(), part.pending(),
                          If(part.has_margin(), part.margin()),
                          If(part.has_forecast_margin(), part.forecast_margin()),
                          If(part.has_target_margin(), part.target_margin()),
                          If(outcome.has_plain_estimate(), outcome.plain_estimate()),
                          If(outcome.has_plain_lower(), outcome.plain_lower()),
                          If(outcome.has_plain_upper(), outcome.plain_upper())});
  }
}

}  // namespace

std::string TimeText(google::protobuf::Timestamp time) {
  time.clear_nanos();
  return google::protobuf::util::TimeUtil::ToString(time);
}

Table StudiesTable(const v1::ListStudiesResponse& list) {
  Table table{{"study", "state", "categories", "budget", "created"}};
  for (const v1::Study& study : list.studies()) {
    table.rows.push_back({LastPart(study.name()), Spelled(v1::Study::State_Name(study.state())),
                          study.category_count(), study.budget(), TimeText(study.create_time())});
  }
  return table;
}

Table CategoriesTable(const v1::Study& study) {
  Table table{{"category", "population", "weight", "margin", "theta", "capacity", "minimum",
               "maximum", "prior_low", "prior_high"}};
  for (const std::string& outcome : study.outcomes()) table.header.push_back("prior_" + outcome);
  for (const v1::Category& c : study.categories()) {
    std::vector<Cell> row = {c.category(),
                             If(c.has_population(), WholeIfItIs(c.population())),
                             If(c.has_weight(), c.weight()),
                             If(c.target().has_margin(), c.target().margin()),
                             If(c.target().has_theta(), c.target().theta()),
                             If(c.has_capacity(), c.capacity()),
                             If(c.has_minimum(), c.minimum()),
                             If(c.has_maximum(), c.maximum()),
                             If(c.has_prior_low(), c.prior_low()),
                             If(c.has_prior_high(), c.prior_high())};
    row.insert(row.end(), c.prior().begin(), c.prior().end());
    row.resize(table.header.size());
    table.rows.push_back(std::move(row));
  }
  DropEmptyColumns(table);
  return table;
}

Table StatusTable(const v1::StudyStatus& status) {
  Table table{{"category", "outcome", "count", "tested", "estimate", "lower", "upper", "voids",
               "pending", "margin", "forecast_margin", "target_margin", "plain_estimate",
               "plain_lower", "plain_upper"}};
  for (const v1::CategoryStatus& category : status.categories()) {
    AddEstimates(category.category(), category, table);
  }
  AddEstimates(Cell(), status.overall(), table);
  return table;
}

Table BatchTable(const v1::Batch& batch) {
  Table table{{"category", "tests", "returned", "pending", "variance_bound", "margin",
               "margin_after", "target_margin"}};
  for (const v1::BatchCategory& line : batch.categories()) {
    table.rows.push_back({line.category(), line.tests(), line.returned(), line.pending(),
                          line.variance_bound(), If(line.has_margin(), line.margin()),
                          If(line.has_margin_after(), line.margin_after()),
                          If(line.has_target_margin(), line.target_margin())});
  }
  return table;
}

Table BatchesTable(const v1::ListBatchesResponse& list) {
  Table table{{"batch", "state", "site", "size", "returned", "pending", "created", "creator"}};
  for (const v1::Batch& batch : list.batches()) {
    table.rows.push_back({ParseBatchName(batch.name()).number,
                          Spelled(v1::Batch::State_Name(batch.state())), batch.site(), batch.size(),
                          batch.returned(), batch.pending(), TimeText(batch.create_time()),
                          batch.creator()});
  }
  return table;
}

Table UploadsTable(const v1::ListUploadsResponse& list) {
  Table table{{"upload", "source", "site", "added", "known", "corrected", "retracted",
               "retracted_by", "created", "creator"}};
  for (const v1::Upload& upload : list.uploads()) {
    table.rows.push_back({ParseUploadName(upload.name()).number,
                          upload.retraction() ? "(retraction)" : upload.source(), upload.site(),
                          upload.added(), upload.known(), upload.corrected(), upload.retracted(),
                          LastPart(upload.retracted_by()), TimeText(upload.create_time()),
                          upload.creator()});
  }
  return table;
}

Table TokensTable(const v1::ListTokensResponse& list) {
  Table table{{"token", "role", "study", "site", "created", "expires", "revoked"}};
  for (const v1::Token& token : list.tokens()) {
    table.rows.push_back({LastPart(token.name()), Spelled(v1::Role_Name(token.role())),
                          LastPart(token.study()), token.site(), TimeText(token.create_time()),
                          If(token.has_expire_time(), TimeText(token.expire_time())),
                          If(token.has_revoke_time(), TimeText(token.revoke_time()))});
  }
  return table;
}

Table AuditTable(const v1::ListAuditEventsResponse& list) {
  Table table{{"time", "caller", "action", "resource", "detail"}};
  for (const v1::AuditEvent& event : list.audit_events()) {
    table.rows.push_back(
        {TimeText(event.time()), event.caller(), event.action(), event.resource(), event.detail()});
  }
  return table;
}

}  // namespace allot
