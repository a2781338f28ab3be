// allot wave next
#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/names.h"
#include "common/report/waves.h"
#include "core/base/text.h"

namespace allot {
namespace {

std::string WaveText(const v1::Wave& wave, const std::string& study, bool dry_run) {
  std::string text =
      fmt::format("Wave {} of {} {} in study {}, with {}.\n", wave.wave(), wave.wave_count(),
                  dry_run ? "would open" : "is open", study, Counted(wave.size(), "test"));
  if (wave.carried_over() > 0) {
    text += fmt::format("Wave {} had {} still to issue, which the waves left now share.\n",
                        wave.wave() - 1, Counted(wave.carried_over(), "test"));
  }
  constexpr int kMostRows = 40;
  if (wave.categories_size() > kMostRows) return text;
  Table table{{"category", "tests"}};
  for (const v1::WaveCategory& line : wave.categories()) {
    table.rows.push_back({line.category(), line.tests()});
  }
  return text + "\n" + WriteFigures(table);
}

void OpenNext(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  v1::OpenWaveRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_validate_only(arguments.Has("--dry-run"));
  const v1::Wave wave = Connect(arguments).OpenWave(request);
  Print(format, wave, WavePlanTable(wave),
        WaveText(wave, StudyId(arguments), request.validate_only()));
  Note(NotesOf(wave), StudyId(arguments));
}

}  // namespace

Commands WaveCommands() {
  return {
      {"wave", "Move a study in waves on to its next", "allot wave next be"},
      {"wave next",
       "Open the next wave now, and carry over what this one has not issued",
       "allot wave next be --dry-run",
       {StudyArgument(), {"--dry-run", "", "Show the wave, and open nothing"}, RequestIdOption()},
       OpenNext}};
}

}  // namespace allot
