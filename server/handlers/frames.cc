// UploadFrame and ListFrames.
#include "server/handlers/frames.h"

#include <algorithm>

#include "allot/base/limits.h"
#include "common/convert/names.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "core/design/groups.h"
#include "core/ledger/unit.h"
#include "server/call/paging.h"
#include "server/handlers/handlers.h"
#include "server/handlers/site_notes.h"
#include "server/handlers/uploads.h"
#include "server/store/draws.h"
#include "server/store/visits.h"

namespace allot {
namespace {

using Lists = std::map<int, store::FrameList>;

v1::UploadFrameRequest FrameOptionsOf(v1::UploadFrameRequest first) {
  if (!first.seed().empty()) CheckName("seed", first.seed());
  first.clear_units();
  first.clear_last();
  return first;
}

// The frame as it now stands. `handed_back` is by category.
v1::Frame WithCategories(Sql& sql, const OpenedStudy& study, store::StoredFrame frame,
                         std::map<int, Count>& handed_back) {
  for (const store::FrameList& list : store::ListsOfFrame(sql, study.key, frame.number)) {
    v1::FrameCategory& line = *frame.message.add_categories();
    line.set_category(study.design().categories.at(list.category).name);
    line.set_unit_count(list.units);
    line.set_drawn(list.drawn);
    line.set_unvisited(handed_back[list.category]);
    if (list.clusters) {
      line.set_size(list.size);
    } else {
      line.set_left(store::PeopleLeft(list, line.unvisited()));
    }
  }
  return std::move(frame.message);
}

// Throws if anything has been drawn from the frame.
void CheckReplaceable(const Design& design, const Lists& standing, Serial frame,
                      const std::vector<store::FrameList>& incoming) {
  const auto has_draws = [&](const auto& entry) {
    return entry.second.frame == frame && entry.second.drawn > 0;
  };
  if (std::ranges::none_of(standing, has_draws)) return;
  std::vector<std::size_t> shared;
  for (const store::FrameList& list : incoming) {
    const auto found = standing.find(list.category);
    if (found != standing.end() && found->second.frame == frame) shared.push_back(list.category);
  }
  Fail(Reason::kAlreadyExists,
       "frame {} covers {}, and cannot be replaced now that batches have drawn from it. Send only "
       "the units of categories that have no frame yet.",
       frame, ListedCategories(design, shared));
}

// What a coordinator should check about a new frame, given the lists that now stand.
Notes NotesOnFrame(const OpenedStudy& study, const Lists& standing, Serial frame) {
  const Design& design = study.design();
  std::vector<std::size_t> without;
  std::vector<std::size_t> unlike;
  std::vector<std::size_t> under_minimum;
  Count early = 0;
  for (const std::size_t k : WholePopulation(design)) {
    const auto found = standing.find(static_cast<int>(k));
    if (found == standing.end()) without.push_back(k);
    if (found == standing.end() || found->second.frame != frame || found->second.clusters) continue;
    const store::FrameList& list = found->second;
    const Category& category = design.categories[k];
    const double ratio = list.units / category.population.value_or(list.units);
    if (ratio < 0.8 || ratio > 1.25) unlike.push_back(k);
    if (category.minimum > list.units) under_minimum.push_back(k);
    early += list.early;
  }
  Notes notes;
  const auto add = [&](const std::vector<std::size_t>& categories,
                       fmt::format_string<std::string> text) {
    if (!categories.empty()) notes.Add(fmt::format(text, ListedCategories(design, categories)));
  };
  add(without,
      "There is no frame for {}. Until there is, batches give tests there without saying whom to "
      "test.");
  add(unlike,
      "In {}, the number of people in the frame is far from the population. The estimates weigh "
      "each category by its population, and speak only for people who are in the frame.");
  add(under_minimum, "In {}, the frame has fewer people than the minimum, which cannot be met.");
  if (early > 0) {
    notes.Add(
        fmt::format("The study already has a record of {} in this frame. No batch will name "
                    "them.",
                    Counted(early, "person", "people")));
  }
  return notes;
}

std::string FrameAuditDetail(const v1::Frame& frame) {
  std::string detail =
      fmt::format("{}; digest {}; seed {} {}", CountedUnits(frame.unit_count(), frame.clusters()),
                  frame.digest(), Quoted(frame.seed()),
                  frame.seed_given() ? "as given" : "drawn by the server");
  for (const std::string& replaced : frame.replaces()) {
    detail += "; replaces frame " + LastPart(replaced);
  }
  return detail;
}

}  // namespace

FrameHandler::FrameHandler(Call& call, const Request& first)
    : call_(call),
      options_(FrameOptionsOf(first)),
      study_(
          call.Read([&](Sql& sql) { return call.ReadStudy(sql, ParseStudyName(first.parent())); })),
      seed_(first.seed().empty() ? RandomHex(16) : first.seed()),
      sorter_(seed_),
      faults_(SourceName(options_.source())) {
  hasher_.Add(WriteId::DigestOf(options_));
}

void FrameHandler::Add(const Request& message) {
  for (const v1::Unit& unit : message.units()) {
    bytes_ += unit.id().size();
    if (++units_ > kMaxFrameUnits || bytes_ > kMaxUploadBytes) {
      Fail(Reason::kLimitExceeded,
           "the frame is past the limit of {} units, or {} MiB of ids. Send a frame for each part "
           "of the categories.",
           Grouped(kMaxFrameUnits), kMaxUploadBytes >> 20);
    }
    hasher_.Add(unit.SerializeAsString());
    AddUnit(unit, unit.line() != 0 ? unit.line() : static_cast<std::uint32_t>(units_));
  }
}

void FrameHandler::AddUnit(const v1::Unit& unit, std::uint32_t line) {
  std::optional<int> category;
  faults_.Try(line, [&] {
    CheckUnit(study_.design(), unit.id(),
              unit.has_size() ? std::optional(unit.size()) : std::nullopt);
    category = study_.stored->index.Category(unit.category());
  });
  if (category) sorter_.Add(*category, {unit.id(), unit.size()}, line);
}

void FrameHandler::Sort() {
  faults_.ThrowIfAny();
  if (units_ == 0) faults_.Add(0, "the frame lists nobody. Give a row for each unit.");
  sorted_ = sorter_.Sort();
  sorter_.ForEachRepeat([this](const std::string& id, std::uint32_t line, std::uint32_t first) {
    faults_.Add(line, fmt::format("the id {} is on line {} too. Give each unit one row, and an id "
                                  "that no other has in any category.",
                                  Quoted(id), first));
  });
  faults_.ThrowIfAny();
}

std::set<Serial> FrameHandler::Overlapping(const Lists& standing) const {
  std::set<Serial> frames;
  for (const store::FrameList& list : sorted_.lists) {
    if (const auto found = standing.find(list.category); found != standing.end()) {
      frames.insert(found->second.frame);
    }
  }
  return frames;
}

void FrameHandler::CheckAgainstOthers(Sql& sql, const OpenedStudy& study) {
  const Lists standing = store::StandingLists(sql, study.key);
  std::set<Serial> skipped = Overlapping(standing);
  skipped.insert(checked_.begin(), checked_.end());
  for (const auto& entry : standing) {
    const store::FrameList& list = entry.second;
    if (skipped.contains(list.frame)) continue;
    checked_.insert(list.frame);
    store::UnitList(sql, study.key, list).ForEachId([&](std::string_view id) {
      const std::uint32_t line = sorter_.LineOf(id);
      if (line == 0) return;
      faults_.Add(line, fmt::format("the id {} is in frame {} too, in {}. Give each unit an id "
                                    "that no other has in the study.",
                                    Quoted(id), list.frame,
                                    Quoted(study.design().categories.at(list.category).name)));
    });
  }
  faults_.ThrowIfAny();
}

v1::Frame FrameHandler::Store() {
  Sort();
  // This can take long, so the write has to check only the frames that came in between.
  call_.shared().database.Read(
      [this](Sql& sql) { CheckAgainstOthers(sql, call_.ReadStudy(sql, study_.key.id)); });
  const WriteId id{options_.request_id(), hasher_.Finish(), options_.validate_only()};
  return call_.Write(id, [this](Sql& sql) {
    const OpenedStudy study = ChangeStudyAsRead(call_, sql, study_);
    CheckAgainstOthers(sql, study);
    return Save(sql, study);
  });
}

v1::Frame FrameHandler::Save(Sql& sql, const OpenedStudy& study) {
  const std::vector<store::StoredFrame> earlier = store::LoadFrames(sql, study.key);
  const Lists standing = store::StandingLists(sql, study.key);
  store::StoredFrame frame{std::ssize(earlier) + 1};
  v1::Frame& message = frame.message;
  for (const Serial number : Overlapping(standing)) {
    CheckReplaceable(study.design(), standing, number, sorted_.lists);
    store::ReplaceFrame(sql, study.key, earlier.at(number - 1));
    message.add_replaces(FrameName(study.key.id, number));
  }
  if (!options_.validate_only()) message.set_name(FrameName(study.key.id, frame.number));
  message.set_source(options_.source());
  message.set_seed(seed_);
  message.set_seed_given(!options_.seed().empty());
  message.set_clusters(study.design().cluster_size > 0);
  message.set_unit_count(static_cast<Count>(units_));
  message.set_digest(sorted_.digest);
  message.set_creator(call_.caller_name());
  *message.mutable_create_time() = call_.now();

  store::InsertFrame(sql, study.key, frame.number, message, sorted_.lists);
  sorter_.ForEachBlock([&](const store::UnitBlock& block) {
    store::InsertBlock(sql, study.key, frame.number, block);
  });
  store::CreditEarlierVisits(sql, study.key, frame.number);
  call_.Audit(sql, StudyName(study.key.id), message.name(), FrameAuditDetail(message));
  AddNotes(NotesOnFrame(study, store::StandingLists(sql, study.key), frame.number), message);
  std::map<int, Count> none_handed_back;
  return WithCategories(sql, study, std::move(frame), none_handed_back);
}

v1::ListFramesResponse handlers::ListFrames(Call& call, const v1::ListFramesRequest& request) {
  const Page page(request, request.parent());
  return call.Read([&](Sql& sql) {
    const OpenedStudy study = call.ReadStudy(sql, ParseStudyName(request.parent()));
    std::vector<store::StoredFrame> frames = store::LoadFrames(sql, study.key);
    std::erase_if(frames, [&](const store::StoredFrame& frame) {
      return frame.replaced != 0 || frame.number <= page.after_number();
    });
    v1::ListFramesResponse reply;
    reply.set_next_page_token(
        page.Cut(frames, [](const auto& frame) { return std::to_string(frame.number); }));
    std::map<int, Count> handed_back = store::CountHandedBack(sql, study.key);
    for (store::StoredFrame& frame : frames) {
      *reply.add_frames() = WithCategories(sql, study, std::move(frame), handed_back);
    }
    return reply;
  });
}

}  // namespace allot
