// A study's draws, made afresh from its frames, their seeds and its ledger. For VerifyStudy.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "server/handlers/replayed_books.h"
#include "server/store/draws.h"
#include "server/store/frames.h"

namespace allot {

// Give it the study's events in the order of their versions, each after `books` has had it.
class ReplayedDraws {
 public:
  // `problem` is told of each difference, in English. The other arguments must outlive this.
  ReplayedDraws(Sql& sql, const store::StudyKey& study, ReplayedBooks& books,
                std::function<void(const std::string&)> problem);

  // Throws Reason::kDamaged unless its stored units are those that were sent, in the seed's order.
  void Load(const store::StoredFrame& frame);
  void Replace(Serial frame);
  void Post(Serial upload);
  // Gives the books' tallies their frames' limits. Call it before a wave or a batch is planned.
  void SetLimits();
  // Checks the batch's units. `tests` is by category.
  void Issue(Serial batch, std::span<const Count> tests);

  // Compares the state of every draw with what is stored. Call it after the last event.
  void Compare() const;

 private:
  struct Unit {
    std::map<Serial, Count> settled;  // By batch.
    std::vector<Count> draws;

    bool Visited() const;
  };

  struct List {
    store::FrameList list;
    std::map<std::string, Unit> units;     // Those that are drawn or in the ledger.
    std::vector<store::StoredDraw> draws;  // In their order.
    std::set<Count> unvisited;             // The numbers of those draws.
  };

  void Add(const UnitChanges& changes, const std::function<bool(const List&)>& applies);
  static void MarkVisits(const Unit& unit, List& own);
  std::vector<Count> HandedBack(const List& own) const;
  std::vector<store::Draw> Draw(List& own, Serial batch, Count count);
  void Problem(int category, const std::string& text) const;

  Sql& sql_;
  const store::StudyKey& study_;
  ReplayedBooks& books_;
  std::function<void(const std::string&)> problem_;
  std::map<int, List> lists_;  // By category.
  Serial last_upload_ = 0;
};

}  // namespace allot
