// A Problem with every target in one form: its loss is Σ a/n - offset. Internal.
#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "core/allocation/problem.h"

namespace allot::wide {

struct Term {
  std::size_t index;  // Of a cell in a row's list, and of a row in a cell's.
  double a;
};

// One target.
struct Row {
  std::vector<Term> terms;
  double offset = 0;
  std::optional<std::size_t> owner;  // As Allocation::bottleneck.
};

// One category. Its limits are whole numbers.
struct Cell {
  double low = 0;
  double high = 0;
  double weight = 0;
  double cost = 1;
  double population = std::numeric_limits<double>::infinity();
  bool counts = false;  // Some target covers it, so it needs a test whatever its variance.
  std::vector<Term> terms;
};

struct System {
  std::vector<Cell> cells;
  std::vector<Row> rows;  // Shortest first.
  double money = 0;       // To spend above the lows.
};

// Every target as it is stated, and the categories as they stand.
System StatedSystem(const Problem& problem, Count size);

// Raises the lows to the minimums, evenly if the money does not reach.
void ServeMinimums(const Problem& problem, System& system);

// Gives each cell that counts its first test, larger weights first. One that gets none is closed.
void ServeUntested(System& system);

// Takes the cells that are deferred, or can have no test, out of the rows.
void DropAbsent(const std::vector<bool>& deferred, System& system);

double LossOf(const Row& row, std::span<const double> totals);

// What `totals` cost above the lows.
double CostOf(const System& system, std::span<const double> totals);

}  // namespace allot::wide
