#include "common/files/columns/breakdown.h"

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "allot/base/limits.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr double kOddsForPopulations = 300;
constexpr double kOddsForResults = 3'000;

using Hashes = std::vector<std::uint64_t>;

std::uint64_t Mixed(std::uint64_t hash, std::string_view text) {
  return (hash ^ hash >> 29) * 0x9E3779B97F4A7C15 + std::hash<std::string_view>()(text);
}

std::size_t Distinct(Hashes hashes) {
  std::ranges::sort(hashes);
  return std::unique(hashes.begin(), hashes.end()) - hashes.begin();
}

// A column that might tell rows apart.
struct Detail {
  int column;
  Hashes cells;
  bool numbers = true;
  std::size_t distinct = 0;
};

std::size_t DistinctWith(Hashes rows, const std::vector<const Detail*>& details) {
  for (const Detail* detail : details) {
    for (std::size_t row = 0; row < rows.size(); ++row)
      rows[row] = rows[row] * 1'000'003 + detail->cells[row];
  }
  return Distinct(std::move(rows));
}

Tabulation Subset(const Tabulation& table, const std::vector<std::size_t>& rows) {
  const auto pick = [&](auto& values) {
    for (std::size_t at = 0; at < rows.size(); ++at) values[at] = values[rows[at]];
    values.resize(rows.size());
  };
  Tabulation subset = table;
  for (Tabulation::Labels& labels : subset.labels) pick(labels.of_row);
  std::ranges::for_each(subset.figures, pick);
  return subset;
}

}  // namespace

Breakdown::Breakdown(Sheet& sheet, CategoryColumns& categories, Options options)
    : sheet_(sheet), categories_(categories), options_(std::move(options)) {
  FindFiner();
  Gather();
  if (keys_.empty()) return;
  FindTotals();
  for (std::size_t index = 0; index < columns_.size(); ++index) CheckOverlaps(index);
  table_ = {};
  labels_ = {};
  keys_ = {};
}

// Finds the further columns that tell apart rows with the same labels. It tries those with the
// fewest values first, since a column of figures would tell every row apart too.
void Breakdown::FindFiner() {
  constexpr std::size_t kRowsTried = 50'000;
  constexpr std::size_t kColumnsTried = 32;
  std::vector<int> unused = options_.others;
  std::ranges::copy(sheet_.header().Unused(), std::back_inserter(unused));
  if (unused.size() > kColumnsTried)
    unused.erase(unused.begin() + kColumnsTried - 1, unused.end() - 1);
  if (unused.empty()) return;
  std::vector<Detail> details;
  details.reserve(unused.size());
  for (const int column : unused) details.push_back({column});
  Hashes rows;
  sheet_.LookAhead(
      [&](const Row& row) {
        if (options_.figures(row).empty()) return;
        std::uint64_t hash = 0;
        for (std::size_t part = 0; part < categories_.columns().size(); ++part)
          hash = Mixed(hash, categories_.Label(row, part));
        for (const int column : options_.fixed) hash = Mixed(hash, row[column]);
        rows.push_back(hash);
        for (Detail& detail : details) {
          const std::string_view cell = row[detail.column];
          detail.cells.push_back(Mixed(0, cell));
          detail.numbers &= cell.empty() || IsDigit(cell.front());
        }
      },
      kRowsTried);
  std::size_t told_apart = Distinct(rows);
  if (told_apart == rows.size()) return;
  for (Detail& detail : details) detail.distinct = Distinct(detail.cells);
  // Names come before numbers that are nearly as varied as the rows.
  std::ranges::stable_sort(details, {}, [&](const Detail& detail) {
    return std::tuple(detail.numbers && 2 * detail.distinct > rows.size(), detail.distinct,
                      detail.numbers);
  });
  std::vector<const Detail*> chosen;
  for (auto detail = details.begin(); detail != details.end() && told_apart < rows.size();
       ++detail) {
    chosen.push_back(&*detail);
    const std::size_t with = DistinctWith(rows, chosen);
    if (with <= std::exchange(told_apart, std::max(with, told_apart))) chosen.pop_back();
  }
  // Drops a column that a later one made needless, as a state does its region.
  for (std::size_t at = chosen.size(); at-- > 0;) {
    std::vector<const Detail*> fewer = chosen;
    fewer.erase(fewer.begin() + at);
    if (DistinctWith(rows, fewer) == told_apart) chosen = std::move(fewer);
  }
  for (const Detail* detail : chosen) finer_.push_back(detail->column);
  std::ranges::sort(finer_);
}

