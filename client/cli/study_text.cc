#include "client/cli/study_text.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "common/report/tables.h"
#include "core/base/text.h"
#include "core/design/clusters.h"

namespace allot {
namespace {

std::string MarginText(const std::optional<Target>& target) {
  if (!target) return "none";
  return target->kind == Target::Kind::kCv ? "cv " + Percent(target->value)
                                           : Percent(target->Margin());
}

std::string RateText(const Rate& rate) {
  if (rate.samples == 0) return Percent(rate.share);
  return fmt::format("{} ({}/{})", Percent(rate.share), std::llround(rate.share * rate.samples),
                     rate.samples);
}

}  // namespace

std::string StudySummary(const v1::Study& study) {
  const Design design = DesignFrom(study);
  const auto with_own = [&](auto member) {
    const auto own = std::ranges::count_if(design.categories, [&](const Category& category) {
      return (category.*member).has_value();
    });
    return own > 0 ? fmt::format(" ({} with their own)", Grouped(own)) : "";
  };
  std::string text;
  const auto add = [&](std::string_view label, const std::string& value) {
    text += fmt::format("  {:<15} {}\n", label, value);
  };
  const Count dropped = std::ranges::count_if(design.categories, &Category::dropped);
  add("Categories", Grouped(study.category_count() - dropped) +
                        (dropped > 0 ? fmt::format(", and {} dropped", Grouped(dropped)) : ""));
  add("Outcomes", fmt::to_string(fmt::join(design.outcomes, ", ")));
  add("Budget", fmt::format("{}, in batches of {}", Amount(HasCosts(design), design.budget),
                            Grouped(UsualBatchSize(design))));
  add("Margin", MarginText(TargetOf({}, design)) + with_own(&Category::target));
  for (const auto& [column, target] : design.group_targets)
    add("Group margin", fmt::format("{} for each {}", MarginText(target), column));
  add("Overall margin", MarginText(design.overall_target));
  if (design.finite_population) add("Populations", "finite");
  if (design.waves > 0) add("Waves", Grouped(design.waves));
  if (const std::string own = with_own(&Category::design_effect); design.cluster_size > 0) {
    add("Clusters", Counted(design.cluster_size, "test") + " in each");
    add("Design effect",
        fmt::format("{:.3g}{}, until it is measured", GuessedEffect(design, {}), own));
  } else if (design.design_effect || !own.empty()) {
    add("Design effect", fmt::format("{}{}", design.design_effect.value_or(1), own));
  }
  if (!design.accuracy.IsPerfect()) {
    add("Sensitivity", RateText(design.accuracy.sensitivity));
    add("Specificity", RateText(design.accuracy.specificity));
  }
  if (!study.after().empty()) add("After", LastPart(study.after()));
  add("Bound", Spelled(v1::Bound_Name(study.bound())));
  if (design.rule != kDefaultRule) add("Rule", Printable(design.rule));
  return text;
}

std::string RevisionText(const v1::Study& study) {
  std::string text;
  for (const std::string& change : study.changes())
    text += fmt::format("  {}\n", Printable(change));
  return text;
}

void PrintRevision(Format format, const v1::Study& study, bool dry_run) {
  const std::string id = LastPart(study.name());
  const std::string heading = dry_run ? fmt::format("Dry run on study {}. Nothing was stored.", id)
                                      : fmt::format("Updated study {}.", id);
  Print(format, study, CategoriesTable(study), heading + "\n" + RevisionText(study));
  if (format != Format::kCsv) return;
  for (const std::string& change : study.changes()) Note(Printable(change));
}

}  // namespace allot
