#include "common/files/tables/sums.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace allot::reading {
namespace {

using Amount = std::int64_t;
using RowList = std::vector<std::size_t>;

// How much each kind of evidence multiplies the odds against chance.
constexpr double kCodeOdds = 50;    // The total's label is a code for one.
constexpr double kHalvesOdds = 50;  // Every group is a total and two near halves, as sexes are.
constexpr double kPatternOdds = 3;  // The sums repeat, or leave no row over.
constexpr double kCertain = 1e12;

// One row as the sum of others.
struct Equation {
  std::size_t total;
  RowList parts;
  bool whole = true;  // The parts are all the others, so that no choice of them helped it to hold.
};

// How the rows of one group add up.
struct Structure {
  std::vector<Equation> equations;
  RowList coarse;  // The rows of a breakdown that a finer one repeats.
  RowList apart;
  RowList broken;
  std::optional<std::pair<std::size_t, std::size_t>> rivals;
  std::size_t covered = 0;  // The rows that are in some equation.
};

// Figures as whole numbers of their last decimal place, so that sums are exact.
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

// The rows that differ in one column of labels alone, or all the rows.
class Group {
 public:
  Group(RowList rows, const std::vector<std::vector<Amount>>& amounts,
        const std::vector<Hint>& hints)
      : rows_(std::move(rows)), amounts_(amounts), hints_(hints), units_(amounts.size()) {
    for (std::size_t figure = 0; figure < amounts.size(); ++figure) {
      for (const std::size_t row : rows_)
        units_[figure] = std::gcd(units_[figure], amounts[figure][row]);
    }
  }

  const RowList& rows() const { return rows_; }
  Amount Of(std::size_t row) const { return amounts_[0][row]; }
  std::size_t Largest() const {
    return *std::ranges::max_element(
        rows_, {}, [this](std::size_t row) { return std::pair(Of(row), hints_[row]); });
  }

