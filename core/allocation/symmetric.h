// Linear equations with a symmetric, positive definite matrix. Internal.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace allot::general {

class Symmetric {
 public:
  explicit Symmetric(std::size_t size) : size_(size), entries_(size * size) {}

  // Needs column ≤ row.
  double& At(std::size_t row, std::size_t column) { return entries_[column * size_ + row]; }

  // The x with A x = right, except that an x which is `fixed` takes the place of its equation.
  // Zeros cost nothing, so the groups of one column, which share no stratum, are cheap if they
  // lead.
  std::vector<double> Solve(std::vector<double> right,
                            std::span<const std::optional<double>> fixed) const;

 private:
  std::size_t size_;
  std::vector<double> entries_;
};

}  // namespace allot::general
