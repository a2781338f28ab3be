#include "allot/inference/beta.h"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <stdexcept>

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
  try {
    return inverse();
  } catch (const std::runtime_error&) {
    return bisect(beta, Interval{}, tail);
  }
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

Interval TruncatedQuantiles(Beta beta, Interval range, double tail) {
  const double lower = BisectLower(beta, range, tail);
  return {lower, std::max(lower, BisectUpper(beta, range, tail))};
}

double StudentQuantile(double degrees_of_freedom, double tail) {
  const math::students_t_distribution<double, InDouble> student(degrees_of_freedom);
  return math::quantile(math::complement(student, tail));
}

}  // namespace allot
