#include "client/cli/status_text.h"

#include <fmt/format.h>

#include <algorithm>

#include "client/cli/output.h"
#include "common/convert/names.h"
#include "common/report/tables.h"
#include "core/base/text.h"
#include "core/estimation/forecast.h"

namespace allot {
namespace {

bool IsUnreliable(const v1::OutcomeEstimate& outcome) {
  return outcome.has_reliable() && !outcome.reliable();
}

std::string MarkedEstimate(const v1::OutcomeEstimate& outcome) {
  return (outcome.has_estimate() ? Percent(outcome.estimate()) : "-") +
         (IsUnreliable(outcome) ? "*" : " ");
}

// With more categories than this, the overall figure would scroll out of sight below them.
constexpr int kManyCategories = 30;

std::string LimitsText(bool known, double lower, double upper) {
  return known ? fmt::format("{} to {:>6}", Percent(lower), Percent(upper)) : "-";
}

std::string GroupName(const v1::GroupStatus& group) { return group.column() + "=" + group.group(); }

// With two outcomes the second is the rest, and is left out; with more, each has a row.
template <typename Domain>
int OutcomesShown(const Domain& domain) {
  return domain.outcomes_size() == 2 ? 1 : domain.outcomes_size();
}

// The table of estimates. It has only the columns that say something of this study.
class EstimatesTable {
 public:
  explicit EstimatesTable(const v1::StudyStatus& status)
      : binary_(status.overall().outcomes_size() == 2),
        apparent_(HasApparent(status)),
        clusters_(status.cluster_size() > 0),
        lab_(status.overall().collected() > 0),
        response_(status.overall().has_response_rate() && status.overall().response_rate() < 1) {
    std::vector<std::string>& header = table_.header;
    header = {"category", "tested", lab_ ? "to sample" : "pending"};
    if (lab_) header.emplace_back("at lab");
    if (response_) header.emplace_back("response");
    if (clusters_) header.insert(header.end(), {"clusters", "deff"});
    counts_ = header.size();
    header.push_back(binary_ ? status.overall().outcomes(0).outcome() : "outcome");
    if (!binary_) header.emplace_back("count");
    if (apparent_) header.emplace_back("apparent");
    header.insert(header.end(),
                  {"estimate ", "95% interval", "margin", "forecast", "target", "met"});
  }

  // `domain` is a CategoryStatus, a GroupStatus or the OverallStatus.
  template <typename Domain>
  void Add(const std::string& name, const Domain& domain) {
    for (int l = 0; l < OutcomesShown(domain); ++l) {
      std::vector<Cell> row(counts_);
      if (l == 0) row = {name, domain.tested(), domain.pending() - domain.collected()};
      if (l == 0 && lab_) row.emplace_back(domain.collected());
      if (l == 0 && response_) row.push_back(ResponseCell(domain));
      if (l == 0 && clusters_) {
        row.insert(
            row.end(),
            {domain.clusters(),
             domain.has_design_effect() ? fmt::format("{:.2f}", domain.design_effect()) : "-"});
      }
      AddOutcome(domain.outcomes(l), row);
      if (l == 0) {
        const char* const met = domain.met() ? "yes" : "no";
        row.insert(row.end(), {PercentCell(domain.has_margin(), domain.margin()),
                               PercentCell(domain.has_forecast_margin(), domain.forecast_margin()),
                               PercentCell(domain.has_target_margin(), domain.target_margin()),
                               domain.has_met() ? met : "-"});
      }
      table_.rows.push_back(std::move(row));
    }
  }

  // The overall estimate without the bias correction.
  void AddPlain(const v1::OverallStatus& overall) {
    for (int l = 0; l < OutcomesShown(overall); ++l) {
      const v1::OutcomeEstimate& outcome = overall.outcomes(l);
      std::vector<Cell> row(counts_ + (binary_ ? 1 : 2) + (apparent_ ? 1 : 0));
      if (l == 0) row.front() = "(plain)";
      if (!binary_) row[counts_] = outcome.outcome();
      row.insert(row.end(), {Percent(outcome.plain_estimate()) + " ",
                             LimitsText(true, outcome.plain_lower(), outcome.plain_upper())});
      table_.rows.push_back(std::move(row));
    }
  }

