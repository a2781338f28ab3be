#include "tests/benchmarks/measure.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <ctime>

#include "core/base/text.h"

namespace allot {
namespace {

void Print(const Reading& work, const Reading& baseline, const std::string& goal, bool met) {
  const double ratio = work.value / baseline.value;
  fmt::print("| {} | {} | {} | {} | {:.{}f} | {}{} |\n", work.name, work.format(work.value),
             baseline.name, work.format(baseline.value), ratio, ratio < 100 ? 2 : 0, goal,
             met ? "" : ": missed");
  std::fflush(stdout);
}

}  // namespace

double WallSeconds(const Task& task) {
  const auto start = std::chrono::steady_clock::now();
  task();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double CpuSecondsEach(const Task& task) {
  const std::clock_t start = std::clock();
  for (int calls = 1;; calls *= 2) {
    for (int call = calls / 2; call < calls; ++call) task();
    const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    if (seconds >= 0.02) return seconds / calls;
  }
}

double Quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values.at(std::lround(share * (std::ssize(values) - 1)));
}

std::vector<double> Medians(int rounds, const std::vector<Trial>& trials) {
  std::vector<std::vector<double>> values(trials.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < trials.size(); ++i) values[i].push_back(trials[i]());
  }
  std::vector<double> medians(trials.size());
  for (std::size_t i = 0; i < trials.size(); ++i) medians[i] = Quantile(values[i], 0.5);
  return medians;
}

std::string Duration(double seconds) {
  if (seconds < 0.9995e-3) return fmt::format("{:.3g} µs", seconds * 1e6);
  if (seconds < 0.9995) return fmt::format("{:.3g} ms", seconds * 1e3);
  return fmt::format("{:.3g} s", seconds);
}

std::string PerSecond(double per_second) { return Grouped(std::lround(per_second)) + "/s"; }

void ReportAtMost(double goal, const Reading& work, const Reading& baseline) {
  Print(work, baseline, fmt::format("≤ {:g}", goal), work.value <= goal * baseline.value);
}

void ReportAtLeast(double goal, const Reading& work, const Reading& baseline) {
  Print(work, baseline, fmt::format("≥ {:g}", goal), work.value >= goal * baseline.value);
}

void Report(const std::string& name, const std::string& figure) {
  fmt::print("| {} | {} | | | | |\n", name, figure);
  std::fflush(stdout);
}

}  // namespace allot
