// Finds the rows of a table that are sums of its other rows, by their figures and their place.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace allot::reading {

// What a row's label says about whether the row is a total, before any arithmetic.
enum class Hint : std::uint8_t {
  kPart,  // It is none: a band of ages, a study's category, or a label that the user vouched for.
  kNone,
  kCode,   // 0, 999 or T, by which statistics offices often mark a total.
  kWord,   // "All" or "Both sexes": a total if it comes near the sum of the others.
  kTotal,  // "Total": one whenever there are others.
};

// A table, column by column, with its rows in the file's order.
struct Tabulation {
  struct Labels {
    std::vector<std::uint32_t> of_row;  // Equal labels have equal numbers, from 0.
    std::vector<Hint> hints;            // By that number.
    bool of_sexes = false;
  };

  // The columns that together tell the rows apart.
  std::vector<Labels> labels;
  // The first is the figure that must add up, such as the population. Any others bear it out where
  // they add up too. None is negative, and a missing one is zero.
  std::vector<std::vector<double>> figures;
};

// Rows are given by their index.
struct Sums {
  // The rows to leave out. Where a total is broken down twice, as a nation into its regions and
  // then its states, the coarser breakdown is among them.
  std::vector<bool> is_total;
  // Rows that equal a sum of others, where that could well be chance.
  std::vector<std::size_t> doubtful;
  // Rows that the table's grand total does not include.
  std::vector<std::size_t> apart;
  // In a table whose totals nest, rows that stand like totals but that no run of rows adds up to,
  // as where one of the parts is "of which" another.
  std::vector<std::size_t> broken;
  // A row called "Total", and a row that it adds up although that is a total of others too. A
  // spreadsheet's sum of a whole column does that.
  std::optional<std::pair<std::size_t, std::size_t>> summed_twice;
  // The first rows of two breakdowns of one total, if neither is the finer.
  std::optional<std::pair<std::size_t, std::size_t>> rivals;
};

// A sum counts if it stands where totals do, and the odds against its holding by chance are at
// least `odds` to 1. Round and small numbers add up by chance often, so they need the same pattern
// in several places, or a label that hints at it. Takes O(n log n) for each column of labels.
Sums FindSums(const Tabulation& table, double odds);

}  // namespace allot::reading
