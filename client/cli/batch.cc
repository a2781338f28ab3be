// allot next, and allot batch list|show|sheet|close
#include "client/cli/areas.h"
#include "client/cli/batch_text.h"
#include "client/cli/commands.h"
#include "client/cli/design_flags.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "client/cli/units_text.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "common/options/reading.h"
#include "common/report/frames.h"
#include "common/report/tables.h"
#include "core/base/text.h"

namespace allot {
namespace {

// A printed table shows only what was within reach, so the rest need not cross the network.
v1::BatchView ViewFor(Format format) {
  return format == Format::kTable ? v1::BATCH_VIEW_SHORT : v1::BATCH_VIEW_UNSPECIFIED;
}

void AddReach(const Arguments& arguments, const Design& design, v1::CreateBatchRequest& request) {
  if (arguments.Has("--reach")) {
    const ReachFile file =
        ReadReach(LoadInput(arguments.Text("--reach")), design, MappingOf(arguments));
    Note(file.remarks);
    for (const ReachFile::Entry& entry : file.entries) {
      auto& added = *request.add_reach();
      added.set_category(design.categories[entry.category].name);
      if (entry.capacity) added.set_capacity(*entry.capacity);
    }
  }
  for (const TypedArea& typed : AreasIn(arguments, design)) {
    auto& added = *request.add_reach();
    added.set_category(typed.area.category());
    added.set_column(typed.area.column());
    added.set_group(typed.area.group());
    if (typed.capacity) added.set_capacity(*typed.capacity);
  }
  if (request.reach().empty()) Invalid("--reach: the file names no category. List at least one.");
}

std::string Heading(const v1::Batch& batch, const std::string& study) {
  return fmt::format(
      "{} of study {}{}: {}{}",
      batch.name().empty() ? "Preview of the next batch" : "Batch " + LastPart(batch.name()), study,
      batch.wave() > 0 ? fmt::format(", in wave {}", batch.wave()) : "", BatchSize(batch),
      batch.site().empty() ? "" : " for " + Printable(batch.site()));
}

void Next(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Client client = Connect(arguments);
  v1::CreateBatchRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  if (const auto size = TestsIn(arguments, "--size")) request.set_size(*size);
  request.set_site(NameIn(arguments, "--site"));
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_validate_only(arguments.Has("--preview"));
  request.set_fill(arguments.Has("--fill"));
  request.set_view(ViewFor(format));
  if (arguments.Has("--only") || arguments.Has("--reach")) {
    AddReach(arguments, DesignFrom(FetchStudy(client, arguments)), request);
  }
  const v1::Batch batch = client.CreateBatch(request);
  Print(format, batch, BatchTable(batch),
        fmt::format("{}\n\n{}Budget left after this batch: {}.\n{}",
                    Heading(batch, StudyId(arguments)), BatchOrders(batch),
                    Amount(batch.has_cost(), batch.budget_left()), UnitsText(batch)));
  Note(NotesOf(batch), StudyId(arguments));
}

void ListBatches(const Arguments& arguments) {
  v1::ListBatchesRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  const v1::ListBatchesResponse list = Connect(arguments).ListBatches(request);
  Print(FormatOf(arguments), list, BatchesTable(list), BatchList(list));
}

v1::Batch FetchBatch(Client& client, const Arguments& arguments) {
  v1::GetBatchRequest request;
  request.set_name(BatchName(StudyId(arguments), SerialIn(arguments, "BATCH")));
  request.set_view(ViewFor(FormatOf(arguments)));
  return client.GetBatch(request);
}

void ShowBatch(const Arguments& arguments) {
  Client client = Connect(arguments);
  const v1::Batch batch = FetchBatch(client, arguments);
  Print(FormatOf(arguments), batch, BatchTable(batch),
        fmt::format("{} ({})\nIssued to {} at {}; {}.\n\n{}", Heading(batch, StudyId(arguments)),
                    Spelled(v1::Batch::State_Name(batch.state())), batch.creator(),
                    TimeText(batch.create_time()), BatchProgress(batch),
                    BatchExplanation(batch, FetchStudy(client, arguments)) + UnitsText(batch)));
  // Their figures and remedies were for the day of the request.
  if (FormatOf(arguments) != Format::kTable) return;
  for (const std::string& note : batch.notes()) Note("When it was issued: " + note);
}

void PrintSheet(const Arguments& arguments) {
  Client client = Connect(arguments);
  const v1::Batch batch = FetchBatch(client, arguments);
  const v1::Study study = FetchStudy(client, arguments);
  Print(FormatOf(arguments), batch, SheetTable(batch, study),
        fmt::format("{}\n\n{}", Heading(batch, StudyId(arguments)), SheetText(batch, study)));
}

void CloseBatch(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  v1::CloseBatchRequest request;
  request.set_name(BatchName(StudyId(arguments), SerialIn(arguments, "BATCH")));
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_view(ViewFor(format));
  const v1::Batch batch = Connect(arguments).CloseBatch(request);
  Print(
      format, batch, BatchTable(batch),
      fmt::format(
          "Closed batch {}. Of its {}, {} came back{}; the budget has the other {} again.\n",
          LastPart(batch.name()), Counted(batch.size(), "test"), Grouped(batch.returned()),
          batch.collected() > 0 ? fmt::format(" and {} went to the lab", Grouped(batch.collected()))
                                : "",
          Grouped(batch.size() - batch.returned() - batch.collected())));
}

}  // namespace

Commands BatchCommands() {
  const Option batch{"BATCH", "", "The batch's number", Option::Use::kRequired};
  return {
      {"next", "Ask where the next tests should go",
       "allot next be --size 400 --site Namur\nallot next be --only north --only east=50 --preview",
       Options{StudyArgument(),
               {"--size", "B", "How many tests, or how much money (the study's usual batch size)"},
               {"--site", "SITE", "The site that will do them, within its territory"},
               {"--only", "CATEGORY[=N]|COLUMN=VALUE",
                "A category that the team can reach, with at most N tests there, or all with that "
                "value",
                Option::Use::kRepeated},
               {"--reach", "FILE", "The same, from a file with the columns category and capacity"},
               {"--fill", "", "Give the full size, even if the team's area needs fewer tests"},
               {"--preview", "", "Show the batch without issuing it"},
               RequestIdOption()} +
           ReadingOptions(),
       Next},
      {"batch", "List, show or close batches", "allot batch list be"},
      {"batch list",
       "List a study's batches",
       "allot batch list be",
       {StudyArgument()},
       ListBatches},
      {"batch show",
       "Explain a batch from what it was computed from",
       "allot batch show be 3",
       {StudyArgument(), batch},
       ShowBatch},
      {"batch sheet",
       "List the units that a batch has still to visit, to print or to fill in",
       "allot batch sheet be 3\nallot batch sheet be 3 --format csv > visits.csv",
       {StudyArgument(), batch},
       PrintSheet},
      {"batch close",
       "Give a batch's unused tests back to the budget",
       "allot batch close be 3",
       {StudyArgument(), batch, RequestIdOption()},
       CloseBatch}};
}

}  // namespace allot
