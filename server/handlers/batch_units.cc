#include "server/handlers/batch_units.h"

#include <set>

#include "allot/base/limits.h"
#include "common/convert/names.h"
#include "core/base/text.h"
#include "server/handlers/site_notes.h"
#include "server/store/frames.h"

namespace allot {
namespace {

bool MaySeeUnits(const Call& call, const v1::Batch& batch) {
  const v1::Role role = call.caller().role();
  return role == v1::ROLE_COORDINATOR || role == v1::ROLE_ADMIN || call.only_site() == batch.site();
}

}  // namespace

BatchDraws::BatchDraws(Sql& sql, const OpenedStudy& study, std::span<const Count> tests)
    : sql_(sql), study_(study) {
  const std::map<int, store::FrameList> lists = store::StandingLists(sql, study.key);
  if (lists.empty()) return;
  Count all = 0;
  for (int k = 0; k < std::ssize(tests); ++k) {
    if (tests[k] == 0) continue;
    const auto list = lists.find(k);
    if (list == lists.end()) {
      unframed_.push_back(k);
      continue;
    }
    const Count draws = DrawsFor(study.design(), tests[k]);
    all += draws;
    if (all > kMaxBatchUnits) {
      Fail(Reason::kLimitExceeded, {Remedy::Set("size")},
           "the batch is past the limit of {} units from a frame. Ask for a smaller one.",
           Grouped(kMaxBatchUnits));
    }
    drawings_.push_back(store::DrawNext(sql, study.key, list->second, draws));
  }
}

Notes BatchDraws::notes() const {
  Count again = 0;
  std::vector<std::size_t> ended;
  for (const store::Drawing& drawing : drawings_) {
    again += std::ssize(drawing.handed_back);
    const store::FrameList& list = drawing.list;
    if (!list.clusters && !drawing.fresh.empty() && store::PeopleLeft(list, 0) == 0) {
      ended.push_back(list.category);
    }
  }
  Notes notes;
  if (again > 0) {
    notes.Add(fmt::format("This batch starts with {} that an earlier one left unvisited.",
                          Counted(again, "unit")));
  }
  if (!ended.empty()) {
    notes.Add(fmt::format("This batch takes the last people in the frame of {}.",
                          ListedCategories(study_.design(), ended)));
  }
  if (!unframed_.empty()) {
    notes.Add(
        fmt::format("There is no frame for {}, so the team must choose at random whom to "
                    "test there.",
                    ListedCategories(study_.design(), unframed_)));
  }
  return notes;
}

void BatchDraws::Save(Serial batch) const {
  for (const store::Drawing& drawing : drawings_) {
    store::SaveDrawing(sql_, study_.key, batch, drawing, SmallestLine(study_.design()));
  }
}

void ShowUnits(const Call& call, Sql& sql, const OpenedStudy& study, v1::Batch& batch) {
  if (!MaySeeUnits(call, batch)) return;
  const auto draws = store::DrawsOfBatch(sql, study.key, ParseBatchName(batch.name()).number);
  if (draws.empty()) return;
  for (v1::BatchCategory& line : *batch.mutable_categories()) {
    if (line.tests() == 0) continue;
    const auto own = draws.find(study.stored->index.Category(line.category()));
    if (own == draws.end()) continue;
    const bool owed = line.pending() > line.collected();
    std::set<std::string_view> listed;
    for (const store::IssuedDraw& draw : own->second) {
      line.add_units(draw.unit);
      if (owed && !draw.settled && listed.insert(draw.unit).second) {
        line.add_units_to_visit(draw.unit);
      }
    }
  }
}

}  // namespace allot
