// One category's part of a frame: its units in their order, and the unit that each draw falls on.
//
// People stand in the order of their lots (lottery.h), and draw n is the n-th of them. Clusters
// stand in the order of their ids, each as long as its size, and a draw is a random point on that
// line. That is sampling with probability proportional to size, with replacement.
//
// A list is stored in blocks, so a draw reads one row however long the list is. A block has a line
// for each unit: its id, and for a cluster a tab and its size.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "server/store/lottery.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

struct FrameList {
  Serial frame = 0;
  int category = 0;
  bool clusters = false;
  std::string seed;
  Serial first_batch = 0;  // Earlier batches name none of its units.
  Count units = 0;
  double size = 0;  // The sum of its clusters' sizes.
  Count drawn = 0;  // The number of its latest draw.
  Count early = 0;  // Its people who are in the ledger, though their turn has not come.
};

struct ListedUnit {
  std::string_view id;
  double size = 0;  // 0 for a person.
};

// A row of `frame_blocks`.
struct UnitBlock {
  int category = 0;
  Count place = 0;
  double start = 0;
  std::string units;

  bool operator==(const UnitBlock&) const = default;
};

// From the columns category, place, start and units.
UnitBlock BlockOf(const Row& row);

// Cuts a frame's units into blocks, and sums them.
class FramePacker {
 public:
  using OnBlock = std::function<void(const UnitBlock&)>;

  FramePacker(std::string seed, OnBlock on_block)
      : seed_(std::move(seed)), on_block_(std::move(on_block)) {}

  // Units come by category, and within one in the order of its list.
  void Add(int category, const ListedUnit& unit);
  // Hands over the block that has been begun, if there is one.
  void Flush();
  // Flushes, and returns the frame's digest: that of each category's number from 1, on a line of
  // its own, followed by its blocks. Call it once.
  std::string Finish();

  // One for each category so far, with only `category`, `units` and `size`.
  const std::vector<FrameList>& lists() const { return lists_; }

 private:
  std::string seed_;
  OnBlock on_block_;
  std::vector<FrameList> lists_;
  UnitBlock block_;
  Sha256 digest_;
};

// Whether a frame's stored units are in the order that its seed gives, and match `lists` and
// `digest`. It reads them all, in bounded memory. `lists` are the frame's, by category.
bool FrameIsSound(Sql& sql, const StudyKey& study, const std::vector<FrameList>& lists,
                  const std::string& digest);

// Reads a stored list. `sql` and `study` must outlive it. Each function throws Reason::kDamaged if
// the list is not as it should be.
class UnitList {
 public:
  UnitList(Sql& sql, const StudyKey& study, FrameList list)
      : sql_(sql), study_(study), list_(std::move(list)) {}

  // The unit of a draw, from 1. A list of people must have that many.
  std::string UnitOfDraw(Count draw);

  // The sum of the numbers whose ids are people of the list. It is 0 for a list of clusters.
  Count SumOverPeople(const std::map<std::string, Count>& by_id) const;

  // Hands over every id. `visit` must not run a query on `sql`.
  void ForEachId(const std::function<void(std::string_view)>& visit) const;

 private:
  std::string PersonAt(Count place);
  std::string ClusterAt(double point) const;

  Sql& sql_;
  const StudyKey& study_;
  FrameList list_;
  // The block of people that was read last.
  Count place_ = 0;
  std::vector<std::string> people_;
};

}  // namespace allot::store
