#include "common/report/waves.h"

namespace allot {

Table WavePlanTable(const v1::Wave& wave) {
  Table table{{"wave", "category", "tests"}};
  for (const v1::WaveCategory& line : wave.categories()) {
    table.rows.push_back({Count{wave.wave()}, line.category(), line.tests()});
  }
  return table;
}

Table WavesTable(const v1::StudyStatus& status) {
  Table table{{"wave", "column", "group", "outcome", "tested", "count", "estimate", "lower",
               "upper", "untested_share"}};
  const auto add = [&](Count wave, const std::string& column, const std::string& group,
                       const auto& domain) {
    for (const v1::OutcomeEstimate& outcome : domain.outcomes()) {
      const auto share = [&](double value) {
        return outcome.has_estimate() ? Cell(value) : Cell();
      };
      table.rows.push_back({wave, column, group, outcome.outcome(), domain.tested(),
                            outcome.count(), share(outcome.estimate()), share(outcome.lower()),
                            share(outcome.upper()), domain.untested_share()});
    }
  };
  for (const v1::WaveStatus& wave : status.waves()) {
    for (const v1::GroupStatus& group : wave.groups()) {
      add(wave.wave(), group.column(), group.group(), group);
    }
    add(wave.wave(), "", "", wave);
  }
  return table;
}

}  // namespace allot
