// Files in and out, by the same readers and writers as on the command line. A file that comes in is
// only ever in memory.
#include <nlohmann/json.hpp>

#include <cstdlib>
#include <filesystem>
#include <sstream>

#include "common/convert/file_collections.h"
#include "common/convert/file_frame.h"
#include "common/convert/file_upload.h"
#include "common/convert/json.h"
#include "common/convert/names.h"
#include "common/convert/plan.h"
#include "common/convert/results.h"
#include "common/convert/study.h"
#include "common/files/columns/categories.h"
#include "common/files/tables/names.h"
#include "common/files/writers/spreadsheet.h"
#include "common/network/remedies.h"
#include "common/options/reading.h"
#include "common/report/export.h"
#include "common/report/frames.h"
#include "core/base/text.h"
#include "server/edge/parsing.h"
#include "server/http/api.h"
#include "server/store/bytes.h"

namespace allot::http {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t kRowsAtOnce = 10'000;  // As messages they take several times the room.

v1::Study StudyNamed(const ApiCall& call, const std::string& name) {
  v1::GetStudyRequest request;
  request.set_name(name);
  return call.Run<v1::Study>("GetStudy", request);
}

// The service's reply under `key`, and beside it what the reader has to say.
Response Imported(const std::string& key, const Message& reply, const Remarks& remarks,
                  Json figures) {
  figures[key] = Json::parse(ToJson(reply));
  figures["left_out"] = Json::array();
  for (const auto& [reason, rows] : remarks.left_out) {
    figures["left_out"].push_back({{"reason", reason}, {"rows", rows}});
  }
  figures["notes"] = remarks.notes.lines;
  figures["remedies"] = Json::array();
  for (const Remedy& remedy : remarks.notes.remedies) {
    figures["remedies"].push_back(Json::parse(ToJson(ToMessage(remedy))));
  }
  return Typed(kJsonType, figures.dump(-1, ' ', false, Json::error_handler_t::replace));
}

// One object for each row, with a key for each column of the table.
Json FirstRows(const FileUpload& file) {
  const Table table = file.FirstRows();
  Json rows = Json::array();
  for (const std::vector<Cell>& cells : table.rows) {
    Json& row = rows.emplace_back();
    for (std::size_t column = 0; column < cells.size(); ++column) {
      Json& cell = row[table.header[column]];
      if (const auto* text = std::get_if<std::string>(&cells[column])) cell = *text;
      if (const auto* count = std::get_if<Count>(&cells[column])) cell = *count;
    }
  }
  return rows;
}

void FillFrom(const CategoriesFile& file, v1::CreateStudyRequest& request) {
  const Design design{.outcomes = file.outcomes, .categories = file.categories, .by = file.by};
  v1::Study read;
  WriteDesign(design, read);
  v1::Study& study = *request.mutable_study();
  study.mutable_outcomes()->Swap(read.mutable_outcomes());
  study.mutable_by()->Swap(read.mutable_by());
  study.mutable_categories()->Swap(read.mutable_categories());
  for (const Result& result : file.results) *request.add_results() = ToMessage(result, design);
}

// Reads the request's body into `file`, and runs CreateStudy on it. A study that is only planned is
// not stored, so it needs no name and no budget.
std::shared_ptr<const Message> CreateFromFile(ApiCall& call, bool planned, CategoriesFile& file) {
  return call.Run("CreateStudy", [&](Message& message) {
    auto& request = dynamic_cast<v1::CreateStudyRequest&>(message);
    const ParsingPermit permit;
    const Input input = TakeInput(call);
    const Mapping mapping = MappingOf(call.query.TakeFlags(ReadingOptions()));
    call.query.TakeRest(request);
    const v1::Study& given = request.study();
    file = ReadCategories(input, {.outcomes = {given.outcomes().begin(), given.outcomes().end()},
                                  .by = {given.by().begin(), given.by().end()},
                                  .mapping = mapping});
    FillFrom(file, request);
    if (!planned) return;
    request.set_validate_only(true);
    request.set_study_id("plan-" + RandomHex(8));
    request.mutable_study()->set_budget(kMaxTests);
  });
}

Count ResultsIn(const CategoriesFile& file) {
  Count results = 0;
  for (const Result& result : file.results) results += result.count;
  return results;
}

ExportSource SourceOf(const ApiCall& call) {
  const auto in_study = [&call](Message& list) { SetField(list, "parent", call.Resource()); };
  const auto status = [&call] {
    v1::GetStudyStatusRequest request;
    request.set_name(call.Resource() + "/status");
    return call.Run<v1::StudyStatus>("GetStudyStatus", request);
  };
  const auto batches = [&call, in_study](const auto& visit) {
    call.RunPages("ListBatches", in_study, [&](const Message& page) {
      for (const v1::Batch& batch : dynamic_cast<const v1::ListBatchesResponse&>(page).batches()) {
        v1::GetBatchRequest request;
        request.set_name(batch.name());
        request.set_view(v1::BATCH_VIEW_SHORT);
        visit(call.Run<v1::Batch>("GetBatch", request));
      }
    });
  };
  const auto results = [&call, in_study](std::int64_t version, const auto& visit) {
    const auto at_version = [&](Message& list) {
      in_study(list);
      SetField(list, "version", std::to_string(version));
    };
    call.RunPages("ListResults", at_version, [&](const Message& page) {
      std::ranges::for_each(dynamic_cast<const v1::ListResultsResponse&>(page).results(), visit);
    });
  };
  return {status, batches, results};
}

ExportSource::Each<v1::Collection> CollectionsOf(const ApiCall& call) {
  return [&call](const auto& visit) {
    const auto in_study = [&](Message& list) { SetField(list, "parent", call.Resource()); };
    call.RunPages("ListCollections", in_study, [&](const Message& page) {
      std::ranges::for_each(dynamic_cast<const v1::ListCollectionsResponse&>(page).collections(),
                            visit);
    });
  };
}

std::vector<TableStream> Chosen(std::vector<TableStream> all,
                                const std::vector<std::string>& wanted) {
  if (wanted.empty()) return all;
  const std::vector<std::string> names = NamesOf(all);
  std::vector<bool> keep(all.size());
  for (const std::string& name : wanted) keep[NameMatcher("table", names).Match(name)] = true;
  std::vector<TableStream> chosen;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (keep[i]) chosen.push_back(std::move(all[i]));
  }
  return chosen;
}

