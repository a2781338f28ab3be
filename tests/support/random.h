#pragma once

#include <cmath>
#include <cstdint>
#include <random>

#include "allot/base/count.h"

namespace allot {

// Seeded draws for property tests.
class Draws {
 public:
  explicit Draws(std::uint64_t seed) : engine_(seed) {}

  // Both ends are included.
  Count Whole(Count low, Count high) { return std::uniform_int_distribution(low, high)(engine_); }
  double Real(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  // Uniform in its logarithm.
  double Scale(double low, double high) { return std::exp(Real(std::log(low), std::log(high))); }
  bool Chance(double probability) { return Real(0, 1) < probability; }
  std::mt19937_64& engine() { return engine_; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace allot
