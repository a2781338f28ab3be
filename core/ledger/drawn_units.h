// The people or clusters that batches have drawn from a study's frames, as the rules for uploads
// see them.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "core/ledger/result.h"

namespace allot {

// Batches and uploads are numbered from 1 within their study; 0 stands for none.
using Serial = std::int64_t;

struct DrawnUnit {
  int category = 0;
  // Each batch that holds a draw of it, and how many of the tests of those draws are unsettled.
  // A person has one such batch, or none if they were in the ledger before their turn came.
  std::map<Serial, Count> unsettled;
};

// Everything here is as it stood before the upload in progress.
class DrawnUnits {
 public:
  virtual ~DrawnUnits() = default;

  // The unit that a row belongs to: its cluster, or in a study of people its id. It may be empty.
  virtual const std::string& UnitOf(const Result& row) const = 0;

  // The first batch that draws from the category's frame, or 0 if the category has none.
  virtual Serial FirstBatch(int category) = 0;

  // Null if it was never drawn. The answer is valid while this object lives.
  virtual const DrawnUnit* Find(const std::string& unit) = 0;

  // Whether the id of any unit that was drawn starts with `prefix`.
  virtual bool AnyStartsWith(std::string_view prefix) = 0;

  // Whether any batch of the site has named the unit, even one that has since handed it back.
  virtual bool WasIssuedTo(const std::string& unit, const std::string& site) = 0;
};

}  // namespace allot
