// Runs the named groups of benchmarks, or all of them.
#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <string_view>
#include <utility>

#include "tests/benchmarks/measure.h"

int main(int argc, char** argv) try {
  using Group = std::pair<std::string_view, void (*)()>;
  const std::vector<Group> all = {{"allocator", allot::BenchmarkAllocator},
                                  {"simulator", allot::BenchmarkSimulator},
                                  {"requests", allot::BenchmarkRequests},
                                  {"large", allot::BenchmarkLargeStudies},
                                  {"teams", allot::BenchmarkTeams},
                                  {"costs", allot::BenchmarkCosts},
                                  {"frames", allot::BenchmarkFrames},
                                  {"growth", allot::BenchmarkGrowth},
                                  {"growth-postgres", allot::BenchmarkGrowthOnPostgres}};
  std::vector<Group> chosen;
  for (const std::string_view name : std::vector(argv + 1, argv + argc)) {
    const auto found = std::ranges::find(all, name, &Group::first);
    if (found == all.end()) {
      fmt::print(stderr,
                 "The groups are allocator, simulator, requests, large, teams, costs, frames, "
                 "growth and growth-postgres.\n");
      return 2;
    }
    chosen.push_back(*found);
  }
  fmt::print(
      "| Work | Measured | Baseline | Measured | Ratio | Goal |\n|---|--:|---|--:|--:|---|\n");
  for (const Group& group : chosen.empty() ? all : chosen) group.second();
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
