#include "common/convert/study.h"

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/batch/rule.h"
#include "core/design/clusters.h"

namespace allot {
namespace {

template <typename T>
std::optional<T> If(bool present, T value) {
  return present ? std::optional(value) : std::nullopt;
}

std::optional<Target> TargetFrom(const v1::Target& target) {
  if (target.has_margin()) return Target{Target::Kind::kMargin, target.margin()};
  if (target.has_cv()) return Target{Target::Kind::kCv, target.cv()};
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
                    If(message.has_prior_low() || message.has_prior_high(), range)},
          .cost = If(message.has_cost(), message.cost()),
          .design_effect = If(message.has_deff(), message.deff()),
          .earlier = {message.earlier_counts().begin(), message.earlier_counts().end()},
          .dropped = message.dropped(),
          .visit_cost = If(message.has_visit_cost(), message.visit_cost())};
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
  if (category.cost) message.set_cost(*category.cost);
  if (category.design_effect) message.set_deff(*category.design_effect);
  message.mutable_earlier_counts()->Assign(category.earlier.begin(), category.earlier.end());
  if (category.visit_cost) message.set_visit_cost(*category.visit_cost);
  message.set_dropped(category.dropped);
  return message;
}

Rate RateFrom(bool present, const v1::Rate& rate) {
  return present ? Rate{rate.share(), rate.samples()} : Rate();
}

void WriteRate(const Rate& rate, v1::Rate& message) {
  message.set_share(rate.share);
  message.set_samples(rate.samples);
}

std::map<std::string, Target> GroupTargetsFrom(const v1::Study& study) {
  std::map<std::string, Target> targets;
  for (const v1::GroupTarget& group : study.group_targets()) {
    const std::optional<Target> target = TargetFrom(group.target());
    if (target && targets.emplace(group.column(), *target).second) continue;
    Invalid("the groups of {} have {}. Give one.", Quoted(group.column()),
            target ? "two targets" : "an empty target");
  }
  return targets;
}

// Groups, small populations, clusters and the test's accuracy.
void WriteFieldwork(const Design& design, v1::Study& study) {
  study.clear_group_targets();
  study.clear_deff();
  study.clear_sensitivity();
  study.clear_specificity();
  for (const auto& [column, target] : design.group_targets) {
    v1::GroupTarget& group = *study.add_group_targets();
    group.set_column(column);
    *group.mutable_target() = ToMessage(target);
  }
  study.set_cluster_size(design.cluster_size);
  study.set_fpc(design.finite_population);
  if (design.design_effect) study.set_deff(*design.design_effect);
  const auto& [sensitivity, specificity] = design.accuracy;
  if (sensitivity != Rate()) WriteRate(sensitivity, *study.mutable_sensitivity());
  if (specificity != Rate()) WriteRate(specificity, *study.mutable_specificity());
}

// There is no default, so the compiler refuses a new bound until it has its own value here.
v1::Bound ToMessage(Bound bound) {
  switch (bound) {
    case Bound::kPaper:
      return v1::BOUND_PAPER;
    case Bound::kTuned:
      return v1::BOUND_TUNED;
  }
  Fail(Reason::kInternal, "bound {} has no name.", static_cast<int>(bound));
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

Design CheckedDesignFrom(const v1::Study& study) {
  CheckSize(study.categories_size(), study.outcomes_size());
  Design design = DesignFrom(study);
  CheckDesign(design);
  CheckRule(design);
  return design;
}

Design DesignFrom(const v1::Study& study) {
  Design design{
      .by = {study.by().begin(), study.by().end()},
      .budget = study.budget(),
      .batch_size = If(study.has_batch_size(), study.batch_size()),
      .target = TargetFrom(study.target()),
      .overall_target = TargetFrom(study.overall_target()),
      .bound = BoundFrom(study.bound()),
      .confidence = {If(study.has_eta(), study.eta()), If(study.has_delta(), study.delta())},
      .group_targets = GroupTargetsFrom(study),
      .finite_population = study.fpc(),
      .design_effect = If(study.has_deff(), study.deff()),
      .accuracy = {RateFrom(study.has_sensitivity(), study.sensitivity()),
                   RateFrom(study.has_specificity(), study.specificity())}};
  if (!study.outcomes().empty()) {
    design.outcomes.assign(study.outcomes().begin(), study.outcomes().end());
  }
  design.categories.reserve(study.categories_size());
  for (const v1::Category& category : study.categories()) {
    design.categories.push_back(CategoryFrom(category));
  }
  design.cluster_size = study.cluster_size();
  design.waves = study.waves();
  SettleWaves(design);
  design.rule = study.rule().empty() ? DefaultRule(design) : study.rule();
  return design;
}

void WriteDesign(const Design& design, v1::Study& study) {
  study.mutable_outcomes()->Assign(design.outcomes.begin(), design.outcomes.end());
  study.mutable_by()->Assign(design.by.begin(), design.by.end());
  study.clear_categories();
  for (const Category& category : design.categories) *study.add_categories() = ToMessage(category);
  study.set_category_count(study.categories_size());
  study.set_budget(design.budget);
  study.set_bound(ToMessage(design.bound));
  study.set_rule(design.rule);
  study.set_waves(design.waves);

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
  WriteFieldwork(design, study);
}

v1::Target ToMessage(const Target& target) {
  v1::Target message;
  if (target.kind == Target::Kind::kMargin) {
    message.set_margin(target.value);
  } else if (target.kind == Target::Kind::kCv) {
    message.set_cv(target.value);
  } else {
    message.set_theta(target.value);
  }
  return message;
}

}  // namespace allot
