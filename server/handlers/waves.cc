// OpenWave.
#include "server/store/waves.h"

#include "common/convert/names.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "core/batch/wave_plan.h"
#include "core/design/waves.h"
#include "server/handlers/handlers.h"

namespace allot::handlers {
namespace {

void CheckWaveCanOpen(const OpenedStudy& study, std::span<const Tally> tallies) {
  const Design& design = study.design();
  const std::string& id = study.key.id;
  if (design.waves == 0) {
    Invalid("study {} does not run in waves. That is chosen when a study is created.", id);
  }
  if (WavesOpened(tallies) == design.waves) {
    Fail(Reason::kNothingFits, {Remedy::Do("study update", id)},
         "wave {} is the last of study {}. For another, raise the number of waves, and the budget "
         "with it.",
         design.waves, id);
  }
  if (!CanIssueMore(design, tallies)) {
    Fail(Reason::kNothingFits, {Remedy::Do("batch close", id), Remedy::Do("study update", id)},
         "no test would fit in another wave. Close unused batches, or raise the budget or the "
         "categories' limits.");
  }
}

// What it costs to end the open wave as it stands.
Notes NotesOnEnding(const Design& design, std::span<const Tally> tallies) {
  Notes notes;
  const int wave = WavesOpened(tallies);
  if (wave == 0) return notes;
  Count without = 0;
  Count thin = 0;
  Count used = 0;
  for (const std::size_t k : WholePopulation(design)) {
    const WaveTally& own = tallies[k].waves.back();
    used += own.Used();
    if (own.planned > 0 && 2 * own.Used() < own.planned) ++(own.Used() == 0 ? without : thin);
  }
  if (used == 0) {
    notes.Add(fmt::format("Wave {} has had no test, so the estimates leave it out.", wave));
    return notes;
  }
  if (thin > 0) {
    notes.Add(fmt::format(
        "In {}, wave {} ends with under half of its tests. It counts as much as any other wave, so "
        "their intervals will be wider, and later waves can make up for only a part of that.",
        Counted(thin, "category", "categories"), wave));
  }
  if (without > 0) {
    notes.Add(fmt::format("In {}, wave {} ends with no test. Their estimates leave it out.",
                          Counted(without, "category", "categories"), wave));
  }
  return notes;
}

}  // namespace

v1::Wave OpenWave(Call& call, const v1::OpenWaveRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    const Design& design = study.design();
    Tallies tallies = store::LoadTallies(sql, study.key, design);
    CheckWaveCanOpen(study, tallies);
    v1::Wave reply;
    reply.set_carried_over(Sum(LeftToIssue(design, tallies)));
    AddNotes(NotesOnEnding(design, tallies), reply);

    const WavePlan plan = OpenNextWave(design, tallies);
    store::InsertWave(sql, study.key, plan);
    reply.set_wave(WavesOpened(tallies));
    reply.set_wave_count(design.waves);
    reply.set_size(Sum(plan.tests));
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      v1::WaveCategory& line = *reply.add_categories();
      line.set_category(design.categories[k].name);
      line.set_tests(plan.tests[k]);
    }
    call.Audit(sql, request.parent(), request.parent(),
               fmt::format("wave {} with {}; {} carried over", reply.wave(),
                           Counted(reply.size(), "test"), Grouped(reply.carried_over())));
    return reply;
  });
}

}  // namespace allot::handlers
