#include "core/design/variance.h"

#include "core/design/clusters.h"

namespace allot {
namespace {

// People are sampled one by one, and the design states any departure from that.
class StatedVariance final : public VarianceModel {
 public:
  explicit StatedVariance(const Design& design) : design_(design) {}

  CategoryVariance Of(std::size_t index) const override {
    const Category& category = design_.categories[index];
    CategoryVariance variance{category.design_effect.value_or(design_.design_effect.value_or(1))};
    if (design_.finite_population) variance.population = *category.population;
    return variance;
  }

 private:
  const Design& design_;
};

// People are sampled in clusters, whose design effect is measured.
class ClusterVariance final : public VarianceModel {
 public:
  ClusterVariance(const Design& design, std::span<const Tally> tallies)
      : correlation_(design, tallies) {}

  CategoryVariance Of(std::size_t category) const override {
    return {correlation_.EffectAt(category, correlation_.usual_size())};
  }

 private:
  Correlation correlation_;
};

}  // namespace

std::unique_ptr<const VarianceModel> VarianceModelOf(const Design& design,
                                                     std::span<const Tally> tallies) {
  if (design.cluster_size > 0) return std::make_unique<ClusterVariance>(design, tallies);
  return std::make_unique<StatedVariance>(design);
}

double SamplingError(const Design& design, std::span<const std::size_t> members,
                     std::span<const double> variances, std::span<const Count> totals) {
  const auto model = VarianceModelOf(design);
  double size = 0;
  for (const std::size_t k : members) size += SizeOf(design.categories[k]);
  double error = 0;
  for (const std::size_t k : members) {
    if (totals[k] == 0) return std::numeric_limits<double>::infinity();
    const double weight = members.size() == 1 ? 1 : SizeOf(design.categories[k]) / size;
    error += weight * weight * model->Of(k).Inflation(totals[k]) * variances[k] / totals[k];
  }
  return error;
}

}  // namespace allot
