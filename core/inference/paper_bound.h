// The variance bound of Kartik, Sood, Mitra and Javidi (2021), section 3.3.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "allot/base/count.h"
#include "core/inference/interval.h"
#include "core/inference/posterior.h"

namespace allot {

// How sure the bound is, over the whole study. At most one field is set.
struct Confidence {
  std::optional<double> eta;    // η: 1/N by default.
  std::optional<double> delta;  // δ: the chance that any interval ever misses; η N^(-5/2).
};

// δ_n, the chance that one interval misses once the study holds `tested` usable results.
// `pairs` is categories times outcomes.
double MissProbability(const Confidence& confidence, Count budget, std::size_t pairs, Count tested);

// The largest Σ q(1-q) of any distribution q within `intervals`, which must hold one.
double LargestVariance(std::span<const Interval> intervals);

struct VarianceBound {
  double variance;                  // u: an upper bound on the sum over outcomes of p(1-p).
  std::vector<Interval> intervals;  // E: by outcome; `earlier` for the next bound.
  bool reset = false;               // The results contradict `earlier`, which was dropped.
};

// One category's bound. Its intervals lie within `earlier`, which is empty at first.
VarianceBound PaperBound(const Prior& prior, std::span<const Count> counts,
                         std::span<const Interval> earlier, double miss_probability);

}  // namespace allot
