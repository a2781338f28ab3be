#include "common/files/tables/sums.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/files/tables/row_group.h"

namespace allot::reading {
namespace {

// How much each kind of evidence multiplies the odds against chance.
constexpr double kCodeOdds = 50;    // The total's label is a code for one.
constexpr double kHalvesOdds = 50;  // Every group is a total and two near halves, as sexes are.
constexpr double kPatternOdds = 3;  // The sums repeat, or leave no row over.

// Weighs what the groups of one column show, and marks the totals that they bear out.
class Weigher {
 public:
  // `labels` is null for the table as a whole.
  Weigher(const Tabulation::Labels* labels, const std::vector<Hint>& hints, double least_odds,
          Sums& sums)
      : labels_(labels), hints_(hints), least_odds_(least_odds), sums_(sums) {}

  void Weigh(const std::vector<RowGroup>& groups) {
    for (const RowGroup& group : groups) Examine(group);
    double odds = odds_;
    if (found_.size() > 1) odds *= kPatternOdds * (halves_ ? kHalvesOdds : 1);
    if (coded_) odds *= kCodeOdds;
    if (labels_ && labels_->of_sexes && !lopsided_) odds = kCertainOdds;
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
      for (const RowGroup& group : groups) Extend(group, one_label);
    }
  }

 private:
  // Finds how one group adds up, and adds that to the evidence.
  void Examine(const RowGroup& group) {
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
      odds_ = std::min(odds_ * group.Odds(equation, seen_), kCertainOdds);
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
  void Extend(const RowGroup& group, bool one_label) {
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
  std::vector<std::pair<const RowGroup*, Structure>> found_;
  std::set<std::uint64_t> seen_;
  std::set<std::uint32_t> total_labels_;
  double odds_ = 1;
  // Each of these stays true while it holds in every group that adds up.
  bool placed_ = true;    // The total stands first or last, is nested, or has a total's label.
  bool at_top_ = true;    // The total stands first.
  bool coded_ = true;     // Its label is a code or a word for a total.
  bool halves_ = true;    // It has two parts of nearly the same size.
  bool lopsided_ = true;  // One part makes up nearly all of it.
};

// Groups the rows that are not yet known as totals, so that the rows of a group agree in every
// column of labels but `free`. If `free` is null, they all make one group.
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

// The hint of each row's label in the column `free`, or of all its labels together if that is null.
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

// Marks the totals along the column `free`, or in the whole table if that is null. Returns whether
// a second search may find more.
bool Search(const Tabulation& table, const std::vector<std::vector<Amount>>& amounts,
            const Tabulation::Labels* free, double odds, Sums& sums) {
  const std::vector<Hint> hints = HintsOfRows(table, free);
  if (std::ranges::count(hints, Hint::kPart) == std::ssize(hints)) return false;
  std::vector<RowGroup> groups;
  for (RowList& rows : Grouping(table, free, sums))
    groups.emplace_back(std::move(rows), amounts, hints);
  Weigher(free, hints, odds, sums).Weigh(groups);
  // A "Total" that does not add up is one all the same, and may have hidden the sums of others.
  bool again = false;
  for (const RowGroup& group : groups) {
    const auto named = [&](std::size_t row) { return hints[row] == Hint::kTotal; };
    if (!free || std::ranges::all_of(group.rows(), named)) continue;
    for (const std::size_t row : group.rows()) {
      if (named(row) && !sums.is_total[row]) again = sums.is_total[row] = true;
    }
  }
  return again;
}

// The first total that is not among the `known` ones, if all such are called "Total" in `labels`.
std::optional<std::size_t> NewNamedTotal(const Tabulation::Labels& labels,
                                         const std::vector<bool>& known, const Sums& sums) {
  std::optional<std::size_t> first;
  for (std::size_t row = 0; row < known.size(); ++row) {
    if (known[row] || !sums.is_total[row]) continue;
    if (labels.hints[labels.of_row[row]] != Hint::kTotal) return std::nullopt;
    if (!first) first = row;
  }
  return first;
}

}  // namespace

Sums FindSums(const Tabulation& table, double odds) {
  Sums sums{.is_total = std::vector<bool>(table.figures.at(0).size())};
  std::vector<std::vector<Amount>> amounts;
  amounts.reserve(table.figures.size());
  for (const std::vector<double>& figures : table.figures) amounts.push_back(AmountsOf(figures));
  for (const Tabulation::Labels& labels : table.labels) {
    const std::vector<bool> known = sums.is_total;
    if (Search(table, amounts, &labels, odds, sums)) {
      Search(table, amounts, &labels, odds, sums);
    } else if (const auto total = NewNamedTotal(labels, known, sums); total && !labels.of_sexes) {
      Sums below = sums;
      Search(table, amounts, &labels, odds, below);
      const std::size_t row =
          std::ranges::mismatch(sums.is_total, below.is_total).in1 - sums.is_total.begin();
      if (row < known.size()) sums.summed_twice = {*total, row};
    }
  }
  // Where one column lies within another, as districts in regions, a grand total differs in both.
  if (table.labels.size() > 1) Search(table, amounts, nullptr, odds, sums);
  for (RowList* rows : {&sums.doubtful, &sums.apart, &sums.broken}) {
    std::erase_if(*rows, [&](std::size_t row) { return sums.is_total[row]; });
  }
  return sums;
}

}  // namespace allot::reading
