#include "core/allocation/symmetric.h"

#include <algorithm>

namespace allot::general {

std::vector<double> Symmetric::Solve(std::vector<double> right,
                                     std::span<const std::optional<double>> fixed) const {
  Symmetric work = *this;
  for (std::size_t j = 0; j < size_; ++j) {
    for (std::size_t i = j + 1; i < size_; ++i) {
      if (!fixed[i] && !fixed[j]) continue;
      right[i] -= work.At(i, j) * fixed[j].value_or(0);
      right[j] -= work.At(i, j) * fixed[i].value_or(0);
      work.At(i, j) = 0;
    }
  }
  std::vector<std::size_t> below;
  for (std::size_t j = 0; j < size_; ++j) {
    constexpr double kRounding = 1e-15;  // Cancellation must not leave a pivot at or below zero.
    work.At(j, j) = std::max(work.At(j, j), kRounding * entries_[j * size_ + j]);
    below.clear();
    for (std::size_t i = j + 1; i < size_; ++i) {
      if (work.At(i, j) != 0) below.push_back(i);
    }
    for (std::size_t m = 0; m < below.size(); ++m) {
      const double factor = work.At(below[m], j) / work.At(j, j);
      right[below[m]] -= factor * right[j];
      for (const std::size_t i : std::span(below).subspan(m)) {
        work.At(i, below[m]) -= factor * work.At(i, j);
      }
    }
  }
  for (std::size_t j = size_; j-- > 0;) {
    for (std::size_t i = j + 1; i < size_; ++i) right[j] -= work.At(i, j) * right[i];
    right[j] = fixed[j].value_or(right[j] / work.At(j, j));
  }
  return right;
}

}  // namespace allot::general
