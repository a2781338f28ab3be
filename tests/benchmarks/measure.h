// Timing, and the table that the benchmarks print.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace allot {

using Task = std::function<void()>;
using Trial = std::function<double()>;

double WallSeconds(const Task& task);

// The processor time of one call of `task`, from as many calls as fill a fiftieth of a second.
double CpuSecondsEach(const Task& task);

double Quantile(std::vector<double> values, double share);

// The median of each trial. They take turns, so that a busy spell falls on all alike.
std::vector<double> Medians(int rounds, const std::vector<Trial>& trials);

// "1.25 ms", and "12,300/s".
std::string Duration(double seconds);
std::string PerSecond(double per_second);

struct Reading {
  std::string name;
  double value;
  std::string (*format)(double) = Duration;
};

// Each prints one line of a Markdown table: the two figures, their ratio and its goal.
void ReportAtMost(double goal, const Reading& work, const Reading& baseline);
void ReportAtLeast(double goal, const Reading& work, const Reading& baseline);
// For a figure with no goal.
void Report(const std::string& name, const std::string& figure);

void BenchmarkAllocator();
void BenchmarkSimulator();
void BenchmarkRequests();
void BenchmarkLargeStudies();
void BenchmarkTeams();
void BenchmarkCosts();
void BenchmarkFrames();
// These two print tables of their own.
void BenchmarkGrowth();
void BenchmarkGrowthOnPostgres();

}  // namespace allot
