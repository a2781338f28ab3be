#include "common/report/svg.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/text.h"

namespace allot {
namespace {

constexpr double kWidth = 820;
constexpr double kRight = 580;  // Of the plotting area; the legend lies beyond.
constexpr double kTop = 48;
constexpr double kBelow = 56;  // Room for the horizontal axis.
constexpr double kLegendLine = 20;

// `text` as XML, cut to about `most` characters.
std::string Escaped(std::string_view text, int most) {
  std::string escaped;
  for (const char byte : Printable(text)) {
    const bool continues = (byte & 0xC0) == 0x80;
    if (!continues && --most < 0) return escaped + "…";
    if (byte == '&' || byte == '<' || byte == '>') {
      escaped += fmt::format("&#{};", static_cast<int>(byte));
    } else {
      escaped += byte;
    }
  }
  return escaped;
}

std::string Text(double x, double y, std::string_view anchor, std::string_view text,
                 int most = 90) {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'>{}</text>\n", x, y, anchor,
                     Escaped(text, most));
}

std::string GridLine(double x1, double y1, double x2, double y2) {
  return fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' stroke='#ddd'/>\n", x1, y1, x2, y2);
}

std::string Line(const Series& series, const std::string& points) {
  return fmt::format("<polyline points='{}' fill='none' stroke='{}' stroke-width='2'{}/>\n", points,
                     series.colour, series.dashed ? " stroke-dasharray='6 4'" : "");
}

std::string Bar(const Series& series, double x, double y, double width, double height) {
  return fmt::format("<rect x='{:.1f}' y='{:.1f}' width='{:.1f}' height='{}' fill='{}'{}/>\n", x, y,
                     width, height, series.colour, series.dashed ? " opacity='0.45'" : "");
}

// A linear horizontal axis from zero, in round steps.
class Axis {
 public:
  Axis(double left, double most) : left_(left) {
    constexpr double kMostSteps = 6;
    const double least_step = std::max(most / kMostSteps, 1.0);
    const double power = std::pow(10, std::floor(std::log10(least_step)));
    for (const double factor : {10, 5, 2, 1}) {
      if (factor * power >= least_step) step_ = std::llround(factor * power);
    }
    end_ = step_ * std::max<Count>(static_cast<Count>(std::ceil(most / step_)), 1);
  }

  double At(double value) const { return left_ + (kRight - left_) * value / end_; }

  std::string Draw(std::string_view label, double bottom) const {
    std::string svg = Text((left_ + kRight) / 2, bottom + 40, "middle", label);
    for (Count tick = 0; tick <= end_; tick += step_) {
      svg += GridLine(At(tick), kTop, At(tick), bottom) +
             Text(At(tick), bottom + 18, "middle", Grouped(tick));
    }
    return svg;
  }

 private:
  double left_;
  Count step_ = 1;
  Count end_ = 1;
};

double Largest(const Chart& chart, std::vector<double> Series::*values) {
  double largest = 0;
  for (const Series& series : chart.series) {
    for (const double value : series.*values) largest = std::max(largest, value);
  }
  return largest;
}

// Adds the title and the legend. `swatch` draws a series' sample at a given height.
template <typename Swatch>
std::string Document(const Chart& chart, double bottom, std::string body, Swatch swatch) {
  double y = kTop + 6;
  for (const Series& series : chart.series) {
    body += swatch(series, y) + Text(kRight + 50, y + 4, "start", series.label, 28);
    y += kLegendLine;
  }
  return fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
      "font-family='sans-serif' font-size='12' fill='#222'>\n<title>{2}</title>\n"
      "<rect width='100%' height='100%' fill='white'/>\n"
      "<text x='16' y='26' font-size='15' font-weight='bold'>{2}</text>\n{3}</svg>\n",
      kWidth, std::max(bottom + kBelow, y), Escaped(chart.title, 90), body);
}

}  // namespace

std::string DrawLines(const Chart& chart) {
  constexpr double kLeft = 70;
  constexpr double kBottom = 380;
  const double most = Largest(chart, &Series::y) > 0 ? Largest(chart, &Series::y) : 1;
  double least = most;
  for (const Series& series : chart.series) {
    for (const double y : series.y) least = y > 0 ? std::min(least, y) : least;
  }
  const int low = static_cast<int>(std::floor(std::log10(least)));
  const int high = std::max(static_cast<int>(std::ceil(std::log10(most))), low + 1);
  const auto height = [&](double power) {
    return kBottom - (kBottom - kTop) * (power - low) / (high - low);
  };

  const Axis axis(kLeft, Largest(chart, &Series::x));
  std::string body = axis.Draw(chart.axis, kBottom);
  for (int power = low; power <= high; ++power) {
    body += GridLine(kLeft, height(power), kRight, height(power)) +
            Text(kLeft - 8, height(power) + 4, "end", fmt::format("{:g}", std::pow(10, power)));
  }
  for (const Series& series : chart.series) {
    std::string points;
    for (std::size_t i = 0; i < series.x.size(); ++i) {
      if (series.y[i] <= 0) continue;
      points +=
          fmt::format("{:.1f},{:.1f} ", axis.At(series.x[i]), height(std::log10(series.y[i])));
    }
    body += Line(series, points);
  }
  return Document(chart, kBottom, body, [](const Series& series, double y) {
    return Line(series, fmt::format("{0},{2} {1},{2}", kRight + 16, kRight + 44, y));
  });
}

std::string DrawBars(const Chart& chart, const std::vector<std::string>& rows) {
  constexpr double kLeft = 150;
  constexpr double kGap = 10;
  const bool roomy = rows.size() * chart.series.size() <= 40;
  const double thickness = roomy ? 15 : 5;
  const double pitch = thickness * chart.series.size() + kGap;
  const double bottom = kTop + pitch * rows.size();

  constexpr double kRoomForNumbers = 1.1;
  const Axis axis(kLeft, Largest(chart, &Series::y) * (roomy ? kRoomForNumbers : 1));
  std::string body = axis.Draw(chart.axis, bottom);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    double y = kTop + pitch * row + kGap / 2;
    body += Text(kLeft - 8, kTop + pitch * (row + 0.5) + 4, "end", rows[row], 20);
    for (const Series& series : chart.series) {
      const double end = axis.At(series.y[row]);
      body += Bar(series, kLeft, y, end - kLeft, thickness - 1);
      if (roomy) body += Text(end + 4, y + 11, "start", Grouped(std::llround(series.y[row])));
      y += thickness;
    }
  }
  return Document(chart, bottom, body, [](const Series& series, double y) {
    return Bar(series, kRight + 16, y - 5, 28, 10);
  });
}

}  // namespace allot