// The writer needs a path. It gets one in a folder that only this user can open.
std::string WorkbookOf(const std::vector<TableStream>& tables) {
  std::string name = std::filesystem::temp_directory_path() / "allot-XXXXXX";
  const auto remove = [](const char* path) {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  };
  const std::unique_ptr<char, decltype(remove)> folder(mkdtemp(name.data()), remove);
  if (!folder) Fail(Reason::kDiskFull, "the server has no room for a workbook. Ask for CSV.");
  WriteXlsx(tables, name + "/export.xlsx");
  return LoadInput(name + "/export.xlsx").bytes;
}

}  // namespace

Input TakeInput(ApiCall& call) {
  const std::string source = call.query.Take("source");
  return {source.empty() ? "file" : Printable(source), std::move(call.request.body)};
}

Response ImportStudy(ApiCall& call) {
  CategoriesFile file;
  const auto study = CreateFromFile(call, false, file);
  return Imported("study", *study, file.remarks, {{"results", ResultsIn(file)}});
}

Response PlanStudy(ApiCall& call) {
  const std::string prevalence = call.query.Take("prevalence");
  CategoriesFile file;
  const auto study = CreateFromFile(call, true, file);
  if (!prevalence.empty()) AssumePrevalence(prevalence, file);
  const BudgetPlan plan =
      PlanBudget(DraftOf(file, DesignFrom(dynamic_cast<const v1::Study&>(*study))));
  return Imported("study", *study, {.notes = plan.notes}, BudgetsOf(plan));
}

