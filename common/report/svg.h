// Two kinds of chart, as SVG documents that need no script, font or style sheet. Internal.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace allot {

struct Series {
  std::string label;
  std::string_view colour;
  std::vector<double> x;  // Not used by bars.
  std::vector<double> y;
  bool dashed = false;  // Or, for bars, pale.
};

struct Chart {
  std::string title;
  std::string axis;  // What is measured along the horizontal axis.
  std::vector<Series> series;
};

// Lines on a logarithmic vertical axis, which leaves out values that are not above zero.
std::string DrawLines(const Chart& chart);

// A group of horizontal bars for each of `rows`, with one bar from each series.
std::string DrawBars(const Chart& chart, const std::vector<std::string>& rows);

}  // namespace allot
