#include "core/inference/beta.h"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <vector>

namespace allot {
namespace {

namespace math = boost::math;

// Staying in double is several times faster than Boost's default of long double.
using InDouble = math::policies::policy<math::policies::promote_double<false>>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The first double in `range` for which `reached` holds, where it holds from some point on.
// Non-negative doubles are ordered as their bits are, so 64 halvings find 1e-300 as well as 0.3.
template <typename Predicate>
double FirstWhere(Interval range, Predicate reached) {
  auto low = std::bit_cast<std::uint64_t>(std::abs(range.lower));
  auto high = std::bit_cast<std::uint64_t>(range.upper);
  while (low < high) {
    const std::uint64_t middle = low + (high - low) / 2;
    if (reached(std::bit_cast<double>(middle))) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return std::bit_cast<double>(low);
}

// ln P(X < x) for x far below the mean, by the hypergeometric series (DLMF 8.17.8), whose terms
// shrink geometrically there.
double LogFarTail(Beta beta, double x) {
  const auto [a, b] = beta;
  double sum = 1;
  double term = 1;
  for (int n = 0; term > sum * std::numeric_limits<double>::epsilon(); ++n) {
    term *= (a + b + n) * x / (a + 1 + n);
    sum += term;
  }
  const double log_beta =
      math::lgamma(a, InDouble()) + math::lgamma(b, InDouble()) - math::lgamma(a + b, InDouble());
  return a * std::log(x) + b * std::log1p(-x) - std::log(a) - log_beta + std::log(sum);
}

// Below this, Boost's tail probabilities lose digits to underflow.
constexpr double kSmallestTail = 1e-200;

double LogBelow(Beta beta, double x) {
  const double tail = math::ibeta(beta.a, beta.b, x, InDouble());
  return tail > kSmallestTail ? std::log(tail) : LogFarTail(beta, x);
}

double LogAbove(Beta beta, double x) {
  const double tail = math::ibetac(beta.a, beta.b, x, InDouble());
  return tail > kSmallestTail ? std::log(tail) : LogFarTail({beta.b, beta.a}, 1 - x);
}

// ln(e^larger - e^smaller).
double LogDifference(double larger, double smaller) {
  return larger > smaller ? larger + std::log(-std::expm1(smaller - larger)) : -kInfinity;
}

// ln P(from < X < to), from the side on which the two tails are small and so exact.
double LogMass(Beta beta, double from, double to) {
  if (from >= beta.a / (beta.a + beta.b)) {
    return LogDifference(LogAbove(beta, from), LogAbove(beta, to));
  }
  return LogDifference(LogBelow(beta, to), LogBelow(beta, from));
}

double BisectLower(Beta beta, Interval range, double tail) {
  const double wanted = std::log(tail) + LogMass(beta, range.lower, range.upper);
  return FirstWhere(range, [&](double x) { return LogMass(beta, range.lower, x) >= wanted; });
}

double BisectUpper(Beta beta, Interval range, double tail) {
  const double wanted = std::log(tail) + LogMass(beta, range.lower, range.upper);
  return FirstWhere(range, [&](double x) { return LogMass(beta, x, range.upper) <= wanted; });
}

// Boost's inverses give up on some small shapes in far tails; bisection is slower but sure.
template <typename Inverse, typename Bisect>
double Quantile(Beta beta, double tail, Inverse inverse, Bisect bisect) {
  // Small counts recur across categories and simulated runs, so each thread keeps recent answers.
  // Every instance of this template, and so each tail, has a table of its own.
  struct Answer {
    std::array<double, 3> question;
    double quantile;
  };
  constexpr int kBits = 14;
  thread_local std::vector<Answer> answers(std::size_t{1} << kBits);
  const std::array question = {beta.a, beta.b, tail};
  std::uint64_t hash = 0;
  for (const double part : question) {
    hash = (std::rotl(hash, 29) ^ std::bit_cast<std::uint64_t>(part)) * 0x9E3779B97F4A7C15;
  }
  Answer& answer = answers[hash >> (64 - kBits)];
  if (answer.question == question) return answer.quantile;
  try {
    answer = {question, inverse()};
  } catch (const std::runtime_error&) {
    answer = {question, bisect(beta, Interval{}, tail)};
  }
  return answer.quantile;
}

}  // namespace

double LowerQuantile(Beta beta, double tail) {
  return Quantile(
      beta, tail, [&] { return math::ibeta_inv(beta.a, beta.b, tail, InDouble()); }, BisectLower);
}

double UpperQuantile(Beta beta, double tail) {
  return Quantile(
      beta, tail, [&] { return math::ibetac_inv(beta.a, beta.b, tail, InDouble()); }, BisectUpper);
}

double ApproximateUpperQuantile(Beta beta, double z) {
  // The cube root of an F ratio is nearly normal, which gives a quadratic equation for that root.
  const double va = 1 / (9 * beta.a);
  const double vb = 1 / (9 * beta.b);
  const double ma = 1 - va;
  const double mb = 1 - vb;
  const double divisor = mb * mb - z * z * vb;
  if (mb <= 0 || divisor <= 0) return 1;
  const double root = (ma * mb + z * std::sqrt(vb * ma * ma + va * divisor)) / divisor;
  const double odds = std::max(root * root * root, 0.0) * beta.a / beta.b;
  return odds / (1 + odds);
}

double TruncatedMean(Beta beta, Interval range) {
  const double mean = beta.a / (beta.a + beta.b);
  if (range == Interval()) return mean;
  const double ratio = std::exp(LogMass({beta.a + 1, beta.b}, range.lower, range.upper) -
                                LogMass(beta, range.lower, range.upper));
  return std::clamp(mean * ratio, range.lower, range.upper);
}

double NormalQuantile(double tail) {
  return std::numbers::sqrt2 * math::erfc_inv(2 * tail, InDouble());
}

Interval CentralInterval(Beta beta, Interval range, double tail) {
  const double below = range.lower > 0 ? math::ibeta(beta.a, beta.b, range.lower, InDouble()) : 0;
  const double above = range.upper < 1 ? math::ibetac(beta.a, beta.b, range.upper, InDouble()) : 0;
  const double mass = 1 - below - above;
  constexpr double kLeastMass = 1e-6;  // Below this, the sums above have lost too many digits.
  if (mass < kLeastMass) return TruncatedQuantiles(beta, range, tail);
  return {LowerQuantile(beta, below + tail * mass), UpperQuantile(beta, above + tail * mass)};
}

bool SurelyMoreBelow(Beta beta, double x, double tail) {
  const auto [a, b] = beta;
  // Past this, the rounding of the logarithms below could outgrow the allowance for it.
  constexpr double kLargestShapes = 1e7;
  constexpr double kAllowance = 1e-5;
  if (x <= 0 || x >= 1 || a + b > kLargestShapes) return false;
  // Stirling's series brackets ln Γ(z) between this and this plus 1/(12z), at one logarithm each.
  const auto stirling = [](double z) { return (z - 0.5) * std::log(z) - z; };
  const double most_log_beta = stirling(a) + stirling(b) - stirling(a + b) +
                               std::log(2 * std::numbers::pi) / 2 + (1 / a + 1 / b) / 12;
  const double least_first = a * std::log(x) + b * std::log1p(-x) - most_log_beta - kAllowance;
  // The terms of LogFarTail's series are positive, so any number of them is a lower bound.
  const double wanted = tail * a * std::exp(-least_first);
  constexpr int kMostTerms = 200;
  double sum = 1;
  double term = 1;
  for (int n = 0; n < kMostTerms && sum <= wanted && term > kAllowance; ++n) {
    term *= (a + b + n) * x / (a + 1 + n);
    sum += term;
  }
  return sum > wanted;
}

Interval TruncatedQuantiles(Beta beta, Interval range, double tail) {
  const double lower = BisectLower(beta, range, tail);
  return {lower, std::max(lower, BisectUpper(beta, range, tail))};
}

double StudentQuantile(double degrees_of_freedom, double tail) {
  const math::students_t_distribution<double, InDouble> student(degrees_of_freedom);
  return math::quantile(math::complement(student, tail));
}

}  // namespace allot
