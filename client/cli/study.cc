// allot study create|list|show|update|close
#include "common/convert/study.h"

#include <fmt/format.h>

#include <cmath>

#include "client/cli/commands.h"
#include "client/cli/design_flags.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/convert/results.h"
#include "common/options/reading.h"
#include "common/report/tables.h"
#include "core/base/text.h"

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

std::string Summary(const v1::Study& study) {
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
  add("Categories", Grouped(study.category_count()));
  add("Outcomes", fmt::to_string(fmt::join(design.outcomes, ", ")));
  add("Budget", fmt::format("{}, in batches of {}", Amount(HasCosts(design), design.budget),
                            Grouped(UsualBatchSize(design))));
  add("Margin", MarginText(TargetOf({}, design)) + with_own(&Category::target));
  for (const auto& [column, target] : design.group_targets)
    add("Group margin", fmt::format("{} for each {}", MarginText(target), column));
  add("Overall margin", MarginText(design.overall_target));
  if (design.finite_population) add("Populations", "finite");
  if (const std::string own = with_own(&Category::design_effect);
      design.design_effect || !own.empty()) {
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

void PrintChanged(Format format, const v1::Study& study, std::string_view verb) {
  Print(format, study, CategoriesTable(study),
        fmt::format("{} study {}.\n{}", verb, LastPart(study.name()), Summary(study)));
}

void CreateStudy(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  v1::CreateStudyRequest request;
  request.set_study_id(StudyId(arguments));
  request.set_request_id(NameIn(arguments, "--request-id"));
  const CategoriesFile file = LoadCategories(arguments, "CATEGORIES");
  const Design design = DesignOf(file, arguments);
  CheckDesign(design);
  WriteDesign(design, *request.mutable_study());
  if (arguments.Has("--after"))
    request.mutable_study()->set_after(StudyName(arguments.Text("--after")));
  for (const Result& result : file.results) *request.add_results() = ToMessage(result, design);

  PrintChanged(format, Connect(arguments).CreateStudy(request), "Created");
  const Tallies tallies = TalliesOf(file, design);
  if (TestsUsed(tallies) > 0) {
    Note(fmt::format("The file's {} count against the budget, which leaves {}.",
                     Counted(TestsUsed(tallies), "result"), Grouped(BudgetLeft(design, tallies))));
  }
  if (std::ranges::any_of(file.assumed,
                          [](const Assumed& at) { return at.variance.has_value(); })) {
    Note(
        "A study learns its variances from results. Only `allot plan` reads a variance column, "
        "or tests whose outcomes are not given.");
  }
}

void ListStudies(const Arguments& arguments) {
  const v1::ListStudiesResponse list = Connect(arguments).ListStudies();
  Print(FormatOf(arguments), list, StudiesTable(list));
}

void ShowStudy(const Arguments& arguments) {
  Client client = Connect(arguments);
  const v1::Study study = FetchStudy(client, arguments);
  const Table categories = CategoriesTable(study);
  Print(FormatOf(arguments), study, categories,
        fmt::format("Study {} ({})\n{}\n{}", LastPart(study.name()),
                    Spelled(v1::Study::State_Name(study.state())), Summary(study),
                    WriteAligned(categories)));
}

void UpdateStudy(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Client client = Connect(arguments);
  const v1::Study current = FetchStudy(client, arguments);
  Design design = DesignFrom(current);
  v1::UpdateStudyRequest request;
  request.set_request_id(NameIn(arguments, "--request-id"));
  std::vector<std::string> fields = ApplyFlags(arguments, design);
  if (arguments.Has("--categories")) {
    CategoriesFile file = LoadCategories(arguments, "--categories", &design);
    if (!file.results.empty()) Note("An update stores no results. Send them with `allot upload`.");
    design.categories = std::move(file.categories);
    fields.emplace_back("categories");
  }
  // These were laid over the study as it was read, so it must not have changed since.
  if (std::ranges::count(fields, "categories") + std::ranges::count(fields, "group_targets") > 0) {
    request.mutable_study()->set_etag(current.etag());
  }
  if (fields.empty()) Invalid("there is nothing to change. See `allot study update --help`.");
  request.mutable_study()->set_name(current.name());
  WriteDesign(design, *request.mutable_study());
  request.mutable_update_mask()->mutable_paths()->Assign(fields.begin(), fields.end());
  PrintChanged(format, client.UpdateStudy(request), "Updated");
}

void CloseStudy(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  v1::CloseStudyRequest request;
  request.set_name(StudyName(StudyId(arguments)));
  request.set_request_id(NameIn(arguments, "--request-id"));
  PrintChanged(format, Connect(arguments).CloseStudy(request), "Closed");
}

}  // namespace

Commands StudyCommands() {
  const Option batch_size{"--batch-size", "B", "The usual size of a batch (a tenth of the budget)"};
  return {{"study", "Create, list, show, update or close studies", "allot study list"},
          {"study create", "Create a study from a file of categories",
           "allot study create be categories.csv --budget 8000 --margin 3% --overall-margin 0.6%",
           Options{StudyArgument(),
                   CategoriesArgument(),
                   {"--budget", "N", "Tests in the whole study, or money if there is a cost column",
                    Option::Use::kRequired},
                   batch_size,
                   {"--after", "STUDY",
                    "The round before: batches learn from it, and status shows the change"}} +
               TargetOptions() + CategoriesFileOptions() + Options{RequestIdOption()},
           CreateStudy},
          {"study list", "List the studies", "allot study list", {}, ListStudies},
          {"study show",
           "Show a study's budget, targets and categories",
           "allot study show be",
           {StudyArgument()},
           ShowStudy},
          {"study update", "Change a study's budget, targets or limits, or add categories",
           "allot study update be --budget 10000\nallot study update be --categories limits.csv",
           Options{StudyArgument(),
                   {"--budget", "N", "Tests or money in the whole study"},
                   batch_size,
                   {"--categories", "FILE", "New categories, or new values for the file's columns"},
                   {"--no-fpc", "", "Undo --fpc"}} +
               TargetOptions() + ReadingOptions() + Options{RequestIdOption()},
           UpdateStudy},
          {"study close",
           "Close a study for good: it takes no more results or batches",
           "allot study close be",
           {StudyArgument(), RequestIdOption()},
           CloseStudy}};
}

}  // namespace allot
