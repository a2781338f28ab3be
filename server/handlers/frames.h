// Takes a frame in: sorts its units as they arrive, then stores them in one short transaction.
#pragma once

#include <set>

#include "allot/v1/frame.pb.h"
#include "server/call/call.h"
#include "server/store/bytes.h"
#include "server/store/frames.h"
#include "server/store/sqlite/unit_sorter.h"

namespace allot {

// The handler of UploadFrame. It holds no lock until the units are in order. `call` must outlive
// it.
class FrameHandler {
 public:
  using Request = v1::UploadFrameRequest;

  // `first` is the stream's first message, which is then passed to Add like the others.
  FrameHandler(Call& call, const Request& first);

  // Throws at once past the limits of a frame. Other faults wait for Store.
  void Add(const Request& message);
  // Stores all that was added, or throws and stores nothing. Call it once.
  v1::Frame Store();

  // How many rows it holds in memory.
  static std::size_t rows() { return 0; }

 private:
  void AddUnit(const v1::Unit& unit, std::uint32_t line);
  void Sort();
  // The standing frames that have any of the new one's categories.
  std::set<Serial> Overlapping(const std::map<int, store::FrameList>& standing) const;
  // Throws if an id is in a frame that is to stay. It skips the frames that it has checked before.
  void CheckAgainstOthers(Sql& sql, const OpenedStudy& study);
  v1::Frame Save(Sql& sql, const OpenedStudy& study);

  Call& call_;
  Request options_;  // The first message, without its units.
  OpenedStudy study_;
  std::string seed_;
  UnitSorter sorter_;
  UnitSorter::Sorted sorted_;
  Faults faults_;
  Hasher hasher_;
  std::size_t units_ = 0;
  std::size_t bytes_ = 0;
  std::set<Serial> checked_;
};

}  // namespace allot
