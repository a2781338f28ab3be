// allot verify, audit and backup: the commands that answer for the data.
#include <fmt/ranges.h>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/private_file.h"
#include "client/cli/server.h"
#include "common/convert/json.h"
#include "common/convert/names.h"
#include "common/report/tables.h"
#include "core/base/text.h"

namespace allot {
namespace {

std::vector<std::string> StudiesToVerify(Client& client, const Arguments& arguments) {
  if (arguments.Has("STUDY")) return {StudyName(StudyId(arguments))};
  const v1::ListStudiesResponse list = client.ListStudies();
  std::vector<std::string> names;
  for (const v1::Study& study : list.studies()) names.push_back(study.name());
  return names;
}

void Verify(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Client client = Connect(arguments);
  Table table{{"study", "results", "batches", "verdict"}};
  std::vector<std::string> reports;
  std::string problems;
  for (const std::string& name : StudiesToVerify(client, arguments)) {
    v1::VerifyStudyRequest request;
    request.set_name(name);
    const v1::VerifyStudyResponse report = client.VerifyStudy(request);
    table.rows.push_back({LastPart(name), report.results(), report.batches(),
                          report.problems().empty() ? "ok" : "MISMATCH"});
    reports.push_back(ToJson(report));
    for (const std::string& problem : report.problems()) {
      problems += fmt::format("study {}: {}\n", LastPart(name), problem);
    }
  }
  if (format == Format::kJson) {
    fmt::print("{{\"studies\":[{}]}}\n", fmt::join(reports, ","));
  } else {
    fmt::print("{}", format == Format::kCsv ? WriteCsv(table) : WriteAligned(table));
  }
  if (problems.empty()) return;
  Fail(Reason::kDamaged, "{}Publish nothing from this database. Restore a backup that verifies.",
       problems);
}

void Audit(const Arguments& arguments) {
  v1::ListAuditEventsRequest request;
  if (arguments.Has("STUDY")) request.set_parent(StudyName(StudyId(arguments)));
  const v1::ListAuditEventsResponse list = Connect(arguments).ListAuditEvents(request);
  Print(FormatOf(arguments), list, AuditTable(list));
}

void Backup(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  const std::string path = arguments.Text("FILE");
  // It might be the live database, or the last good backup.
  if (std::filesystem::exists(path)) Invalid("{} exists. Choose a new name.", Quoted(path));
  PrivateFile file(path);
  Count size = 0;
  Connect(arguments).DownloadBackup([&](std::string_view bytes) {
    file.Write(bytes);
    size += std::ssize(bytes);
  });
  file.Commit();
  if (format == Format::kJson) return fmt::print("{{\"size\":{}}}\n", size);
  if (format == Format::kCsv) return fmt::print("{}", WriteCsv({{"size"}, {{size}}}));
  fmt::print("Wrote a checked copy to {} ({}).\n", Printable(path), Counted(size, "byte"));
}

}  // namespace

Commands AuditCommands() {
  const Option study{"STUDY", "", "The study's name (all studies)"};
  return {{"verify",
           "Recompute the posteriors and batches from the ledger, and compare",
           "allot verify be",
           {study},
           Verify},
          {"audit", "Show who changed what, and when", "allot audit be", {study}, Audit},
          {"backup",
           "Copy the server's database, checked, while work goes on",
           "allot backup allot-2026-03-01.db",
           {{"FILE", "", "Where to write the copy", Option::Use::kRequired}},
           Backup}};
}

}  // namespace allot
