// A prior that the categories share, fitted so that their posteriors are fit to publish.
// See "The posteriors" in docs/method.md. It plans no batch: tuned_bound.h has the prior that does.
#pragma once

#include <span>
#include <vector>

namespace allot {

// Numbers by outcome. They need not be whole, since a design effect makes results count for less.
using PerOutcome = std::vector<double>;

struct SharedFit {
  PerOutcome mean;      // m: the shares that the categories vary around.
  double size = 0;      // H: the number of results that `mean` is as precise as.
  double strength = 0;  // s: the number of results that the prior is worth.

  // The prior's Dirichlet parameters. None is below one half, which is Jeffreys' prior.
  PerOutcome Alpha() const;
};

// Each of `categories` is one category's results. With no result at all the mean is even, and the
// strength is 0.
SharedFit FitSharedPrior(std::span<const PerOutcome> categories, std::size_t outcomes);

}  // namespace allot
