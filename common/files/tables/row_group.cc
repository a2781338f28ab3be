#include "common/files/tables/row_group.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace allot::reading {

std::vector<Amount> AmountsOf(const std::vector<double>& figures) {
  const double sum = std::accumulate(figures.begin(), figures.end(), 0.0);
  if (!(sum < 1e15)) return std::vector<Amount>(figures.size());
  double scale = 1;
  const auto whole = [&](double figure) {
    return std::abs(figure * scale - std::round(figure * scale)) < 1e-4;
  };
  while (scale < 1e6 && sum * scale < 1e14 && !std::ranges::all_of(figures, whole)) scale *= 10;
  std::vector<Amount> amounts;
  amounts.reserve(figures.size());
  for (const double figure : figures) amounts.push_back(std::llround(figure * scale));
  return amounts;
}

RowGroup::RowGroup(RowList rows, const std::vector<std::vector<Amount>>& amounts,
                   const std::vector<Hint>& hints)
    : rows_(std::move(rows)), amounts_(amounts), hints_(hints), units_(amounts.size()) {
  for (std::size_t figure = 0; figure < amounts.size(); ++figure) {
    for (const std::size_t row : rows_)
      units_[figure] = std::gcd(units_[figure], amounts[figure][row]);
  }
}

std::size_t RowGroup::Largest() const {
  return *std::ranges::max_element(
      rows_, {}, [this](std::size_t row) { return std::pair(Of(row), hints_[row]); });
}

Structure RowGroup::Find() const {
  const std::size_t total = Largest();
  Equation all{total, rows_};
  std::erase_if(all.parts, [&](std::size_t row) { return row == total || Of(row) == 0; });
  const Amount sum = Sum(0, all.parts);
  const bool named = hints_[total] >= Hint::kWord;
  // A labelled total may include a few people whom no other row does.
  const Amount slack = all.parts.size() > 1 ? Of(total) / 20 : 0;
  if (named && !all.parts.empty() && std::abs(Of(total) - sum) <= slack)
    return {.equations = {all}, .covered = rows_.size()};
  if (hints_[total] != Hint::kPart && all.parts.size() > 1 &&
      AddsUp(Of(total), sum, all.parts.size())) {
    return {.equations = {all}, .covered = rows_.size()};
  }
  Structure best;
  for (const RowList& order : {rows_, RowList(rows_.rbegin(), rows_.rend())}) {
    for (const bool only_children : {false, true}) {
      Structure nested = Nested(order, only_children);
      if (nested.covered > best.covered) best = std::move(nested);
    }
  }
  return best;
}

double RowGroup::Odds(const Equation& equation, std::set<std::uint64_t>& seen) const {
  if (hints_[equation.total] >= Hint::kWord) return kCertainOdds;
  const auto parts = static_cast<double>(equation.parts.size());
  double odds = 1;
  for (std::size_t figure = 0; figure < amounts_.size(); ++figure) {
    const Amount total = amounts_[figure][equation.total];
    const Amount miss = std::abs(total - Sum(figure, equation.parts));
    if (total == 0 || (figure > 0 && miss > 0) ||
        !seen.insert(Proportions(figure, equation)).second)
      continue;
    const double steps =
        static_cast<double>(total) / static_cast<double>(units_[figure] + 2 * miss);
    // A row is seldom as large as many others together, but some run of rows often matches it.
    odds *= std::max(1.0, equation.whole ? steps * (figure == 0 ? (parts - 1) * (parts - 1) : 1)
                                         : steps / parts / 2);
  }
  return odds;
}

Amount RowGroup::Sum(std::size_t figure, const RowList& rows) const {
  Amount sum = 0;
  for (const std::size_t row : rows) sum += amounts_[figure][row];
  return sum;
}

// A hash of the ratios between the parts, so that 10 + 20 and 100 + 200 give the same.
std::uint64_t RowGroup::Proportions(std::size_t figure, const Equation& equation) const {
  Amount divisor = amounts_[figure][equation.total];
  for (const std::size_t row : equation.parts) divisor = std::gcd(divisor, amounts_[figure][row]);
  std::uint64_t hash = 0;
  for (const std::size_t row : equation.parts)
    hash = hash * 1'000'003 + amounts_[figure][row] / divisor;
  return hash;
}

// Whether `sum` equals `total` exactly, or as nearly as figures that were each rounded can.
bool RowGroup::AddsUp(Amount total, Amount sum, std::size_t parts) const {
  const Amount miss = std::abs(total - sum);
  return total > 0 && miss <= total / 1000 &&
         miss / static_cast<Amount>(parts / 2 + 1) <= units_[0];
}

// How many rows from `start` on add up to `total`, or zero if no such run does. The range holds
// running sums of the rows, which may rise or fall.
template <typename Iterator>
std::size_t RowGroup::RunOf(Amount total, Iterator start, Iterator end) const {
  const auto sum = [&](Amount running) { return std::abs(running - *start); };
  const auto past =
      std::partition_point(start, end, [&](Amount running) { return sum(running) <= total; });
  for (const auto& at : {past - 1, past}) {
    if (at != end && at != start && AddsUp(total, sum(*at), at - start)) return at - start;
  }
  return 0;
}