// Reads the labels and figures into `table_`. It includes the rows that filters on these columns
// leave out, since without them a total would no longer add up.
void Breakdown::Gather() {
  columns_ = categories_.columns();
  const std::size_t parts = columns_.size();
  columns_.insert(columns_.end(), options_.fixed.begin(), options_.fixed.end());
  columns_.insert(columns_.end(), finer_.begin(), finer_.end());
  table_.labels.resize(columns_.size());
  labels_.resize(columns_.size());
  std::vector<std::unordered_map<std::string, std::uint32_t>> numbers(columns_.size());
  sheet_.LookAhead(
      [&](const Row& row) {
        const std::vector<double> figures = options_.figures(row);
        if (figures.empty()) return;
        picked_.push_back(sheet_.selection().Consider(row).empty());
        keys_.push_back(KeyOf(row));
        table_.figures.resize(figures.size());
        for (std::size_t figure = 0; figure < figures.size(); ++figure)
          table_.figures[figure].push_back(figures[figure]);
        for (std::size_t index = 0; index < columns_.size(); ++index) {
          const std::string_view label =
              index < parts ? categories_.Label(row, index) : row[columns_[index]];
          const auto [number, is_new] = numbers[index].try_emplace(
              std::string(label.substr(0, kMaxNameBytes)), labels_[index].size());
          if (is_new) labels_[index].push_back(number->first);
          table_.labels[index].of_row.push_back(number->second);
        }
        has_parts_ |= picked_.back() && !categories_.IsTotalRow(row);
      },
      SIZE_MAX, columns_);

  for (std::size_t index = 0; index < columns_.size(); ++index) {
    Tabulation::Labels& labels = table_.labels[index];
    const std::string_view header = sheet_.header().row()[columns_[index]];
    labels.of_sexes =
        labels_[index].size() <= 5 &&
        (IsAbout(Topic::kSex, header) || std::ranges::count_if(labels_[index], IsSex) == 2);
    const Meanings meanings(sheet_, columns_[index], header);
    for (const std::string& label : labels_[index]) {
      labels.hints.push_back(meanings.VouchesFor(label) ? Hint::kPart : HintOf(index, label));
    }
  }
}

Hint Breakdown::HintOf(std::size_t index, const std::string& label) const {
  const std::size_t parts = categories_.columns().size();
  if (index < parts ? categories_.IsKnownLabel(index, label)
                    : index < parts + options_.fixed.size())
    return Hint::kPart;
  if (IsSex(label)) return Hint::kPart;
  if (label.empty()) return options_.of_results ? Hint::kNone : Hint::kWord;
  if (HintsAtTotal(label)) return reading::IsTotal(label) ? Hint::kTotal : Hint::kWord;
  if (const auto band = ParseBand(label)) {
    const std::string_view header = sheet_.header().row()[columns_[index]];
    const bool age =
        band->low <= kOldestAge && IsAbout(Topic::kAge, header) && !IsAbout(Topic::kCoded, header);
    if (!band->single || age || IsAbout(Topic::kTime, header)) return Hint::kPart;
  }
  return IsCodeForTotal(label) ? Hint::kCode : Hint::kNone;
}

void Breakdown::FindTotals() {
  const double odds = options_.of_results ? kOddsForResults : kOddsForPopulations;
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < keys_.size(); ++row) {
    if (picked_[row]) rows.push_back(row);
  }
  const bool filtered = rows.size() < keys_.size();
  Sums sums = filtered ? FindSums(Subset(table_, rows), odds) : FindSums(table_, odds);
  if (filtered) {
    const Sums unfiltered = FindSums(table_, odds);
    // A filter that leaves only totals asks for those.
    const auto is_total = [&](std::size_t row) { return unfiltered.is_total[row]; };
    if (!unfiltered.rivals && !std::ranges::all_of(rows, is_total)) {
      for (std::size_t at = 0; at < rows.size(); ++at)
        sums.is_total[at] = sums.is_total[at] || is_total(rows[at]);
    }
  }
  Report(sums, rows);
  Refuse(sums, rows);
  NoteExcess(sums, rows);
}