  // The largest row as the sum of all the others, or else totals that nest.
  Structure Find() const {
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

  // Against the equation holding by chance. Proportions that are in `seen` count for nothing, since
  // a made-up or modelled table repeats them.
  double Odds(const Equation& equation, std::set<std::uint64_t>& seen) const {
    if (hints_[equation.total] >= Hint::kWord) return kCertain;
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

 private:
  Amount Sum(std::size_t figure, const RowList& rows) const {
    Amount sum = 0;
    for (const std::size_t row : rows) sum += amounts_[figure][row];
    return sum;
  }

  std::uint64_t Proportions(std::size_t figure, const Equation& equation) const {
    Amount divisor = amounts_[figure][equation.total];
    for (const std::size_t row : equation.parts) divisor = std::gcd(divisor, amounts_[figure][row]);
    std::uint64_t hash = 0;
    for (const std::size_t row : equation.parts)
      hash = hash * 1'000'003 + amounts_[figure][row] / divisor;
    return hash;
  }

  // Exactly, or as nearly as figures that were each rounded can.
  bool AddsUp(Amount total, Amount sum, std::size_t parts) const {
    const Amount miss = std::abs(total - sum);
    return total > 0 && miss <= total / 1000 &&
           miss / static_cast<Amount>(parts / 2 + 1) <= units_[0];
  }

  // The length of the run at the start of `running`, which holds running sums and may fall or rise,
  // that adds up to `total`. Zero if none does.
  template <typename Iterator>
  std::size_t RunOf(Amount total, Iterator start, Iterator end) const {
    const auto sum = [&](Amount running) { return std::abs(running - *start); };
    const auto past =
        std::partition_point(start, end, [&](Amount running) { return sum(running) <= total; });
    for (const auto& at : {past - 1, past}) {
      if (at != end && at != start && AddsUp(total, sum(*at), at - start)) return at - start;
    }
    return 0;
  }

  // Where each total stands before its parts, which may be totals in turn. With `only_children`, a
  // row may be the total of the one equal row after it.
  Structure Nested(const RowList& order, bool only_children) const {
    const std::size_t size = order.size();
    std::vector<Amount> before = {0};
    for (const std::size_t row : order) before.push_back(before.back() + Of(row));
    // From the last row up. `roots` are the rows so far that are in no total, the nearest last.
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
        } else if (plain > 1 &&
                   (at + 1 + plain == size ||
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

  // Counts the rows covered, after looking at how the outermost rows, `roots`, relate to each
  // other.
  void Complete(const RowList& order, const RowList& end, const RowList& roots,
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
    if (roots.size() > 2 && roots.back() + 1 == order.size() &&
        hints_[rows.back()] != Hint::kPart &&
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

  RowList rows_;
  const std::vector<std::vector<Amount>>& amounts_;
  const std::vector<Hint>& hints_;  // By row.
  std::vector<Amount> units_;       // Of each figure: the largest that divides it in every row.
};

// Weighs what the groups of one column show, and marks the totals that they bear out.
class Weigher {
 public:
  // `labels` is null for the table as a whole.
  Weigher(const Tabulation::Labels* labels, const std::vector<Hint>& hints, double least_odds,
          Sums& sums)
      : labels_(labels), hints_(hints), least_odds_(least_odds), sums_(sums) {}

  void Weigh(const std::vector<Group>& groups) {
    for (const Group& group : groups) Examine(group);
    double odds = odds_;
    if (found_.size() > 1) odds *= kPatternOdds * (halves_ ? kHalvesOdds : 1);
    if (coded_) odds *= kCodeOdds;
    if (labels_ && labels_->of_sexes && !lopsided_) odds = kCertain;
    const bool one_label = labels_ && total_labels_.size() == 1;
    const bool placed = placed_ || (one_label && (found_.size() > 1 || labels_->of_sexes));
    const bool usual = !found_.empty() && 3 * found_.size() >= 2 * tried_;
    const bool proven = usual && placed && odds >= least_odds_;
    for (const auto& [group, structure] : found_) {
      const Equation& first = structure.equations.front();
      if (proven || hints_[first.total] >= Hint::kWord) {
        Accept(structure);
      } else if (usual && (group->rows().size() > 3 || 10 * odds >= least_odds_)) {
        sums_.doubtful.push_back(first.total);
      }
    }
    if (proven) {
      for (const Group& group : groups) Extend(group, one_label);
    }
  }

 private:
  void Examine(const Group& group) {
    const std::size_t size = group.rows().size();
    const std::size_t largest = group.Largest();
    if (size < 2 || (size == 2 && hints_[largest] < Hint::kWord)) return;
    if (std::ranges::all_of(group.rows(), [&](std::size_t row) {
          return hints_[row] == Hint::kPart || group.Of(row) == 0;
        }))
      return;
    ++tried_;
    Structure structure = group.Find();
    const std::vector<Equation>& equations = structure.equations;
    // Among many rows a few sums hold by chance, but they do not take in most of the table.
    std::set<std::uint64_t> unseen;
    RowList striking;
    for (const Equation& equation : equations) {
      if (equation.parts.size() > 1 && group.Odds(equation, unseen) >= least_odds_ * size)
        striking.push_back(equation.total);
    }
    const bool most = equations.size() > 1 ? 4 * structure.covered >= 3 * size
                                           : structure.covered == size ||
                                                 (size > 5 && 5 * structure.covered >= 4 * size);
    if (equations.empty() || (!most && striking.size() < 3)) {
      if (hints_[largest] == Hint::kWord) striking.push_back(largest);
      sums_.doubtful.insert(sums_.doubtful.end(), striking.begin(), striking.end());
      return;
    }
    for (const Equation& equation : equations)
      odds_ = std::min(odds_ * group.Odds(equation, seen_), kCertain);
    if (equations.size() > 1 && structure.covered == size) odds_ *= kPatternOdds;
    const Equation& first = equations.front();
    const bool at_top = first.total == group.rows().front();
    at_top_ &= at_top;
    placed_ &= equations.size() > 1 || at_top || first.total == group.rows().back() ||
               hints_[first.total] >= Hint::kCode;
    coded_ &= hints_[first.total] >= Hint::kCode;
    halves_ &= size == 3 && std::abs(2 * group.Of(first.parts[0]) - group.Of(first.total)) <=
                                group.Of(first.total) / 10;
    // Men are not the sum of women and a few of unknown sex.
    const auto nearly_all = [&](std::size_t part) {
      return group.Of(part) > group.Of(first.total) / 10 * 9 + 9;
    };
    lopsided_ &= std::ranges::any_of(first.parts, nearly_all);
    if (labels_) total_labels_.insert(labels_->of_row[first.total]);
    found_.emplace_back(&group, std::move(structure));
  }

  void Accept(const Structure& structure) {
    for (const Equation& equation : structure.equations) sums_.is_total[equation.total] = true;
    for (const std::size_t row : structure.coarse) sums_.is_total[row] = true;
    sums_.apart.insert(sums_.apart.end(), structure.apart.begin(), structure.apart.end());
    sums_.broken.insert(sums_.broken.end(), structure.broken.begin(), structure.broken.end());
    if (structure.rivals) sums_.rivals = structure.rivals;
  }

  // Carries a proven pattern over to a group that has one part, or whose parts fall a little short.
  void Extend(const Group& group, bool one_label) {
    const RowList& rows = group.rows();
    if (rows.size() < 2) return;
    const Amount most = group.Of(group.Largest());
    if (one_label && found_.size() > 1) {
      for (const std::size_t row : rows) {
        if (total_labels_.contains(labels_->of_row[row]) && group.Of(row) == most)
          sums_.is_total[row] = true;
      }
    }
    const std::size_t edge = at_top_ ? rows.front() : rows.back();
    const bool twins = rows.size() == 2 && group.Of(rows[0]) == group.Of(rows[1]);
    if (twins && !sums_.is_total[rows[0]] && !sums_.is_total[rows[1]] &&
        hints_[edge] != Hint::kPart)
      sums_.is_total[edge] = true;
  }

  const Tabulation::Labels* labels_;
  const std::vector<Hint>& hints_;
  double least_odds_;
  Sums& sums_;
  std::size_t tried_ = 0;
  std::vector<std::pair<const Group*, Structure>> found_;
  std::set<std::uint64_t> seen_;
  std::set<std::uint32_t> total_labels_;
  double odds_ = 1;
  // Whether each holds in every group that adds up.
  bool placed_ = true;
  bool at_top_ = true;
  bool coded_ = true;
  bool halves_ = true;
  bool lopsided_ = true;
};

// The rows that are no totals so far, in groups that agree in every column of labels but `free`.
// With none free, they are one group.
std::vector<RowList> Grouping(const Tabulation& table, const Tabulation::Labels* free,
                              const Sums& sums) {
  RowList rows;
  for (std::size_t row = 0; row < sums.is_total.size(); ++row) {
    if (!sums.is_total[row]) rows.push_back(row);
  }
  const auto before = [&](std::size_t a, std::size_t b) {
    for (const Tabulation::Labels& labels : table.labels) {
      if (free && &labels != free && labels.of_row[a] != labels.of_row[b])
        return labels.of_row[a] < labels.of_row[b];
    }
    return false;
  };
  std::ranges::stable_sort(rows, before);
  std::vector<RowList> groups;
  for (auto start = rows.begin(), end = start; start != rows.end(); start = end) {
    end = std::find_if(start, rows.end(), [&](std::size_t row) { return before(*start, row); });
    if (end - start > 1) groups.emplace_back(start, end);
  }
  return groups;
}

std::vector<Hint> HintsOfRows(const Tabulation& table, const Tabulation::Labels* free) {
  std::vector<Hint> hints(table.figures[0].size(), Hint::kNone);
  for (const Tabulation::Labels& labels : table.labels) {
    if (free && &labels != free) continue;
    for (std::size_t row = 0; row < hints.size(); ++row) {
      const Hint hint = labels.hints[labels.of_row[row]];
      hints[row] = hint == Hint::kPart || hints[row] == Hint::kPart ? Hint::kPart
                                                                    : std::max(hint, hints[row]);
    }
  }
  return hints;
}

}  // namespace

Sums FindSums(const Tabulation& table, double odds) {
  Sums sums{.is_total = std::vector<bool>(table.figures.at(0).size())};
  std::vector<std::vector<Amount>> amounts;
  amounts.reserve(table.figures.size());
  for (const std::vector<double>& figures : table.figures) amounts.push_back(AmountsOf(figures));
  const auto search = [&](const Tabulation::Labels* free) {
    const std::vector<Hint> hints = HintsOfRows(table, free);
    if (std::ranges::count(hints, Hint::kPart) == std::ssize(hints)) return false;
    std::vector<Group> groups;
    for (RowList& rows : Grouping(table, free, sums))
      groups.emplace_back(std::move(rows), amounts, hints);
    Weigher(free, hints, odds, sums).Weigh(groups);
    // A "Total" that does not add up is one all the same, and may have hidden the sums of others.
    bool again = false;
    for (const Group& group : groups) {
      const auto named = [&](std::size_t row) { return hints[row] == Hint::kTotal; };
      if (!free || std::ranges::all_of(group.rows(), named)) continue;
      for (const std::size_t row : group.rows()) {
        if (named(row) && !sums.is_total[row]) again = sums.is_total[row] = true;
      }
    }
    return again;
  };
  for (const Tabulation::Labels& labels : table.labels) {
    if (search(&labels)) search(&labels);
  }
  // Where one column lies within another, as districts in regions, a grand total differs in both.
  if (table.labels.size() > 1) search(nullptr);
  for (RowList* rows : {&sums.doubtful, &sums.apart, &sums.broken}) {
    std::erase_if(*rows, [&](std::size_t row) { return sums.is_total[row]; });
  }
  return sums;
}

}  // namespace allot::reading
