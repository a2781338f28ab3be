#include "common/report/tables.h"

#include <fmt/ranges.h>
#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/convert/enums.h"
#include "common/convert/names.h"

namespace allot {
namespace {

Cell If(bool present, Cell value) { return present ? std::move(value) : Cell(); }

// As JSON spells them.
Cell BoolCell(bool value) { return value ? "true" : "false"; }

Cell WholeIfItIs(double number) {
  return number == std::floor(number) ? Cell(static_cast<Count>(number)) : Cell(number);
}

void DropColumns(const std::vector<std::string>& names, Table& table) {
  for (const std::string& name : names) {
    const auto column = std::ranges::find(table.header, name) - table.header.begin();
    table.header.erase(table.header.begin() + column);
    for (std::vector<Cell>& row : table.rows) row.erase(row.begin() + column);
  }
}

void DropEmptyColumns(Table& table) {
  std::vector<std::string> names;
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    const auto empty = [column](const std::vector<Cell>& row) { return row[column] == Cell(); };
    if (std::ranges::all_of(table.rows, empty)) names.push_back(table.header[column]);
  }
  DropColumns(names, table);
}

// `domain` is a CategoryStatus, a GroupStatus or the OverallStatus. `names` are its category,
// column and group.
template <typename Domain>
void AddEstimates(const std::array<Cell, 3>& names, const Domain& domain, Table& table) {
  Cell untested;
  if constexpr (requires { domain.untested_share(); }) untested = domain.untested_share();
  for (const v1::OutcomeEstimate& outcome : domain.outcomes()) {
    const bool known = outcome.has_estimate();
    const bool plain = outcome.has_plain_estimate();
    const bool apparent = outcome.has_apparent_estimate();
    const bool changed = outcome.has_change();
    const bool posterior = outcome.has_posterior_mean();
    table.rows.push_back({names[0],
                          names[1],
                          names[2],
                          outcome.outcome(),
                          outcome.count(),
                          domain.tested(),
                          If(known, outcome.estimate()),
                          If(known, outcome.lower()),
                          If(known, outcome.upper()),
                          domain.voids(),
                          domain.pending(),
                          If(domain.has_margin(), domain.margin()),
                          If(domain.has_forecast_margin(), domain.forecast_margin()),
                          If(domain.has_target_margin(), domain.target_margin()),
                          If(plain, outcome.plain_estimate()),
                          If(plain, outcome.plain_lower()),
                          If(plain, outcome.plain_upper()),
                          untested,
                          If(apparent, outcome.apparent_estimate()),
                          If(apparent, outcome.apparent_lower()),
                          If(apparent, outcome.apparent_upper()),
                          If(changed, outcome.change()),
                          If(changed, outcome.change_lower()),
                          If(changed, outcome.change_upper()),
                          If(domain.has_met(), BoolCell(domain.met())),
                          domain.collected(),
                          If(domain.has_response_rate(), domain.response_rate()),
                          If(outcome.has_reliable(), BoolCell(outcome.reliable())),
                          If(posterior, outcome.posterior_alpha()),
                          If(posterior, outcome.posterior_mean()),
                          If(posterior, outcome.posterior_lower()),
                          If(posterior, outcome.posterior_upper()),
                          domain.clusters(),
                          If(domain.has_design_effect(), domain.design_effect())});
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
  Table table{{"category", "population", "weight", "margin", "theta", "cv", "capacity", "minimum",
               "maximum", "cost", "visit_cost", "deff", "prior_low", "prior_high"}};
  for (const std::string& outcome : study.outcomes()) table.header.push_back("prior_" + outcome);
  for (const v1::Category& c : study.categories()) {
    std::vector<Cell> row = {c.category(),
                             If(c.has_population(), WholeIfItIs(c.population())),
                             If(c.has_weight(), c.weight()),
                             If(c.target().has_margin(), c.target().margin()),
                             If(c.target().has_theta(), c.target().theta()),
                             If(c.target().has_cv(), c.target().cv()),
                             If(c.has_capacity(), c.capacity()),
                             If(c.has_minimum(), c.minimum()),
                             If(c.has_maximum(), c.maximum()),
                             If(c.has_cost(), WholeIfItIs(c.cost())),
                             If(c.has_visit_cost(), WholeIfItIs(c.visit_cost())),
                             If(c.has_deff(), c.deff()),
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
  Table table{{"category",
               "column",
               "group",
               "outcome",
               "count",
               "tested",
               "estimate",
               "lower",
               "upper",
               "voids",
               "pending",
               "margin",
               "forecast_margin",
               "target_margin",
               "plain_estimate",
               "plain_lower",
               "plain_upper",
               "untested_share",
               "apparent_estimate",
               "apparent_lower",
               "apparent_upper",
               "change",
               "change_lower",
               "change_upper",
               "met",
               "collected",
               "response_rate",
               "reliable",
               "posterior_alpha",
               "posterior_mean",
               "posterior_lower",
               "posterior_upper",
               "clusters",
               "design_effect"}};
  for (const v1::CategoryStatus& category : status.categories()) {
    AddEstimates({category.category()}, category, table);
  }
  for (const v1::GroupStatus& group : status.groups()) {
    AddEstimates({Cell(), group.column(), group.group()}, group, table);
  }
  AddEstimates({}, status.overall(), table);
  if (status.groups().empty()) DropColumns({"column", "group", "untested_share"}, table);
  if (!HasApparent(status))
    DropColumns({"apparent_estimate", "apparent_lower", "apparent_upper"}, table);
  if (status.cluster_size() == 0) DropColumns({"clusters", "design_effect"}, table);
  if (status.after().empty()) DropColumns({"change", "change_lower", "change_upper"}, table);
  return table;
}

bool HasApparent(const v1::StudyStatus& status) {
  return std::ranges::any_of(status.overall().outcomes(),
                             &v1::OutcomeEstimate::has_apparent_estimate);
}

Table BatchTable(const v1::Batch& batch) {
  Table table{{"category", "tests", "returned", "pending", "variance_bound", "margin",
               "margin_after", "target_margin", "cost", "clusters", "units"}};
  bool any_units = false;
  for (const v1::BatchCategory& line : batch.categories()) {
    table.rows.push_back({line.category(), line.tests(), line.returned(), line.pending(),
                          line.variance_bound(), If(line.has_margin(), line.margin()),
                          If(line.has_margin_after(), line.margin_after()),
                          If(line.has_target_margin(), line.target_margin()), line.cost(),
                          line.clusters(), fmt::to_string(fmt::join(line.units(), ";"))});
    any_units = any_units || !line.units().empty();
  }
  if (!any_units) DropColumns({"units"}, table);
  if (!batch.has_cost()) DropColumns({"cost"}, table);
  if (batch.clusters() == 0) DropColumns({"clusters"}, table);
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