// Aggregates that cross, as the World Bank's regions and income groups do, add up to no one row.
// They show only in that the rows which are kept come to far more than the whole.
void Breakdown::NoteExcess(const Sums& sums, const std::vector<std::size_t>& rows) {
  if (columns_.size() > 1 + finer_.size()) return;
  double kept = 0;
  std::vector<std::size_t> wholes;
  for (std::size_t at = 0; at < rows.size(); ++at) {
    if (IsGrandTotal(LabelOf(0, rows[at]))) {
      wholes.push_back(rows[at]);
    } else if (!sums.is_total[at]) {
      kept += table_.figures.front()[rows[at]];
    }
  }
  if (wholes.size() != 1) return;
  const double whole = table_.figures.front()[wholes.front()];
  if (!(whole > 0 && kept > 1.5 * whole)) return;
  sheet_.Note(fmt::format(
      "The other rows add up to {:.1f} times {}, so some of them hold others, and those people "
      "would count twice. Leave out the rows that are aggregates.",
      kept / whole, Quoted(LabelOf(0, wholes.front()))));
}

// `rows` gives the row of `table_` for each row of `sums`.
void Breakdown::Report(const Sums& sums, const std::vector<std::size_t>& rows) {
  std::vector<std::string> totals;
  for (std::size_t at = 0; at < rows.size(); ++at) {
    if (!sums.is_total[at]) continue;
    totals_.insert(keys_[rows[at]]);
    totals.push_back(totals.size() < 10 ? NameOf(rows[at]) : "");
  }
  if (!totals.empty()) {
    sheet_.Note(fmt::format("Took {} as {} of other rows.", ListedInQuotes(totals),
                            totals.size() > 1 ? "totals" : "a total"));
  }
  const std::size_t last = Innermost();
  const auto first_of = [&](const std::vector<std::size_t>& some) {
    const auto kept =
        std::ranges::find_if(some, [&](std::size_t at) { return !sums.is_total[at]; });
    return kept == some.end() ? std::nullopt : std::optional(rows[*kept]);
  };
  if (const auto row = first_of(sums.doubtful)) {
    const std::string more =
        sums.doubtful.size() > 1
            ? fmt::format(", as are {} more", Grouped(sums.doubtful.size() - 1))
            : "";
    sheet_.Note(
        fmt::format("{} is as large as other rows together{}. If it is their total, leave it out.",
                    Quoted(NameOf(*row)), more),
        {Excluding(last, *row)});
  }
  if (const auto row = first_of(sums.apart)) {
    sheet_.Note(
        fmt::format("Kept {}, which the table's total does not include. You can leave it out.",
                    Quoted(NameOf(*row))),
        {Excluding(last, *row)});
  }
}