// Finds the totals that stand before their parts in `order`. The parts may be totals in turn. With
// `only_children`, a row may be the total of the one equal row after it.
Structure RowGroup::Nested(const RowList& order, bool only_children) const {
  const std::size_t size = order.size();
  std::vector<Amount> before = {0};
  for (const std::size_t row : order) before.push_back(before.back() + Of(row));
  // The search runs from the last row up. `end[at]` is the place just past the last part of the row
  // at `at`, and `flat[at]` says that none of its parts is a total. `roots` are the places so far
  // that are in no total, with the nearest last.
  RowList end(size);
  std::vector<bool> flat(size);
  RowList roots;
  std::vector<Amount> running = {0};
  for (std::size_t at = size; at-- > 0;) {
    const Amount total = Of(order[at]);
    end[at] = at + 1;
    if (hints_[order[at]] != Hint::kPart) {
      const std::size_t run = RunOf(total, running.rbegin(), running.rend());
      const std::size_t plain = RunOf(total, before.begin() + at + 1, before.end());
      if (run > 1 || (run == 1 && only_children && end[at + 1] == at + 2)) {
        end[at] = end[roots[roots.size() - run]];
      } else if (plain > 1 && (at + 1 + plain == size ||
                               std::ranges::binary_search(roots, at + 1 + plain, std::greater()))) {
        end[at] = at + 1 + plain;  // The sums found among its parts held by chance.
        flat[at] = true;
      }
    }
    for (; !roots.empty() && roots.back() < end[at]; roots.pop_back()) running.pop_back();
    roots.push_back(at);
    running.push_back(running.back() + total);
  }
  Structure found;
  for (std::size_t at = 0; at < size; at = flat[at] ? end[at] : at + 1) {
    if (end[at] == at + 1) continue;
    Equation& equation = found.equations.emplace_back(Equation{order[at], {}, false});
    for (std::size_t part = at + 1; part < end[at]; part = flat[at] ? part + 1 : end[part])
      equation.parts.push_back(order[part]);
  }
  std::ranges::reverse(roots);
  Complete(order, end, roots, found);
  return found;
}

// Finishes what Nested found. It looks at how the outermost rows, `roots`, relate to each other,
// and counts the rows that are covered.
void RowGroup::Complete(const RowList& order, const RowList& end, const RowList& roots,
                        Structure& found) const {
  if (std::ranges::none_of(found.equations,
                           [](const Equation& one) { return one.parts.size() > 1; }))
    return;
  RowList rows;
  std::vector<Amount> running = {0};
  for (const std::size_t root : roots)
    running.push_back(running.back() + Of(rows.emplace_back(order[root])));
  const auto slice = [](const RowList& list, std::size_t from, std::size_t to) {
    return RowList(list.begin() + from, list.begin() + to);
  };
  // A grand total may follow sections that each start with their own.
  std::size_t done = 0;
  if (roots.size() > 2 && roots.back() + 1 == order.size() && hints_[rows.back()] != Hint::kPart &&
      AddsUp(Of(rows.back()), running[roots.size() - 1], roots.size() - 1)) {
    found.equations.push_back({rows.back(), slice(rows, 0, rows.size() - 1)});
    done = roots.size();
  } else if (end[0] > 1) {
    // The first total may be broken down again by the rows that follow its own parts.
    RowList finest = slice(order, 1, end[0]);
    for (done = 1;
         const std::size_t run = RunOf(Of(rows[0]), running.begin() + done, running.end());
         done += run) {
      if (run == 1) break;
      found.equations.push_back({rows[0], slice(rows, done, done + run), false});
      RowList other = slice(order, roots[done], end[roots[done + run - 1]]);
      if (other.size() == finest.size()) found.rivals = {finest[0], other[0]};
      if (other.size() > finest.size()) {
        std::swap(other, finest);
        found.rivals.reset();
      }
      found.coarse.insert(found.coarse.end(), other.begin(), other.end());
    }
  }
  found.covered = done == 0 ? 0 : end[roots[done - 1]];
  const bool grand = 2 * found.covered > order.size();
  for (std::size_t at = done; at < roots.size(); ++at) {
    const std::size_t root = roots[at];
    const bool heads = at + 2 < roots.size() && Of(rows[at]) >= running[at + 3] - running[at + 1];
    if (end[root] > root + 1) {
      found.covered += end[root] - root;
    } else if (grand) {
      found.apart.push_back(order[root]);
    } else if (heads && found.equations.size() > 2 && hints_[order[root]] != Hint::kPart) {
      found.broken.push_back(order[root]);
    }
  }
  for (Equation& equation : found.equations)
    equation.whole |= found.covered == order.size() && equation.parts.size() > 1;
}

}  // namespace allot::reading