  std::string Text() const { return WriteFigures(table_); }
  bool has_unreliable() const { return has_unreliable_; }

 private:
  void AddOutcome(const v1::OutcomeEstimate& outcome, std::vector<Cell>& row) {
    if (!binary_) row.emplace_back(outcome.outcome());
    row.emplace_back(outcome.count());
    if (apparent_) {
      row.push_back(PercentCell(outcome.has_apparent_estimate(), outcome.apparent_estimate()));
    }
    has_unreliable_ = has_unreliable_ || IsUnreliable(outcome);
    row.emplace_back(MarkedEstimate(outcome));
    row.emplace_back(LimitsText(outcome.has_estimate(), outcome.lower(), outcome.upper()));
  }

  const bool binary_;
  const bool apparent_;
  const bool clusters_;
  const bool lab_;
  const bool response_;
  std::size_t counts_ = 0;  // The columns before those of an outcome.
  bool has_unreliable_ = false;
  Table table_;
};

bool IsBiasCorrected(const v1::OverallStatus& overall) {
  return std::ranges::any_of(overall.outcomes(), [](const v1::OutcomeEstimate& outcome) {
    return outcome.estimate() != outcome.plain_estimate();
  });
}

EstimatesTable EstimatesOf(const v1::StudyStatus& status) {
  EstimatesTable table(status);
  const auto add_overall = [&] {
    table.Add("Overall", status.overall());
    if (IsBiasCorrected(status.overall())) table.AddPlain(status.overall());
  };
  const bool overall_first = !status.groups().empty() || status.categories_size() > kManyCategories;
  if (overall_first) add_overall();
  for (const v1::GroupStatus& group : status.groups()) table.Add(GroupName(group), group);
  for (const v1::CategoryStatus& category : status.categories()) {
    table.Add(category.category() + (category.weight() == 0 ? " (dropped)" : ""), category);
  }
  if (!overall_first) add_overall();
  return table;
}

template <typename Domain>
void AddChangeRows(const std::string& name, const Domain& domain, Table& table) {
  for (int l = 0; l < OutcomesShown(domain); ++l) {
    const v1::OutcomeEstimate& outcome = domain.outcomes(l);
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
    if (status.groups().empty()) AddChangeRows(category.category(), category, table);
  }
  for (const v1::GroupStatus& group : status.groups())
    AddChangeRows(GroupName(group), group, table);
  AddChangeRows("Overall", status.overall(), table);
  return table.rows.empty() ? "" : WriteFigures(table) + "\n";
}

// Adds a row for each outcome that is shown. `front` are the first cells of the first.
template <typename Domain>
void AddSeriesRows(std::vector<Cell> front, const Domain& domain, Table& table) {
  const std::size_t cells = front.size();
  for (int l = 0; l < OutcomesShown(domain); ++l) {
    const v1::OutcomeEstimate& outcome = domain.outcomes(l);
    std::vector<Cell>& row =
        table.rows.emplace_back(std::exchange(front, std::vector<Cell>(cells)));
    row.insert(row.end(), {outcome.outcome(), outcome.count(), MarkedEstimate(outcome),
                           LimitsText(outcome.has_estimate(), outcome.lower(), outcome.upper())});
  }
}

std::string WavesText(const v1::StudyStatus& status) {
  Table table{{fmt::format("wave (of {})", status.wave_count()), "tested", "pending", "to issue",
               "outcome", "count", "overall", "95% interval"}};
  bool partial = false;
  for (const v1::WaveStatus& wave : status.waves()) {
    const bool own = wave.tested() > 0 && wave.untested_share() > 0;
    partial = partial || own;
    AddSeriesRows({fmt::format("{}{}", wave.wave(), own ? " (partial)" : ""), wave.tested(),
                   wave.pending(), wave.to_issue()},
                  wave, table);
  }
  return WriteFigures(table) +
         (partial
              ? "A partial wave's estimate leaves out the categories that it has no result from.\n"
              : "") +
         "\n";
}

std::string PeriodName(const v1::Period& period) {
  const bool dated = !period.first_date().empty();
  const std::string first = dated ? period.first_date() : std::to_string(period.first_batch());
  const std::string last = dated ? period.last_date() : std::to_string(period.last_batch());
  return first == last ? first : first + " to " + last;
}

// The waves if there are some, and otherwise the periods if prevalence has moved.
std::string OverTimeText(const v1::StudyStatus& status) {
  if (!status.waves().empty()) return WavesText(status);
  const v1::Drift& drift = status.drift();
  if (!drift.detected() || drift.periods().empty()) return "";
  Table table{{drift.periods(0).first_date().empty() ? "batches" : "dates", "tested", "outcome",
               "count", "overall", "95% interval"}};
  for (const v1::Period& period : drift.periods())
    AddSeriesRows({PeriodName(period), period.tested()}, period, table);
  return "Warning: prevalence has moved during the fieldwork.\n\n" + WriteFigures(table) + "\n";
}

std::string Legend(const v1::StudyStatus& status, const EstimatesTable& table) {
  std::string text;
  if (IsBiasCorrected(status.overall())) {
    text +=
        "Publish \"Overall\": it is corrected for adaptive sampling, which biases the plain "
        "figure.\n";
  }
  if (!status.waves().empty())
    text += "The estimates in the first table are of the mean over the waves.\n";
  if (HasApparent(status)) {
    text += "\"apparent\" is what the test shows. The other figures are of the true prevalence.\n";
  }
  if (status.cluster_size() > 0) {
    text +=
        "\"deff\" is the measured design effect. Intervals come from the variation between "
        "clusters,\n"
        "and allow for how few those are.\n";
  }
  const auto marks = [](const auto& series) {
    return std::ranges::any_of(series, [](const auto& part) {
      return std::ranges::any_of(part.outcomes(), IsUnreliable);
    });
  };
  const bool periods_shown = status.waves().empty() && status.drift().detected();
  if (table.has_unreliable() || marks(status.waves()) ||
      (periods_shown && marks(status.drift().periods())))
    text += "* marks an estimate that is too unsure to publish.\n";
  return text +
         fmt::format(
             "\"margin\" is half the width of the {}interval, and \"forecast\" what it should "
             "be at the end.\n",
             status.overall().outcomes_size() == 2 ? "" : "widest ");
}

std::string NeedText(const v1::StudyStatus& status) {
  const v1::Forecast& forecast = status.forecast();
  if (!forecast.has_budget_needed()) {
    return fmt::format("The targets need at least {}, and {} may rule them out.\n",
                       Amount(status.money(), forecast.budget_needed_low()),
                       status.waves().empty() ? "the categories' limits" : "the waves so far");
  }
  const std::string most = forecast.has_budget_needed_high()
                               ? "to " + Grouped(forecast.budget_needed_high())
                               : "or more";
  return fmt::format("The targets need about {}, with an 80% range of {} {}.\n",
                     Amount(status.money(), forecast.budget_needed()),
                     Grouped(forecast.budget_needed_low()), most);
}

std::string ForecastText(const v1::StudyStatus& status) {
  const v1::Forecast& forecast = status.forecast();
  const bool met = forecast.verdict() == v1::Forecast::VERDICT_MET;
  if (status.state() == v1::Study::STATE_CLOSED) {
    return fmt::format("The study is closed, and {}.\n",
                       met ? "met every target" : "missed some targets");
  }
  if (met) return "Every target is met: no more tests are needed.\n";
  if (forecast.verdict() == v1::Forecast::VERDICT_TOO_EARLY) {
    return "Too early to say: there are too few results to judge the budget.\n";
  }
  const std::string worst = forecast.bottleneck().empty()
                                ? "the overall target"
                                : "the target of " + Quoted(forecast.bottleneck());
  if (forecast.meets_targets()) {
    return "On track: the budget should meet every target.\n" + NeedText(status);
  }
  const bool hopeless_in_waves = !status.waves().empty() && !forecast.has_budget_needed() &&
                                 forecast.verdict() == v1::Forecast::VERDICT_OFF_TRACK;
  if (forecast.has_budget_needed_low() && !hopeless_in_waves) {
    return fmt::format("{}\n{}Bottleneck: {}.\n",
                       forecast.verdict() == v1::Forecast::VERDICT_UNCERTAIN
                           ? "Too close to call: the budget may fall short."
                           : "Not on track: the budget is too small.",
                       NeedText(status), worst);
  }
  if (status.overall().tested() < kFewestToForecast) {
    return fmt::format("Not on track: the budget is spent, and misses {}.\n", worst);
  }
  if (!status.waves().empty()) {
    return fmt::format("Not on track: in {}, no budget is likely to meet {}.\n",
                       Counted(status.wave_count(), "wave"), worst);
  }
  return fmt::format("Not on track: within the categories' limits{}, no budget meets {}.\n",
                     HasApparent(status) ? " and the test's accuracy" : "", worst);
}

std::string BooksText(const v1::StudyStatus& status) {
  const v1::OverallStatus& overall = status.overall();
  const std::string pending =
      overall.collected() == 0
          ? Grouped(overall.pending()) + " pending"
          : fmt::format("{} at the lab, {} to sample", Grouped(overall.collected()),
                        Grouped(overall.pending() - overall.collected()));
  const Count over = overall.tested() + overall.voids() + overall.pending() - status.budget();
  return fmt::format("Study {}: {} tested, {}{}, {} a budget of {}{}", StudyWithin(status.name()),
                     Grouped(overall.tested()),
                     overall.voids() > 0 ? Grouped(overall.voids()) + " void, " : "", pending,
                     over > 0 && !status.money() ? Grouped(over) + " over"
                                                 : Grouped(status.budget_left()) + " left of",
                     Grouped(status.budget()), status.money() ? " in money" : "");
}

}  // namespace

std::string StatusText(const v1::StudyStatus& status) {
  const EstimatesTable table = EstimatesOf(status);
  return fmt::format("{}\n\n{}\n{}{}{}{}", BooksText(status), table.Text(), OverTimeText(status),
                     ChangesText(status), Legend(status, table), ForecastText(status));
}

std::string PosteriorText(const v1::StudyStatus& status) {
  Table table{{"category", "tested", "outcome", "count", "direct", "alpha", "posterior mean",
               "95% credible interval"}};
  for (const v1::CategoryStatus& category : status.categories()) {
    for (int l = 0; l < category.outcomes_size(); ++l) {
      const v1::OutcomeEstimate& outcome = category.outcomes(l);
      if (!outcome.has_posterior_mean()) continue;
      table.rows.push_back(
          {l == 0 ? Cell(category.category()) : Cell(), l == 0 ? Cell(category.tested()) : Cell(),
           outcome.outcome(), outcome.count(),
           PercentCell(outcome.has_estimate(), outcome.estimate()),
           fmt::format("{:.2f}", outcome.posterior_alpha()), Percent(outcome.posterior_mean()),
           LimitsText(true, outcome.posterior_lower(), outcome.posterior_upper())});
    }
  }
  return fmt::format(
      "{}\n\n{}\n\"direct\" is the category's own estimate, and \"alpha\" its Dirichlet "
      "parameter.\n"
      "The posteriors are model-based: they rest on a prior, which by default pulls each category\n"
      "towards the others. Publish them beside the direct estimates, never in their place.\n",
      BooksText(status), WriteFigures(table));
}

}  // namespace allot
