// allot status
#include <unistd.h>

#include <algorithm>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/json.h"
#include "common/convert/names.h"
#include "common/report/tables.h"
#include "core/base/text.h"
#include "core/design/design.h"

namespace allot {
namespace {

std::string IntervalText(const v1::OutcomeEstimate& outcome) {
  if (!outcome.has_estimate()) return "-";
  return fmt::format("{} to {:>6}", Percent(outcome.lower()), Percent(outcome.upper()));
}

std::string GroupName(const v1::GroupStatus& group) { return group.column() + "=" + group.group(); }

// `part` is a CategoryStatus, a GroupStatus or the OverallStatus. With two outcomes the second is
// the rest, and is left out; with more, each has a row.
template <typename Part>
void AddRows(const std::string& name, const Part& part, Table& table) {
  const bool apparent = std::ranges::count(table.header, "apparent") > 0;
  const bool binary = part.outcomes_size() == 2;
  for (int l = 0; l < (binary ? 1 : part.outcomes_size()); ++l) {
    const v1::OutcomeEstimate& outcome = part.outcomes(l);
    std::vector<Cell> row(3);
    if (l == 0) row = {name, part.tested(), part.pending()};
    if (!binary) row.emplace_back(outcome.outcome());
    row.emplace_back(outcome.count());
    if (apparent)
      row.push_back(PercentCell(outcome.has_apparent_estimate(), outcome.apparent_estimate()));
    row.insert(row.end(),
               {PercentCell(outcome.has_estimate(), outcome.estimate()), IntervalText(outcome)});
    if (l == 0) {
      row.insert(row.end(), {PercentCell(part.has_margin(), part.margin()),
                             PercentCell(part.has_forecast_margin(), part.forecast_margin()),
                             PercentCell(part.has_target_margin(), part.target_margin())});
    }
    table.rows.push_back(std::move(row));
  }
}

bool IsCorrected(const v1::OverallStatus& overall) {
  return std::ranges::any_of(overall.outcomes(), [](const v1::OutcomeEstimate& outcome) {
    return outcome.estimate() != outcome.plain_estimate() ||
           outcome.upper() != outcome.plain_upper();
  });
}

void AddPlainRows(v1::OverallStatus overall, Table& table) {
  for (v1::OutcomeEstimate& outcome : *overall.mutable_outcomes()) {
    outcome.clear_apparent_estimate();
    outcome.set_estimate(outcome.plain_estimate());
    outcome.set_lower(outcome.plain_lower());
    outcome.set_upper(outcome.plain_upper());
  }
  const std::size_t first = table.rows.size();
  AddRows("(plain)", overall, table);
  constexpr std::size_t kMarginColumns = 3;  // They are the same as in the row above.
  table.rows[first].resize(table.header.size() - kMarginColumns);
}

std::string EstimatesText(const v1::StudyStatus& status) {
  Table table{{"category", "tested", "pending"}};
  if (status.overall().outcomes_size() == 2) {
    table.header.push_back(status.overall().outcomes(0).outcome());
  } else {
    table.header.insert(table.header.end(), {"outcome", "count"});
  }
  if (HasApparent(status)) table.header.emplace_back("apparent");
  table.header.insert(table.header.end(),
                      {"estimate", "95% interval", "margin", "forecast", "target"});
  for (const v1::CategoryStatus& category : status.categories()) {
    AddRows(category.category(), category, table);
  }
  for (const v1::GroupStatus& group : status.groups()) AddRows(GroupName(group), group, table);
  AddRows("Overall", status.overall(), table);
  if (IsCorrected(status.overall())) AddPlainRows(status.overall(), table);
  return WriteFigures(table);
}

template <typename Part>
void AddChanges(const std::string& name, const Part& part, Table& table) {
  for (int l = 0; l < (part.outcomes_size() == 2 ? 1 : part.outcomes_size()); ++l) {
    const v1::OutcomeEstimate& outcome = part.outcomes(l);
    if (!outcome.has_change()) continue;
    table.rows.push_back({name, outcome.outcome(), fmt::format("{:+.2f}", 100 * outcome.change()),
                          fmt::format("{:+.2f} to {:+6.2f}", 100 * outcome.change_lower(),
                                      100 * outcome.change_upper())});
  }
}

// By group if there are groups, since their cells are too small to show a change.
std::string ChangesText(const v1::StudyStatus& status) {
  if (status.after().empty()) return "";
  Table table{{"since " + LastPart(status.after()), "outcome", "change in points", "95% interval"}};
  for (const v1::CategoryStatus& category : status.categories()) {
    if (status.groups().empty()) AddChanges(category.category(), category, table);
  }
  for (const v1::GroupStatus& group : status.groups()) AddChanges(GroupName(group), group, table);
  AddChanges("Overall", status.overall(), table);
  return table.rows.empty() ? "" : WriteFigures(table) + "\n";
}

std::string Legend(const v1::StudyStatus& status) {
  std::string text;
  if (IsCorrected(status.overall())) {
    text +=
        "Publish \"Overall\": it is corrected for adaptive sampling, which biases the plain "
        "figure.\n";
  }
  if (HasApparent(status)) {
    text += "\"apparent\" is what the test shows. The other figures are of the true prevalence.\n";
  }
  return text +
         "\"margin\" is the 95% margin of error now, and \"forecast\" when the budget is spent.\n";
}

std::string ForecastText(const v1::StudyStatus& status) {
  if (status.state() == v1::Study::STATE_CLOSED) return "The study is closed.\n";
  const v1::Forecast& forecast = status.forecast();
  if (forecast.meets_targets() &&
      forecast.budget_needed() <= status.budget() - status.budget_left()) {
    return status.overall().pending() > 0
               ? "On track: the pending tests should meet every target.\n"
               : "Every target is met: no more tests are needed.\n";
  }
  if (forecast.meets_targets()) {
    return fmt::format("On track: the budget should meet every target; about {} would do.\n",
                       Amount(status.money(), forecast.budget_needed()));
  }
  const std::string worst = forecast.bottleneck().empty()
                                ? "the overall target"
                                : "the target of " + Quoted(forecast.bottleneck());
  if (!forecast.has_budget_needed()) {
    return fmt::format("Not on track: within the categories' limits{}, no budget meets {}.\n",
                       HasApparent(status) ? " and the test's accuracy" : "", worst);
  }
  return fmt::format(
      "Not on track: the targets need a budget of about {}, which is {} more.\nBottleneck: {}.\n",
      Grouped(forecast.budget_needed()), Grouped(forecast.budget_needed() - status.budget()),
      worst);
}

std::string StatusText(const v1::StudyStatus& status) {
  const v1::OverallStatus& overall = status.overall();
  return fmt::format(
      "Study {}: {} tested, {}{} pending, {} left of a budget of {}{}\n\n{}\n{}{}{}",
      StudyWithin(status.name()), Grouped(overall.tested()),
      overall.voids() > 0 ? Grouped(overall.voids()) + " void, " : "", Grouped(overall.pending()),
      Grouped(status.budget_left()), Grouped(status.budget()), status.money() ? " in money" : "",
      EstimatesText(status), ChangesText(status), Legend(status), ForecastText(status));
}

v1::IntervalMethod ParseMethod(const std::string& text) {
  if (text == "clopper-pearson") return v1::INTERVAL_METHOD_UNSPECIFIED;
  if (text == "wilson") return v1::INTERVAL_METHOD_WILSON;
  Invalid("{} is no method. Give clopper-pearson or wilson.", Quoted(text));
}

void PrintStatus(Format format, const v1::StudyStatus& status) {
  Print(format, status, StatusTable(status), StatusText(status));
  Note(NotesOf(status));
}

void Status(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Client client = Connect(arguments);
  v1::GetStudyStatusRequest request;
  request.set_name(StatusName(StudyId(arguments)));
  if (const auto method = arguments.Parsed("--interval", ParseMethod)) {
    request.set_interval_method(*method);
  }
  if (!arguments.Has("--watch")) return PrintStatus(format, client.GetStudyStatus(request));

  v1::WatchAllocationRequest watch;
  watch.set_name(AllocationName(StudyId(arguments)));
  client.WatchAllocation(watch, [&](const v1::Allocation&) {
    const v1::StudyStatus status = client.GetStudyStatus(request);
    if (format == Format::kJson) {
      fmt::print("{}\n", ToJson(status));  // One line for each change.
    } else {
      if (isatty(STDOUT_FILENO) != 0) fmt::print("\x1b[H\x1b[2J");  // Clears the screen.
      PrintStatus(format, status);
    }
    return std::fflush(stdout) == 0 && status.state() != v1::Study::STATE_CLOSED;
  });
}

}  // namespace

Commands StatusCommands() {
  return {{"status",
           "Show the estimates, and whether the budget will meet the targets",
           "allot status be\nallot status be --format csv > estimates.csv",
           {StudyArgument(),
            {"--watch", "", "Print it again after every change, until the study closes"},
            {"--interval", "clopper-pearson|wilson", "For the categories (clopper-pearson)"}},
           Status}};
}

}  // namespace allot
