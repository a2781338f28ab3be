// The arithmetic behind FindSums: which rows of one group are sums of its other rows. Whether those
// sums are more than chance is decided in sums.cc.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "common/files/tables/sums.h"

namespace allot::reading {

// A figure as a whole number of its column's last decimal place, so that sums are exact.
using Amount = std::int64_t;
// Indices of rows in a Tabulation.
using RowList = std::vector<std::size_t>;

// Odds against chance that leave no doubt.
inline constexpr double kCertainOdds = 1e12;

// One column's figures as amounts. All are zero if the figures are too large to add up exactly.
std::vector<Amount> AmountsOf(const std::vector<double>& figures);

// One row as the sum of others.
struct Equation {
  std::size_t total;
  RowList parts;
  bool whole = true;  // The parts are all the others, so that no choice of them helped it to hold.
};

// How the rows of one group add up. `apart`, `broken` and `rivals` are as in Sums.
struct Structure {
  std::vector<Equation> equations;
  RowList coarse;  // The rows of a breakdown that a finer one repeats.
  RowList apart;
  RowList broken;
  std::optional<std::pair<std::size_t, std::size_t>> rivals;
  std::size_t covered = 0;  // How many rows are in some equation.
};

// The rows that differ in one column of labels alone, or all the rows of a table.
class RowGroup {
 public:
  // `amounts` is by figure and then by row, and `hints` is by row. Both must outlive the group.
  RowGroup(RowList rows, const std::vector<std::vector<Amount>>& amounts,
           const std::vector<Hint>& hints);

  const RowList& rows() const { return rows_; }
  // The row's first figure, which is the one that must add up.
  Amount Of(std::size_t row) const { return amounts_[0][row]; }
  // The row with the largest such figure. Of equal ones, that whose label is most like a total's.
  std::size_t Largest() const;

  // Finds that the largest row is the sum of all the others, or else finds totals that nest. The
  // result has no equations if nothing adds up.
  Structure Find() const;

  // The odds against the equation holding by chance. Adds its proportions to `seen`. Proportions
  // that are there already count for nothing, since a made-up or modelled table repeats them.
  double Odds(const Equation& equation, std::set<std::uint64_t>& seen) const;

 private:
  Amount Sum(std::size_t figure, const RowList& rows) const;
  std::uint64_t Proportions(std::size_t figure, const Equation& equation) const;
  bool AddsUp(Amount total, Amount sum, std::size_t parts) const;
  template <typename Iterator>
  std::size_t RunOf(Amount total, Iterator start, Iterator end) const;
  Structure Nested(const RowList& order, bool only_children) const;
  void Complete(const RowList& order, const RowList& end, const RowList& roots,
                Structure& found) const;

  RowList rows_;
  const std::vector<std::vector<Amount>>& amounts_;
  const std::vector<Hint>& hints_;
  std::vector<Amount> units_;  // Of each figure: the largest that divides it in every row.
};

}  // namespace allot::reading
