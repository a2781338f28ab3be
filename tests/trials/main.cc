#include <fmt/format.h>

#include <filesystem>
#include <sstream>

#include "common/files/columns/categories.h"
#include "common/files/formats/lists.h"
#include "tests/support/files.h"
#include "tests/trials/trials.h"

namespace allot {

std::vector<NamedScenario> ReadScenarios() {
  std::vector<NamedScenario> scenarios;
  std::istringstream lines(ReadWhole(SourcePath("examples/scenarios/settings.csv")));
  std::string line;
  std::getline(lines, line);
  while (std::getline(lines, line)) {
    const std::vector<std::string> cells = SplitAt(',', line);
    std::filesystem::path path = SourcePath("examples/scenarios") / (cells[0] + ".csv");
    if (!std::filesystem::exists(path)) path = SharedPath("scenarios") / path.filename();
    if (!std::filesystem::exists(path)) continue;

    const CategoriesFile file = ReadCategories(LoadInput(path), {});
    Scenario scenario{{.categories = file.categories,
                       .budget = std::stol(cells[1]),
                       .batch_size = std::stol(cells[2]),
                       .target = Target{Target::Kind::kMargin, std::stod(cells[3])}}};
    if (cells.size() > 4 && !cells[4].empty()) {
      scenario.design.overall_target = Target{Target::Kind::kMargin, std::stod(cells[4])};
    }
    for (const Assumed& assumed : file.assumed) scenario.shares.push_back(assumed.shares);
    scenarios.push_back({cells[0], std::move(scenario)});
  }
  return scenarios;
}

}  // namespace allot

int main(int argc, char** argv) try {
  const std::string trial = argc > 1 ? argv[1] : "";
  const auto runs = [&](allot::Count usual) { return argc > 2 ? std::stol(argv[2]) : usual; };
  if (trial == "intervals") {
    allot::TryIntervals(runs(4000));
  } else if (trial == "posteriors") {
    allot::TryPosteriors(runs(1000));
  } else if (trial == "forecast") {
    allot::TryForecast(runs(100));
  } else if (trial == "clusters") {
    allot::TryClusters(runs(4000));
  } else if (trial == "cluster-forecast") {
    allot::TryClusterForecast(runs(100));
  } else {
    fmt::print(stderr,
               "Usage: trials intervals|posteriors|forecast|clusters|cluster-forecast [RUNS]\n");
    return 2;
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
