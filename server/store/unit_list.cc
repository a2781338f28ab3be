#include "server/store/unit_list.h"

#include <algorithm>
#include <charconv>
#include <utility>

namespace allot::store {
namespace {

// Stored frames are verified against this number.
constexpr Count kUnitsInBlock = 128;

[[noreturn]] void FrameIsDamaged() {
  Fail(Reason::kDamaged, "a stored frame is damaged. Restore a backup.");
}

// They view `block`.
std::vector<ListedUnit> UnitsIn(std::string_view block) {
  std::vector<ListedUnit> units;
  while (!block.empty()) {
    const std::size_t end = block.find('\n');
    if (end == block.npos) FrameIsDamaged();
    const std::string_view line = block.substr(0, end);
    const std::size_t tab = line.find('\t');
    units.push_back({line.substr(0, tab)});
    if (tab != line.npos) std::from_chars(&line[tab] + 1, line.data() + end, units.back().size);
    block.remove_prefix(end + 1);
  }
  return units;
}

}  // namespace

UnitBlock BlockOf(const Row& row) {
  return {static_cast<int>(row.Int(0)), row.Int(1), row.Real(2), row.Bytes(3)};
}

void FramePacker::Add(int category, const ListedUnit& unit) {
  if (lists_.empty() || lists_.back().category != category) {
    Flush();
    lists_.push_back({.category = category});
    digest_.Add(fmt::format("{}\n", category + 1));
  }
  FrameList& list = lists_.back();
  const bool cluster = unit.size > 0;
  if (block_.units.empty()) {
    block_ = {category, list.units, cluster ? list.size : LotOfPerson(seed_, unit.id)};
  }
  block_.units += unit.id;
  if (cluster) block_.units += fmt::format("\t{}", unit.size);
  block_.units += '\n';
  list.size += unit.size;
  if (++list.units % kUnitsInBlock == 0) Flush();
}

void FramePacker::Flush() {
  if (block_.units.empty()) return;
  digest_.Add(block_.units);
  on_block_(std::exchange(block_, {}));
}

std::string FramePacker::Finish() {
  Flush();
  return digest_.Finish();
}

bool FrameIsSound(Sql& sql, const StudyKey& study, const std::vector<FrameList>& lists,
                  const std::string& digest) {
  const FrameList& first = lists.front();
  bool sound = true;
  UnitBlock stored;
  FramePacker packer(first.seed, [&](const UnitBlock& packed) { sound &= packed == stored; });
  std::pair<double, std::string> last;  // The lot and the id of the unit before.
  sql.Each(R"(SELECT category, place, start, units FROM frame_blocks
              WHERE study = ?1 AND frame = ?2 ORDER BY category, place)",
           {study.row, first.frame}, [&](const Row& row) {
             stored = BlockOf(row);
             if (stored.place == 0) last = {};
             for (const ListedUnit& unit : UnitsIn(stored.units)) {
               std::pair<double, std::string> key(
                   first.clusters ? 0 : LotOfPerson(first.seed, unit.id), unit.id);
               sound &= last < key;
               last = std::move(key);
               packer.Add(stored.category, unit);
             }
             packer.Flush();
           });
  const auto same = [](const FrameList& one, const FrameList& other) {
    return one.category == other.category && one.units == other.units && one.size == other.size;
  };
  return packer.Finish() == digest && sound && std::ranges::equal(packer.lists(), lists, same);
}

std::string UnitList::UnitOfDraw(Count draw) {
  if (!list_.clusters) return PersonAt(draw - 1);
  return ClusterAt(LotOfDraw(list_.seed, list_.category, draw) * list_.size);
}

std::string UnitList::PersonAt(Count place) {
  const auto held = [&] { return place >= place_ && place < place_ + std::ssize(people_); };
  if (!held()) {
    people_.clear();
    place_ = place - place % kUnitsInBlock;
    sql_.Each(R"(SELECT units FROM frame_blocks
                 WHERE study = ?1 AND frame = ?2 AND category = ?3 AND place = ?4)",
              {study_.row, list_.frame, list_.category, place_}, [&](const Row& row) {
                const std::string block = row.Bytes(0);
                for (const ListedUnit& unit : UnitsIn(block)) people_.emplace_back(unit.id);
              });
  }
  if (!held()) FrameIsDamaged();
  return people_[place - place_];
}

std::string UnitList::ClusterAt(double point) const {
  const UnitBlock block = sql_.One(R"(SELECT category, place, start, units FROM frame_blocks
                  WHERE study = ?1 AND frame = ?2 AND category = ?3 AND start <= ?4
                  ORDER BY start DESC, place DESC LIMIT 1)",
                                   {study_.row, list_.frame, list_.category, point}, BlockOf)
                              .value_or(UnitBlock());
  double end = block.start;
  for (const ListedUnit& unit : UnitsIn(block.units)) {
    end += unit.size;
    if (point < end) return std::string(unit.id);
  }
  FrameIsDamaged();
}

Count UnitList::SumOverPeople(const std::map<std::string, Count>& by_id) const {
  Count sum = 0;
  if (list_.clusters) return sum;
  if (std::ssize(by_id) * kUnitsInBlock > list_.units) {
    ForEachId([&](std::string_view id) {
      if (const auto found = by_id.find(std::string(id)); found != by_id.end())
        sum += found->second;
    });
    return sum;
  }
  for (const auto& entry : by_id) {
    const std::string& id = entry.first;
    // People with equal lots can stand on both sides of a block's end.
    sql_.Each(R"(SELECT units FROM frame_blocks
                 WHERE study = ?1 AND frame = ?2 AND category = ?3 AND start <= ?4
                 AND start >= coalesce((
                   SELECT start FROM frame_blocks
                   WHERE study = ?1 AND frame = ?2 AND category = ?3 AND start < ?4
                   ORDER BY start DESC LIMIT 1), 0))",
              {study_.row, list_.frame, list_.category, LotOfPerson(list_.seed, id)},
              [&](const Row& row) {
                const std::string block = row.Bytes(0);
                sum += entry.second * std::ranges::count(UnitsIn(block), id, &ListedUnit::id);
              });
  }
  return sum;
}

void UnitList::ForEachId(const std::function<void(std::string_view)>& visit) const {
  sql_.Each("SELECT units FROM frame_blocks WHERE study = ?1 AND frame = ?2 AND category = ?3",
            {study_.row, list_.frame, list_.category}, [&](const Row& row) {
              const std::string block = row.Bytes(0);
              for (const ListedUnit& unit : UnitsIn(block)) visit(unit.id);
            });
}

}  // namespace allot::store
