#include "allot/wire/study.h"

#include "allot/base/error.h"
#include "allot/base/text.h"

namespace allot {
namespace {

template <typename T>
std::optional<T> If(bool present, T value) {
  return present ? std::optional(value) : std::nullopt;
}

std::optional<Target> TargetFrom(const v1::Target& target) {
  if (target.has_margin()) return Target{Target::Kind::kMargin, target.margin()};
  return If(target.has_theta(), Target{Target::Kind::kTheta, target.theta()});
}

Category CategoryFrom(const v1::Category& message) {
  const Interval range{message.prior_low(), message.has_prior_high() ? message.prior_high() : 1};
  return {.name = message.category(),
          .population = If(message.has_population(), message.population()),
          .weight = If(message.has_weight(), message.weight()),
          .target = TargetFrom(message.target()),
          .capacity = If(message.has_capacity(), message.capacity()),
          .minimum = If(message.has_minimum(), message.minimum()),
          .maximum = If(message.has_maximum(), message.maximum()),
          .prior = {{message.prior().begin(), message.prior().end()},
                    If(message.has_prior_low() || message.has_prior_high(), range)}};
}

v1::Category ToMessage(const Category& category) {
  v1::Category message;
  message.set_category(category.name);
  if (category.population) message.set_population(*category.population);
  if (category.weight) message.set_weight(*category.weight);
  if (category.target) *message.mutable_target() = ToMessage(*category.target);
  if (category.capacity) message.set_capacity(*category.capacity);
  if (category.minimum) message.set_minimum(*category.minimum);
  if (category.maximum) message.set_maximum(*category.maximum);
  message.mutable_prior()->Assign(category.prior.alpha.begin(), category.prior.alpha.end());
  if (category.prior.range) {
    message.set_prior_low(category.prior.range->lower);
    message.set_prior_high(category.prior.range->upper);
  }
  return message;
}

Bound BoundFrom(v1::Bound bound) {
  switch (bound) {
    case v1::BOUND_UNSPECIFIED:
      return Design().bound;
    case v1::BOUND_PAPER:
      return Bound::kPaper;
    case v1::BOUND_TUNED:
      return Bound::kTuned;
    default:
      Invalid("this server knows no bound {}. Leave it out.", static_cast<int>(bound));
  }
}

}  // namespace

Design DesignFrom(const v1::Study& study) {
  CheckSize(study.categories_size(), study.outcomes_size());
  Design design{
      .by = {study.by().begin(), study.by().end()},
      .budget = study.budget(),
      .batch_size = If(study.has_batch_size(), study.batch_size()),
      .target = TargetFrom(study.target()),
      .overall_target = TargetFrom(study.overall_target()),
      .bound = BoundFrom(study.bound()),
      .confidence = {If(study.has_eta(), study.eta()), If(study.has_delta(), study.delta())}};
  if (!study.outcomes().empty()) {
    design.outcomes.assign(study.outcomes().begin(), study.outcomes().end());
  }
  design.categories.reserve(study.categories_size());
  for (const v1::Category& category : study.categories()) {
    design.categories.push_back(CategoryFrom(category));
  }
  CheckDesign(design);
  return design;
}

void WriteDesign(const Design& design, v1::Study& study) {
  study.mutable_outcomes()->Assign(design.outcomes.begin(), design.outcomes.end());
  study.mutable_by()->Assign(design.by.begin(), design.by.end());
  study.clear_categories();
  for (const Category& category : design.categories) *study.add_categories() = ToMessage(category);
  study.set_category_count(study.categories_size());
  study.set_budget(design.budget);
  study.set_bound(design.bound == Bound::kPaper ? v1::BOUND_PAPER : v1::BOUND_TUNED);

  study.clear_batch_size();
  study.clear_target();
  study.clear_overall_target();
  study.clear_eta();
  study.clear_delta();
  if (design.batch_size) study.set_batch_size(*design.batch_size);
  if (design.target) *study.mutable_target() = ToMessage(*design.target);
  if (design.overall_target) *study.mutable_overall_target() = ToMessage(*design.overall_target);
  if (design.confidence.eta) study.set_eta(*design.confidence.eta);
  if (design.confidence.delta) study.set_delta(*design.confidence.delta);
}

v1::Target ToMessage(const Target& target) {
  v1::Target message;
  if (target.kind == Target::Kind::kMargin) {
    message.set_margin(target.value);
  } else {
    message.set_theta(target.value);
  }
  return message;
}

}  // namespace allot
