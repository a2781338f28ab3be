// allot study create|list|show|update|close|reopen|delete
#include "common/convert/study.h"

#include <fmt/format.h>
#include <unistd.h>

#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/design_flags.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "client/cli/study_text.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/convert/results.h"
#include "common/options/reading.h"
#include "common/report/tables.h"
#include "core/base/text.h"

namespace allot {
namespace {

// The design and the mapping of the round before, under the flags that were given.
v1::Study NextRoundOf(const Arguments& arguments) {
  v1::GetStudyRequest request;
  request.set_name(StudyName(NameIn(arguments, "--after")));
  const v1::Study earlier = Connect(arguments).GetStudy(request);
  Design design = DesignFrom(earlier);
  std::erase_if(design.categories, [](const Category& category) { return category.dropped; });
  design.rule = DefaultRule(design);
  ApplyFlags(arguments, design);
  v1::Study study;
  WriteDesign(design, study);
  if (earlier.has_mapping()) *study.mutable_mapping() = earlier.mapping();
  return study;
}

void NoteUseOfFile(const CategoriesFile& file, const Design& design) {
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

void CreateStudy(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  CheckOneGuess(arguments);
  v1::CreateStudyRequest request;
  request.set_study_id(StudyId(arguments));
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_take_over(arguments.Has("--take-over") || !arguments.Has("CATEGORIES"));
  const auto send = [&] {
    if (arguments.Has("--after")) {
      request.mutable_study()->set_after(StudyName(arguments.Text("--after")));
    }
    v1::Study study = Connect(arguments).CreateStudy(request);
    v1::Study taken_over = study;  // The first of the changes repeats the summary.
    if (!study.changes().empty()) taken_over.mutable_changes()->DeleteSubrange(0, 1);
    Print(format, study, CategoriesTable(study),
          fmt::format("Created study {}.\n{}{}", request.study_id(), StudySummary(study),
                      RevisionText(taken_over)));
  };
  if (!arguments.Has("CATEGORIES")) {
    if (!arguments.Has("--after")) {
      Invalid(
          "CATEGORIES is required. Name the file of categories, or take over a round with "
          "--after.");
    }
    for (const Option& option : CategoriesFileOptions()) {
      if (arguments.Has(option.name))
        Invalid("{} is for a file of categories. Give one, or leave it out.", option.name);
    }
    *request.mutable_study() = NextRoundOf(arguments);
    return send();
  }
  if (!arguments.Has("--budget")) Invalid("--budget is required. See `allot study create --help`.");
  const CategoriesFile file = LoadCategories(arguments, "CATEGORIES");
  const Design design = DesignOf(file, arguments);
  CheckDesign(design);
  WriteDesign(design, *request.mutable_study());
  for (const Result& result : file.results) *request.add_results() = ToMessage(result, design);
  send();
  NoteUseOfFile(file, design);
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
                    Spelled(v1::Study::State_Name(study.state())), StudySummary(study),
                    WriteAligned(categories)));
}

void UpdateStudy(const Arguments& arguments) {
  CheckOneGuess(arguments);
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
  request.set_validate_only(arguments.Has("--dry-run"));
  const v1::Study updated = client.UpdateStudy(request);
  PrintRevision(format, updated, request.validate_only());
  if (const Count added = updated.category_count() - current.category_count(); added > 0) {
    Note(fmt::format(
        "The file has {} that the study lacked. If a name was misspelt, {}.",
        Counted(added, "category", "categories"),
        request.validate_only() ? "mend it in the file" : "undo that with `allot category drop`"));
  }
}

// Throws unless the person at the terminal says yes.
void Confirm(const std::string& question) {
  fmt::print(stderr, "{} [y/N] ", question);
  std::string answer;
  std::getline(std::cin, answer);
  if (answer != "y" && answer != "Y" && answer != "yes") Invalid("nothing was changed.");
}

template <typename Request>
Request RequestAbout(const Arguments& arguments) {
  Request request;
  request.set_name(StudyName(StudyId(arguments)));
  request.set_request_id(NameIn(arguments, "--request-id"));
  return request;
}

// The first of the reply's changes is the new state, which `verb` says.
void PrintState(Format format, const v1::Study& study, std::string_view verb) {
  Print(format, study, CategoriesTable(study),
        fmt::format("{} study {}.\n", verb, LastPart(study.name())));
  for (int i = 1; i < study.changes_size(); ++i) {
    std::string sentence = study.changes(i) + ".";
    sentence.front() =
        static_cast<char>(std::toupper(static_cast<unsigned char>(sentence.front())));
    Note(sentence);
  }
}

void CloseStudy(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  const auto request = RequestAbout<v1::CloseStudyRequest>(arguments);
  Client client = Connect(arguments);
  // A script that repeats a request id must get its first reply, which no dry run gives.
  const bool person = isatty(STDIN_FILENO) != 0 && isatty(STDERR_FILENO) != 0;
  if (person && !arguments.Has("--yes") && request.request_id().empty()) {
    v1::CloseStudyRequest trial = request;
    trial.set_validate_only(true);
    const v1::Study closed = client.CloseStudy(trial);
    if (closed.changes_size() > 1) {
      Confirm(fmt::format("Study {} has tests pending. Closing it means:\n{}Close it?",
                          StudyId(arguments), RevisionText(closed)));
    }
  }
  const v1::Study closed = client.CloseStudy(request);
  PrintState(format, closed, "Closed");
  if (closed.changes_size() > 1) {
    Note(
        fmt::format("If results come after all, run `allot study reopen {}`.", StudyId(arguments)));
  }
}

void ReopenStudy(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  PrintState(format,
             Connect(arguments).ReopenStudy(RequestAbout<v1::ReopenStudyRequest>(arguments)),
             "Reopened");
}

void DeleteStudy(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  PrintState(format,
             Connect(arguments).DeleteStudy(RequestAbout<v1::DeleteStudyRequest>(arguments)),
             "Deleted");
}

}  // namespace

Commands StudyCommands() {
  const Option batch_size{"--batch-size", "B", "The usual size of a batch (a tenth of the budget)"};
  return {
      {"study", "Create, list, show, update, close, reopen or delete studies", "allot study list"},
      {"study create", "Create a study from a file of categories",
       "allot study create be categories.csv --budget 8000 --margin 3% --overall-margin 0.6%\n"
       "allot study create autumn --after spring",
       Options{StudyArgument(),
               {"CATEGORIES", "", CategoriesArgument().help + " (those of --after)"},
               {"--budget", "N", "Tests in the whole study, or money if there is a cost column"},
               batch_size,
               {"--after", "STUDY",
                "The round before: batches learn from it, and status shows the change"},
               {"--take-over", "", "Keep that round's sites and their tokens (yes with no file)"}} +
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
               {"--no-fpc", "", "Undo --fpc"},
               DryRunOption()} +
           TargetOptions() + ReadingOptions() + Options{RequestIdOption()},
       UpdateStudy},
      {"study close",
       "Close a study: it takes no more results or batches",
       "allot study close be",
       {StudyArgument(), {"--yes", "", "Do not ask, even if tests are pending"}, RequestIdOption()},
       CloseStudy},
      {"study reopen",
       "Let a closed study take results and batches again",
       "allot study reopen be",
       {StudyArgument(), RequestIdOption()},
       ReopenStudy},
      {"study delete",
       "Delete a study that has no results, and revoke its tokens",
       "allot study delete trial",
       {StudyArgument(), RequestIdOption()},
       DeleteStudy}};
}

}  // namespace allot