Response ImportResults(ApiCall& call) {
  const auto upload = call.service.Upload(call.credentials, {[](const Error&) {}});
  std::optional<FileUpload> file;
  upload->Add([&](Message& message) {
    auto& request = dynamic_cast<v1::UploadResultsRequest&>(message);
    const ParsingPermit permit;
    const Input input = TakeInput(call);
    const Arguments flags = call.query.TakeFlags(ResultsOptions());
    call.query.TakeRest(request);
    file.emplace(input, StudyNamed(call, call.Parent()), MappingOf(flags));
    file->Describe(request);
  });
  std::map<std::string, Count> outcomes;
  for (std::size_t row = 0; row < file->size();) {
    upload->Add([&](Message& message) {
      auto& part = dynamic_cast<v1::UploadResultsRequest&>(message);
      const std::size_t end = std::min(row + kRowsAtOnce, file->size());
      while (row < end) {
        const v1::Result& result = *part.add_results() = file->Row(row++);
        outcomes[result.outcome()] += result.has_id() ? 1 : result.count();
      }
    });
  }
  return Imported(
      "upload", upload->Store(), file->remarks(),
      {{"awaited", file->awaited()}, {"outcomes", outcomes}, {"first_rows", FirstRows(*file)}});
}

Response ImportCollections(ApiCall& call) {
  Remarks remarks;
  const auto upload = call.Run("CollectSamples", [&](Message& message) {
    auto& request = dynamic_cast<v1::CollectSamplesRequest&>(message);
    const ParsingPermit permit;
    const Input input = TakeInput(call);
    const Arguments flags = call.query.TakeFlags(SamplesOptions());
    call.query.TakeRest(request);
    remarks =
        ReadCollectionsInto(input, StudyNamed(call, call.Parent()), MappingOf(flags), request);
  });
  return Imported("upload", *upload, remarks, Json::object());
}

Response ImportFrame(ApiCall& call) {
  const auto upload = call.service.UploadFrame(call.credentials, {[](const Error&) {}});
  call.credentials.counted = true;
  Input input;
  Mapping mapping;
  upload->Add([&](Message& request) {
    input = TakeInput(call);
    mapping = MappingOf(call.query.TakeFlags(SamplesOptions()));
    call.query.TakeRest(request);
    SetField(request, "parent", call.Parent());
    SetField(request, "source", LabelOf(input));
  });
  const v1::Study study = StudyNamed(call, call.Parent());
  v1::UploadFrameRequest part;
  const auto send = [&] {
    upload->Add([&](Message& next) { dynamic_cast<v1::UploadFrameRequest&>(next).Swap(&part); });
  };
  Remarks remarks;
  {
    const ParsingPermit permit;
    remarks = ReadFrameUnits(input, study, mapping, [&](v1::Unit unit) {
      *part.add_units() = std::move(unit);
      if (part.units().size() == kRowsAtOnce) send();
    });
  }
  send();
  return Imported("frame", upload->Store(), remarks, Json::object());
}

Response ExportSheet(ApiCall& call) {
  v1::GetBatchRequest request;
  call.query.TakeRest(request);
  request.set_name(call.Resource());
  request.set_view(v1::BATCH_VIEW_SHORT);
  const auto batch = call.Run<v1::Batch>("GetBatch", request);
  const v1::Study study = StudyNamed(call, StudyName(StudyWithin(batch.name())));
  return Typed(kCsvType, WriteCsv(SheetTable(batch, study)));
}

Response Export(ApiCall& call) {
  const std::string format = call.query.Take("format");
  const std::vector<std::string> wanted = call.query.TakeAll("table");
  call.Run("GetStudy", [&](Message& request) {
    call.query.TakeRest(request);
    SetField(request, "name", call.Resource());
  });
  std::vector<TableStream> tables =
      ExportTables(SourceOf(call), wanted.empty() ? nullptr : CollectionsOf(call));
  tables = Chosen(std::move(tables), wanted);
  if (format == "xlsx") {
    return Typed("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
                 WorkbookOf(tables));
  }
  if ((!format.empty() && format != "csv") || wanted.size() > 1) {
    Invalid("an export is one table as csv, or any number as xlsx. Change `format` or `table`.");
  }
  std::ostringstream text;
  WriteCsv(tables.front(), text);
  return Typed(kCsvType, std::move(text).str());
}

}  // namespace allot::http
