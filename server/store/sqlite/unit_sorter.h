// Puts a frame that is arriving into its stored order, in bounded memory.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "server/store/unit_list.h"

namespace allot {

class Connection;

// It works in a private SQLite database, whichever store the server has. What does not fit its
// cache goes to a temporary file that has no name, and so leaves nothing behind. Each function
// throws Reason::kDiskFull if there is no room for that. For one thread at a time.
class UnitSorter {
 public:
  explicit UnitSorter(std::string seed);
  ~UnitSorter();

  // `line` is where the unit stands in its file.
  void Add(int category, const store::ListedUnit& unit, std::uint32_t line);

  struct Sorted {
    std::vector<store::FrameList> lists;  // As FramePacker gives them.
    std::string digest;
  };

  // Call it once, after the last Add. The functions below come after it.
  Sorted Sort();

  // Hands over each id that stands on an earlier line too.
  void ForEachRepeat(const std::function<void(const std::string& id, std::uint32_t line,
                                              std::uint32_t first_line)>& visit);
  // The first line that has the id, or 0.
  std::uint32_t LineOf(std::string_view id);
  void ForEachBlock(const store::FramePacker::OnBlock& visit);

 private:
  std::string seed_;
  std::unique_ptr<Connection> scratch_;
};

}  // namespace allot
