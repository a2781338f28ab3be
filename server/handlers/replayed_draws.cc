#include "server/handlers/replayed_draws.h"

#include <algorithm>

#include "core/base/text.h"
#include "server/handlers/batch_units.h"
#include "server/store/visits.h"

namespace allot {

ReplayedDraws::ReplayedDraws(Sql& sql, const store::StudyKey& study, ReplayedBooks& books,
                             std::function<void(const std::string&)> problem)
    : sql_(sql), study_(study), books_(books), problem_(std::move(problem)) {}

bool ReplayedDraws::Unit::Visited() const {
  return std::ranges::any_of(settled, [](const auto& entry) { return entry.second > 0; });
}

void ReplayedDraws::Load(const store::StoredFrame& frame) {
  const std::vector<store::FrameList> lists = store::ListsOfFrame(sql_, study_, frame.number);
  if (lists.empty() && frame.replaced != 0) return;
  if (lists.empty() || lists.front().seed != frame.message.seed() ||
      !store::FrameIsSound(sql_, study_, lists, frame.message.digest())) {
    Fail(Reason::kDamaged, "frame {} is not as it was sent, or not in the order of its seed",
         frame.number);
  }
  for (store::FrameList list : lists) {
    list.drawn = 0;
    list.early = 0;
    lists_[list.category] = {list};
  }
  Add(store::UnitChangesOf(sql_, study_, frame.message.clusters(), 1, last_upload_),
      [&](const List& own) { return own.list.frame == frame.number; });
}

void ReplayedDraws::Replace(Serial frame) {
  std::erase_if(lists_, [&](const auto& entry) {
    const store::FrameList& list = entry.second.list;
    if (list.frame != frame) return false;
    if (list.drawn > 0) Problem(list.category, "a frame was replaced after its first draw");
    books_.tallies().at(list.category).frame_limit.reset();
    return true;
  });
}

void ReplayedDraws::Post(Serial upload) {
  last_upload_ = upload;
  if (lists_.empty()) return;
  Add(store::UnitChangesOf(sql_, study_, lists_.begin()->second.list.clusters, upload, upload),
      [](const List&) { return true; });
}

void ReplayedDraws::Add(const UnitChanges& changes,
                        const std::function<bool(const List&)>& applies) {
  std::map<int, std::map<std::string, Count>> undrawn;
  for (const auto& [place, change] : changes) {
    const auto found = lists_.find(place.category);
    if (found == lists_.end() || !applies(found->second)) continue;
    Unit& unit = found->second.units[place.unit];
    unit.settled[place.batch] += change.count;
    MarkVisits(unit, found->second);
    if (unit.draws.empty()) undrawn[place.category][place.unit] += change.count;
  }
  for (const auto& [category, net] : undrawn) {
    store::FrameList& list = lists_.at(category).list;
    list.early += store::UnitList(sql_, study_, list).SumOverPeople(net);
  }
}

void ReplayedDraws::MarkVisits(const Unit& unit, List& own) {
  const bool visited = unit.Visited();
  for (const Count number : unit.draws) {
    own.draws[number - 1].visited = visited;
    if (visited) {
      own.unvisited.erase(number);
    } else {
      own.unvisited.insert(number);
    }
  }
}

std::vector<Count> ReplayedDraws::HandedBack(const List& own) const {
  std::vector<Count> numbers;
  for (const Count number : own.unvisited) {
    const Serial batch = own.draws[number - 1].batch;
    if (batch == 0 || books_.WasCutShort(batch, own.list.category)) numbers.push_back(number);
  }
  return numbers;
}

void ReplayedDraws::SetLimits() {
  for (const auto& [category, own] : lists_) {
    if (own.list.clusters) return;
    Tally& tally = books_.tallies().at(category);
    tally.frame_limit = tally.Used() + store::PeopleLeft(own.list, std::ssize(HandedBack(own)));
  }
}

std::vector<store::Draw> ReplayedDraws::Draw(List& own, Serial batch, Count count) {
  std::vector<store::Draw> draws;
  for (const Count number : HandedBack(own)) {
    if (std::ssize(draws) == count) break;
    own.draws[number - 1].batch = batch;
    draws.push_back(own.draws[number - 1].draw);
  }
  store::FrameList& list = own.list;
  store::UnitList units(sql_, study_, list);
  while (std::ssize(draws) < count && (list.clusters || list.drawn < list.units)) {
    ++list.drawn;
    const store::Draw draw{list.drawn, units.UnitOfDraw(list.drawn)};
    Unit& unit = own.units[draw.unit];
    const bool early = !list.clusters && unit.Visited();
    if (early) {
      --list.early;
    } else {
      draws.push_back(draw);
    }
    unit.draws.push_back(draw.number);
    own.draws.push_back({list.category, draw, early ? 0 : batch, SmallestLine(books_.design())});
    MarkVisits(unit, own);
  }
  return draws;
}

void ReplayedDraws::Issue(Serial batch, std::span<const Count> tests) {
  if (lists_.empty()) return;
  auto stored = store::DrawsOfBatch(sql_, study_, batch);
  const auto same = [](const store::Draw& one, const store::Draw& other) { return one == other; };
  for (int k = 0; k < std::ssize(tests); ++k) {
    if (tests[k] == 0 && !stored.contains(k)) continue;
    const auto own = lists_.find(k);
    std::vector<store::Draw> expected;
    if (own != lists_.end()) {
      expected = Draw(own->second, batch, DrawsFor(books_.design(), tests[k]));
    }
    if (std::ranges::equal(stored[k], expected, same)) continue;
    Problem(k, fmt::format("batch {} names other units than the frame's seed gives", batch));
  }
}

void ReplayedDraws::Compare() const {
  std::map<int, std::vector<store::StoredDraw>> draws;
  for (store::StoredDraw& draw : store::LoadDraws(sql_, study_)) {
    draws[draw.category].push_back(std::move(draw));
  }
  std::map<int, store::FrameList> lists = store::StandingLists(sql_, study_);
  std::map<UnitInBatch, Count> totals;
  for (const auto& [category, own] : lists_) {
    std::ranges::sort(draws[category], {}, [](const auto& one) { return one.draw.number; });
    if (draws[category] != own.draws || lists[category].drawn != own.list.drawn ||
        lists[category].early != own.list.early) {
      Problem(category, "the state of the draws is not what the batches and the ledger give");
    }
    for (const auto& [id, unit] : own.units) {
      for (const auto& [batch, count] : unit.settled) {
        if (count != 0) totals[{category, id, batch}] = count;
      }
    }
  }
  if (totals != store::LoadUnitTotals(sql_, study_)) {
    problem_("the totals of the frame's units are not those of the ledger");
  }
}

void ReplayedDraws::Problem(int category, const std::string& text) const {
  problem_(fmt::format("in {}, {}", Quoted(books_.design().categories.at(category).name), text));
}

}  // namespace allot
