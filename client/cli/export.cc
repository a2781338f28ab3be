// allot export
#include "common/report/export.h"

#include <fstream>
#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/private_file.h"
#include "client/cli/server.h"
#include "common/convert/names.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/names.h"
#include "common/files/writers/spreadsheet.h"
#include "core/base/text.h"

namespace allot {
namespace {

ExportSource FromServer(Client& client, const std::string& study, const v1::StudyStatus& status) {
  const auto batches = [&client, study](const auto& visit) {
    v1::ListBatchesRequest list;
    list.set_parent(study);
    const v1::ListBatchesResponse summaries = client.ListBatches(list);
    for (const v1::Batch& summary : summaries.batches()) {
      v1::GetBatchRequest request;
      request.set_name(summary.name());
      request.set_view(v1::BATCH_VIEW_SHORT);
      visit(client.GetBatch(request));
    }
  };
  const auto results = [&client, study](std::int64_t version, const auto& visit) {
    v1::ListResultsRequest request;
    request.set_parent(study);
    request.set_version(version);
    client.ListResults(request, visit);
  };
  return {[&status] { return status; }, batches, results};
}

ExportSource::Each<v1::Collection> CollectionsFromServer(Client& client, const std::string& study) {
  return [&client, study](const auto& visit) {
    v1::ListCollectionsRequest request;
    request.set_parent(study);
    client.ListCollections(request, visit);
  };
}

bool HasOutputFile(const Arguments& arguments) {
  return arguments.Has("--output") && arguments.Text("--output") != "-";
}

// The finished file is renamed into place, which must not replace a link, a pipe or a device.
std::filesystem::path Destination(const std::filesystem::path& path) {
  if (!std::filesystem::exists(path)) return path;
  if (std::filesystem::is_regular_file(path)) return std::filesystem::canonical(path);
  Invalid("--output: {} is not a plain file. Name one, or leave the flag out for standard output.",
          Quoted(path.string()));
}

bool WantsWorkbook(const Arguments& arguments) {
  const std::string format = arguments.Text("--format");
  if (format != "xlsx" && FormatOf(arguments) == Format::kJson) {
    Invalid("an export is CSV or xlsx. For JSON, use `allot status` or `allot batch list`.");
  }
  if (format == "xlsx" && !HasOutputFile(arguments))
    Invalid("xlsx needs a file. Add --output FILE.");
  const bool named = Lowered(arguments.Text("--output")).ends_with(".xlsx");
  if (named && format == "csv")
    Invalid("the file is called .xlsx. Rename it, or drop --format csv.");
  return named || format == "xlsx";
}

void KeepOnly(const std::string& typed, std::vector<TableStream>& tables) {
  tables = {tables[NameMatcher("table", NamesOf(tables)).Match(typed)]};
}

void SaveCsv(const TableStream& table, const std::string& path) {
  std::ofstream out(path, std::ios::binary);
  out << kByteOrderMark;  // Without it, Excel takes the accents for another code page's.
  WriteCsv(table, out);
  out.close();
  if (!out) Fail(Reason::kDiskFull, "cannot write the whole export. Check the free space.");
}

void SaveWorkbook(const std::vector<TableStream>& tables, const std::string& path) try {
  WriteXlsx(tables, path);
} catch (const Error& error) {
  if (error.reason() != Reason::kPermissionDenied || tables.size() == 1) throw;
  Fail(error.reason(), {Remedy::Do("export", "STUDY estimates --output FILE")},
       "{} It can export the estimates alone.", error.what());
}

void Export(const Arguments& arguments) {
  const bool workbook = WantsWorkbook(arguments);
  Client client = Connect(arguments);
  const std::string study = StudyName(StudyId(arguments));
  v1::GetStudyStatusRequest request;
  request.set_name(StatusName(StudyId(arguments)));
  const v1::StudyStatus status = client.GetStudyStatus(request);
  std::vector<TableStream> tables =
      ExportTables(FromServer(client, study, status),
                   arguments.Has("TABLE") ? CollectionsFromServer(client, study) : nullptr);
  if (arguments.Has("TABLE") || !workbook) {
    KeepOnly(arguments.Has("TABLE") ? arguments.Text("TABLE") : tables.front().name, tables);
  }
  // The notes qualify the estimates, and say nothing of the other tables.
  if (tables.front().name == "estimates") Note(NotesOf(status), StudyId(arguments));
  if (!HasOutputFile(arguments)) return WriteCsv(tables.front(), std::cout);

  PrivateFile file(Destination(arguments.Text("--output")));
  if (workbook) {
    SaveWorkbook(tables, file.draft());
  } else {
    SaveCsv(tables.front(), file.draft());
  }
  file.Commit();
  fmt::print("Wrote the {} to {}.\n", Listed(NamesOf(tables)),
             Printable(arguments.Text("--output")));
}

}  // namespace

Commands ExportCommands() {
  return {{"export",
           "Write a study's estimates, batches or results as CSV or xlsx",
           "allot export be --output be.xlsx\nallot export be results --output results.csv",
           {StudyArgument(),
            {"TABLE", "",
             "estimates, batches, results, waves or collections "
             "(all but the last in xlsx, estimates in CSV)"},
            {"--output", "FILE", "Where to write; xlsx if the name ends so (standard output)"}},
           Export}};
}

}  // namespace allot
