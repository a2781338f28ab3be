// A study's frames. unit_list.h reads their units, and draws.h keeps what became of them.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "allot/v1/frame.pb.h"
#include "server/store/unit_list.h"

namespace allot::store {

struct StoredFrame {
  Serial number = 0;
  // The study's versions at which it came and was replaced. The second is 0 while it stands.
  Version loaded = 0;
  Version replaced = 0;
  v1::Frame message;  // Without its categories.
};

// Every frame that the study has had, oldest first.
std::vector<StoredFrame> LoadFrames(Sql& sql, const StudyKey& study);

// The lists of the frames that stand, by category.
std::map<int, FrameList> StandingLists(Sql& sql, const StudyKey& study);
// None if the category has no frame.
std::optional<FrameList> StandingList(Sql& sql, const StudyKey& study, int category);
// The lists of one frame, in the order of their categories. A replaced frame may have none.
std::vector<FrameList> ListsOfFrame(Sql& sql, const StudyKey& study, Serial frame);

// Stores a frame whose categories have no other. `lists` are FramePacker's, and each of its blocks
// must then go to InsertBlock. `message` has no categories.
void InsertFrame(Sql& sql, const StudyKey& study, Serial frame, const v1::Frame& message,
                 const std::vector<FrameList>& lists);
void InsertBlock(Sql& sql, const StudyKey& study, Serial frame, const UnitBlock& block);

// Sets aside a frame that nothing has been drawn from. Its units are erased, unless a batch or a
// wave was planned while it stood: those can be verified only with them.
void ReplaceFrame(Sql& sql, const StudyKey& study, const StoredFrame& frame);

// Erases every unit of a study that is being deleted.
void EraseFrames(Sql& sql, const StudyKey& study);

}  // namespace allot::store