// Records a fault for each doubt that would count people twice. `rows` is as for Report.
void Breakdown::Refuse(const Sums& sums, const std::vector<std::size_t>& rows) {
  const std::size_t last = Innermost();
  const auto vouch = [&](std::size_t index, std::size_t row) {
    const std::string& label = LabelOf(index, row);
    return NameValue(fmt::format("{}:{}", sheet_.header().row()[columns_[index]], label), label);
  };
  if (sums.summed_twice && !sums.is_total[sums.summed_twice->second]) {
    const std::size_t total = rows[sums.summed_twice->first];
    const std::size_t row = rows[sums.summed_twice->second];
    std::size_t index = last;
    while (index > 0 && !reading::IsTotal(LabelOf(index, total))) --index;
    const std::string message = fmt::format(
        "{} seems to be a total of other rows, but {} adds it up with them. Leave out the row that "
        "adds up both, or say that this one is a category.",
        Quoted(NameOf(row)), Quoted(NameOf(total)));
    sheet_.Fault(keys_[row] >> 32, Error(Reason::kInvalidInput, message,
                                         {Excluding(index, total), vouch(index, row)}));
  }
  for (const std::size_t at : sums.broken) {
    if (sums.is_total[at]) continue;
    const std::size_t row = rows[at];
    const std::string message = fmt::format(
        "{} stands where a total would, but the rows beside it do not add up to it. Leave out any "
        "row that is part of another, or leave this one out, or say that it is a category.",
        Quoted(NameOf(row)));
    sheet_.Fault(keys_[row] >> 32,
                 Error(Reason::kInvalidInput, message, {Excluding(last, row), vouch(last, row)}));
  }
  if (sums.rivals) {
    const std::size_t one = rows[sums.rivals->first];
    const std::size_t other = rows[sums.rivals->second];
    const std::string message = fmt::format(
        "the table breaks its total down twice, once with {} and once with {}. Pick the rows of "
        "one.",
        Quoted(NameOf(one)), Quoted(NameOf(other)));
    sheet_.Fault(keys_[other] >> 32,
                 Error(Reason::kInvalidInput, message,
                       {PickRows({std::string(sheet_.header().row()[columns_[last]]), "VALUE"})}));
  }
}

void Breakdown::CheckOverlaps(std::size_t index) {
  if (std::ranges::count(options_.fixed, columns_[index]) > 0) return;
  std::vector<std::string> named = labels_[index];
  std::erase_if(named,
                [](const std::string& label) { return HintsAtTotal(label) || IsUnknown(label); });
  const BandSet all(named);
  if (!all.IsPlain(IsAbout(Topic::kAge, sheet_.header().row()[columns_[index]])) || !all.Overlap())
    return;
  // Regions may each have their own bands, so only rows that agree in all else are compared.
  std::map<std::vector<std::uint32_t>, std::map<std::string, std::size_t>> groups;
  for (std::size_t row = 0; row < keys_.size(); ++row) {
    if (!picked_[row] || totals_.contains(keys_[row])) continue;
    std::vector<std::uint32_t> others;
    for (std::size_t other = 0; other < columns_.size(); ++other)
      others.push_back(other == index ? 0 : table_.labels[other].of_row[row]);
    groups[others].emplace(LabelOf(index, row), row);
  }
  for (const auto& [others, rows] : groups) {
    std::vector<std::string> labels;
    for (const auto& [label, row] : rows) labels.push_back(label);
    const auto overlap = BandSet(labels).Overlap();
    if (!overlap) continue;
    const auto& [one, other] = *overlap;
    // A study that was made with such bands has a place for each.
    if (index < categories_.columns().size() && categories_.IsKnownLabel(index, one.label) &&
        categories_.IsKnownLabel(index, other.label))
      continue;
    const std::size_t wider = rows.at(
        one.band.end - one.band.low > other.band.end - other.band.low ? one.label : other.label);
    const std::string message =
        fmt::format("the bands {} and {} overlap, so some people would count twice. Leave one out.",
                    Quoted(one.label), Quoted(other.label));
    return sheet_.Fault(keys_[wider] >> 32,
                        Error(Reason::kInvalidInput, message, {Excluding(index, wider)}));
  }
}

// The index in `columns_` of the column that divides the rows most finely.
std::size_t Breakdown::Innermost() const {
  return (finer_.empty() ? categories_.columns().size() : columns_.size()) - 1;
}

const std::string& Breakdown::LabelOf(std::size_t index, std::size_t row) const {
  return labels_[index][table_.labels[index].of_row[row]];
}

std::string Breakdown::NameOf(std::size_t row) const {
  std::string name;
  for (std::size_t index = 0; index < columns_.size(); ++index) {
    if (std::ranges::count(options_.fixed, columns_[index]) > 0) continue;
    if (index > 0) name += kNameSeparator;
    name += LabelOf(index, row);
  }
  return name;
}

Remedy Breakdown::Excluding(std::size_t index, std::size_t row) const {
  return DropRows(sheet_.header().row()[columns_[index]], LabelOf(index, row));
}

}  // namespace allot::reading
