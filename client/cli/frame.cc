// allot frame
#include <cmath>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/receipt_text.h"
#include "client/cli/server.h"
#include "common/convert/file_frame.h"
#include "common/convert/file_upload.h"
#include "common/convert/names.h"
#include "common/options/reading.h"
#include "common/report/frames.h"
#include "core/base/text.h"
#include "core/ledger/unit.h"

namespace allot {
namespace {

// `progress` adds the columns of what has been drawn.
std::string FrameCategoriesText(const v1::Frame& frame, bool progress) {
  constexpr int kMostRows = 40;
  if (!progress && frame.categories_size() > kMostRows) return "";
  Table table{{"category", frame.clusters() ? "clusters" : "people"}};
  if (frame.clusters()) table.header.emplace_back("size");
  if (progress) table.header.insert(table.header.end(), {"drawn", "to go out again"});
  if (progress && !frame.clusters()) table.header.emplace_back("left");
  for (const v1::FrameCategory& line : frame.categories()) {
    std::vector<Cell>& row = table.rows.emplace_back();
    row = {line.category(), line.unit_count()};
    if (frame.clusters()) row.emplace_back(Count{std::llround(line.size())});
    if (progress) row.insert(row.end(), {line.drawn(), line.unvisited()});
    if (progress && !frame.clusters()) row.emplace_back(line.left());
  }
  return "\n" + WriteFigures(table);
}

std::string FrameText(const std::string& heading, const v1::Frame& frame, bool progress) {
  std::string text = fmt::format("{}: {} in {}.\n", Printable(heading),
                                 CountedUnits(frame.unit_count(), frame.clusters()),
                                 Counted(frame.categories_size(), "category", "categories"));
  for (const std::string& replaced : frame.replaces()) {
    text += fmt::format("It takes the place of frame {}.\n", LastPart(replaced));
  }
  // Another run would draw another seed, so a dry run's would mislead.
  if (!frame.name().empty() || frame.seed_given()) {
    text += fmt::format("Seed    {} ({})\nDigest  {}\n", Printable(frame.seed()),
                        frame.seed_given() ? "as given" : "drawn by the server", frame.digest());
  }
  return text + FrameCategoriesText(frame, progress);
}

void ShowFrames(const Arguments& arguments) {
  if (arguments.Has("--seed")) {
    Invalid("a seed belongs to a new frame. Name its file, or leave out --seed.");
  }
  const Format format = FormatOf(arguments);
  v1::ListFramesRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  const v1::ListFramesResponse list = Connect(arguments).ListFrames(request);
  std::string text;
  for (const v1::Frame& frame : list.frames()) {
    const std::string from = frame.source().empty() ? "" : ", from " + frame.source();
    text += (text.empty() ? "" : "\n") +
            FrameText(fmt::format("Frame {}{}", LastPart(frame.name()), from), frame, true);
  }
  if (text.empty()) text = fmt::format("Study {} has no frame.\n", StudyId(arguments));
  Print(format, list, FramesTable(list), text);
}

void SendFrame(const Arguments& arguments) try {
  const Format format = FormatOf(arguments);
  v1::UploadFrameRequest request;
  request.set_seed(NameIn(arguments, "--seed"));
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_validate_only(arguments.Has("--dry-run"));
  const Mapping mapping = MappingOf(arguments);
  Client client = Connect(arguments);
  const v1::Study study = FetchStudy(client, arguments);
  const Input input = LoadInput(arguments.Text("FILE"));
  request.set_parent(study.name());
  request.set_source(LabelOf(input));

  Remarks remarks;
  v1::ListFramesResponse stored;
  const v1::Frame& frame = *stored.add_frames() = client.UploadFrame(
      request,
      [&](const Client::AddUnit& add) { remarks = ReadFrameUnits(input, study, mapping, add); });
  const std::string heading = request.validate_only()
                                  ? fmt::format("Dry run of {} on study {}, which stored nothing",
                                                frame.source(), StudyId(arguments))
                                  : fmt::format("Stored {} as frame {} of study {}", frame.source(),
                                                LastPart(frame.name()), StudyId(arguments));
  Print(format, frame, FramesTable(stored), FrameText(heading, frame, false));
  Note(remarks);
  Note(NotesOf(frame));
} catch (const Error& error) {
  throw WithNothingStored(error);
}

}  // namespace

Commands FrameCommands() {
  const auto run = [](const Arguments& arguments) {
    (arguments.Has("FILE") ? SendFrame : ShowFrames)(arguments);
  };
  return {{"frame", "Give a study the list of people or clusters that its batches draw from",
           "allot frame be register.csv\nallot frame be",
           Options{StudyArgument(),
                   {"FILE", "",
                    "CSV, xlsx or ods with id, category and, for clusters, size (none: show the "
                    "frame)"},
                   {"--seed", "S", "Any text, which fixes every draw (the server draws one)"},
                   DryRunOption(),
                   RequestIdOption()} +
               SamplesOptions(),
           run}};
}

}  // namespace allot
