// Finds the latest entries of an upload's samples in few queries. An upload asks in the order of
// its ids, so one look at the ids that follow answers many questions, and a file of new ids needs
// no more than one.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/ledger/ledger.h"

namespace allot::store {

// For one book of one ledger, within one transaction. Questions may come in any order; those in the
// order of the ids are merely cheaper.
class Lookahead {
 public:
  // The first `limit` entries from sample `from` on, in the order of their ids and revisions.
  using Fetch = std::function<std::vector<Entry>(std::string_view from, Count limit)>;

  explicit Lookahead(Fetch fetch) : fetch_(std::move(fetch)) {}

  // The entry of that sample with the highest revision, if it has any.
  std::optional<Entry> Latest(std::string_view sample);

  // Call it for each entry that is appended, or Latest may give the one before it.
  void Forget(std::string_view sample);

 private:
  // All the entries whose ids are at least `from`, and below `to` if there is one.
  struct Window {
    std::string from;
    std::optional<std::string> to = "";
    std::vector<Entry> entries;
    Count limit = 2;
    Count answers = 0;

    bool Covers(std::string_view sample) const { return from <= sample && (!to || sample < *to); }
  };

  Window& WindowFor(std::string_view sample);
  void Move(Window& window, std::string_view sample) const;

  Fetch fetch_;
  // By the number of leading zeros, since an upload also asks for its ids with more or fewer.
  std::map<std::size_t, Window> windows_;
};

}  // namespace allot::store
