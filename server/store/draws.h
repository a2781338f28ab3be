// The draws from a study's frames, and the batches that hold them.
//
// A unit is visited once the ledger has anybody of it: a result, a collection or non-response. A
// draw is handed back if its unit is not visited and its batch was closed while still owed tests in
// that category. It then goes out again before any new draw.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "server/store/unit_list.h"

namespace allot::store {

struct Draw {
  Count number = 0;  // From 1 in its category.
  std::string unit;

  bool operator==(const Draw&) const = default;
};

// What one batch takes from one list.
struct Drawing {
  FrameList list;  // As it stands afterwards.
  std::vector<Draw> handed_back;
  std::vector<Draw> fresh;
  std::vector<Draw> passed_over;  // People who were in the ledger before their turn came.
};

// The list's next `count` draws. It changes nothing. A list of people must have that many left.
Drawing DrawNext(Sql& sql, const StudyKey& study, const FrameList& list, Count count);

// Gives the draws to a batch that has been stored. Each stands for `take` tests.
void SaveDrawing(Sql& sql, const StudyKey& study, Serial batch, const Drawing& drawing, Count take);

// By category. The time that it takes grows only with the draws that are not visited.
std::map<int, Count> CountHandedBack(Sql& sql, const StudyKey& study);

// How many people of the list a batch could still name.
inline Count PeopleLeft(const FrameList& list, Count handed_back) {
  return list.units - list.drawn - list.early + handed_back;
}

// For a study of people: sets `frame_limit` in the tallies of the categories that have a frame.
void LoadFrameLimits(Sql& sql, const StudyKey& study, Tallies& tallies);

struct IssuedDraw : Draw {
  bool settled = false;  // Something of its unit has settled this batch.
};

// A batch's draws by category, each in their order.
std::map<int, std::vector<IssuedDraw>> DrawsOfBatch(Sql& sql, const StudyKey& study, Serial batch);

// A row of `draws`.
struct StoredDraw {
  int category = 0;
  Draw draw;
  Serial batch = 0;  // The latest to hold it, or 0 if it was passed over.
  Count tests = 0;
  bool visited = false;

  bool operator==(const StoredDraw&) const = default;
};

// Every draw of the study, in the order of their units and numbers.
std::vector<StoredDraw> LoadDraws(Sql& sql, const StudyKey& study);

// For a cluster study: fills `draws` in each cluster that the tallies have. A draw belongs to the
// wave of the latest batch to hold it. It is left out while that batch is open and nothing has come
// of it, or clusters that are known already would count before those that were drawn with them.
void LoadClusterDraws(Sql& sql, const StudyKey& study, Tallies& tallies);

}  // namespace allot::store
