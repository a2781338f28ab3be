#include "common/files/columns/categories.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "common/files/columns/breakdown.h"
#include "common/files/columns/category_columns.h"
#include "common/files/columns/count_columns.h"
#include "common/files/columns/design_columns.h"
#include "common/files/formats/dates.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/sheet.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot {
namespace {

using namespace reading;

std::optional<Count> CountIn(std::string_view text) {
  std::string digits = Folded(text);
  std::erase_if(digits, [](char c) { return c == ',' || c == '.' || c == ' ' || c == '\''; });
  if (IsMissing(text)) return 0;
  return IsDigits(digits) && digits.size() <= 10 ? std::optional(std::stoll(digits)) : std::nullopt;
}

// Whether the only column that could be the number tested is called "Total" or "N", which in a
// census is the number of people.
bool IsWeakTotal(const Header& header) {
  const std::vector<std::vector<int>> ranks = header.Claimants("tested");
  return !header.IsMapped("tested") && !ranks.empty() &&
         Among("total n", Keyword(header.row()[ranks[0][0]]));
}

bool HasResultsSoFar(const Header& header, const std::vector<std::string>& outcomes) {
  const auto has = [&](const std::string& role) { return header.Has(role); };
  return !IsWeakTotal(header) || has("variance") || std::ranges::any_of(outcomes, has);
}

// The headers of the columns with no role, if they are counts that add up to `tested` in every row.
std::vector<std::string> CountedOutcomes(Sheet& sheet, const CategoriesOptions& options) {
  Header header = sheet.header();
  const auto tested = header.Find("tested");
  if (!tested) return {};
  for (const std::string& role : DesignColumns::RolesFor({})) header.Find(role);
  for (const std::string& role : options.by) header.Find(role);
  header.Find(std::string(kVoidName));
  std::vector<int> columns = header.Unused();
  sheet.LookAhead([&](const Row& row) {
    std::erase_if(columns,
                  [&](int column) { return row.columns().size() > 1 && !CountIn(row[column]); });
  });
  bool add_up = columns.size() > 1;
  bool any = false;
  sheet.LookAhead([&](const Row& row) {
    Count sum = 0;
    for (const int column : columns) sum += CountIn(row[column]).value_or(0);
    add_up &= sum == CountIn(row[*tested]);
    any |= sum > 0;
  });
  if (!add_up || !any) return {};
  // Men and women add up to a total too.
  const auto is_group = [&](int column) {
    return IsSex(header.row()[column]) || ParseBand(header.row()[column]);
  };
  if (IsWeakTotal(header) && std::ranges::any_of(columns, is_group)) return {};
  std::vector<std::string> outcomes;
  outcomes.reserve(columns.size());
  for (const int column : columns) outcomes.emplace_back(header.row()[column]);
  return outcomes;
}

std::vector<std::string> ChooseOutcomes(Sheet& sheet, const CategoriesOptions& options) {
  if (options.existing) return options.existing->outcomes;
  if (!options.outcomes.empty()) return options.outcomes;
  std::vector<std::string> outcomes = CountedOutcomes(sheet, options);
  const bool usual = sheet.header().Has("positive") && outcomes.size() <= 2;
  if (outcomes.empty() || usual) return Design().outcomes;
  CheckOutcomes(outcomes);
  sheet.Note(fmt::format("Took {} as the outcomes, since they add up to the number tested.",
                         ListedInQuotes(outcomes)));
  return outcomes;
}

// When a sheet is saved as text, only the first row of a merged cell keeps its label. So where a
// column never repeats a label in the next row, its empty cells stand for the label above.
void FillMergedLabels(Sheet& sheet, std::vector<int> columns) {
  // The labels of wide columns are headers, so they stand in no row of the file.
  if (const auto& wide = sheet.mapping().wide)
    std::erase(columns, sheet.header().Named(wide->column));
  if (columns.size() < 2) return;
  std::ranges::sort(columns);
  const int inner = columns.back();
  columns.pop_back();
  bool gaps = false;
  bool repeats = false;
  Row above;
  sheet.LookAhead(
      [&](const Row& row) {
        const std::string_view label = row[columns.front()];
        if (row.part > 0) return;
        gaps |= label.empty() && !row[inner].empty() && above.line > 0;
        repeats |= !label.empty() && label == above[columns.front()];
        above = row;
      },
      SIZE_MAX, columns);
  if (!gaps || repeats) return;
  sheet.Note(fmt::format("Took an empty cell under {} to repeat the one above it.",
                         Quoted(sheet.header().row()[columns.front()])));
  sheet.FillDown(std::move(columns), inner);
}

[[noreturn]] void FailWithoutPopulation(const Sheet& sheet) {
  // Of several years, the last is the likeliest.
  std::vector<int> likely = sheet.ColumnsWhere(
      [](std::string_view cell) { return NumberIn(WithoutFootnoteMark(cell)) >= 1; });
  std::ranges::reverse(likely);
  sheet.header().FailWithout("population", {}, {}, likely);
}

bool HoldsNobody(const Category& category) {
  return category.population == 0 || category.weight == 0;
}

class CategoriesReader {
 public:
  CategoriesReader(Sheet& sheet, const CategoriesOptions& options, CategoriesFile& file)
      : sheet_(sheet),
        file_(file),
        names_(sheet, file.by, options.existing, CategoryColumns::Fit::kSame),
        design_{.outcomes = ChooseOutcomes(sheet, options), .by = file.by},
        numbers_(sheet),
        columns_(numbers_, design_.outcomes),
        counts_(numbers_, design_.outcomes, HasResultsSoFar(sheet.header(), design_.outcomes)),
        summing_(sheet.mapping().sum || names_.has_bands()) {
    file.outcomes = design_.outcomes;
    if (options.existing) file.categories = options.existing->categories;
    existing_ = std::ssize(file.categories);
    file.assumed.resize(file.categories.size());
    Header& header = sheet.header();
    if (!options.existing && !columns_.has_size()) FailWithoutPopulation(sheet);
    if (counts_.has_outcomes() && !counts_.complete()) {
      header.FailWithout(counts_.has_tested() ? counts_.missing() : "tested");
    }
  }

  void ReadAll() {
    FillMergedLabels(sheet_, names_.columns());
    names_.CheckRenamings();
    const Breakdown breakdown(sheet_, names_, {.figures = FiguresOf()});
    if (sheet_.mapping().sum) CheckSummable(breakdown.finer());
    sheet_.ForEachRow([&](const Row& row) { Read(row, breakdown); });
    if (lines_.empty() && !sheet_.has_faults()) FailWithoutCategories();
    names_.Finish();
    if (summing_) FinishSums();
    LeaveOutEmpty();
    std::vector<std::string> unused;
    for (const int column : sheet_.header().Unused()) unused.push_back(HeaderOf(column));
    if (!unused.empty()) {
      sheet_.Note(fmt::format("Did not use the column{} {}.", unused.size() > 1 ? "s" : "",
                              ListedInQuotes(unused)));
    }
  }

 private:
  std::string HeaderOf(int column) const { return std::string(sheet_.header().row()[column]); }

  // The figures by which totals are found: the population, and then those that may bear a total
  // out, which are the tests so far and another year's population.
  std::function<std::vector<double>(const Row&)> FiguresOf() {
    const std::vector<int> numbers =
        sheet_.ColumnsWhere([](std::string_view cell) { return NumberIn(cell).has_value(); });
    return [this, other = numbers.empty() ? -1 : numbers.back()](const Row& row) {
      std::vector<double> figures = counts_.Figures(row);
      figures.insert(figures.begin(), columns_.Size(row));
      figures.push_back(other < 0 ? 0 : numbers_.Figure(row, other));
      return figures;
    };
  }

  void Read(const Row& row, const Breakdown& breakdown) {
    std::string name = names_.Name(row);
    // Under a total, the US Census Bureau's tables indent names with dots.
    const std::size_t indent = name.find_first_not_of(". ");
    if (indent < name.size() && !IsDigit(name[indent]) && !names_.Find(name) &&
        (breakdown.has_totals() || !sheet_.mapping().where.empty()))
      name.erase(0, indent);
    const std::optional<int> known = names_.Find(name);
    // A row called "Total" is left out even if it does not add up, unless there are no other rows.
    if (breakdown.IsTotal(row) || (!known && names_.IsTotalRow(row) && breakdown.has_parts()))
      return sheet_.LeaveOut("of totals");
    if (!known && sheet_.mapping().skip_unplaced && IsUnplaced(row, name))
      return sheet_.LeaveOut("with no category");
    if (known) name = file_.categories[*known].name;
    if (!known) names_.CheckComplete(row);
    CheckNotRepeated(row, name, breakdown.finer());
    const auto earlier = lines_.find(name);
    if (earlier != lines_.end()) {
      const int index = earlier->second.index;
      const std::vector<int>& finer = breakdown.finer();
      columns_.AddTo(row, file_.categories[index], file_.assumed[index],
                     PickRows({finer.empty() ? "HEADER" : HeaderOf(finer.front()), "VALUE"}));
      ++summed_;
      return ReadResultsSoFar(row, index);
    }
    Category category = known ? file_.categories[*known] : Category{.name = name};
    columns_.Overlay(row, category);
    if (!known) CheckNewName(name);
    // A sum is checked when it is whole, since one of its rows may hold nobody.
    if (!summing_ || SizeOf(category) < 0) CheckUnlessEmpty(category);
    const int index = known.value_or(std::ssize(file_.categories));
    if (known) {
      file_.categories[index] = std::move(category);
    } else {
      Append(std::move(category));
    }
    lines_.emplace(name, First{row.line, index});
    file_.assumed[index] = columns_.ReadAssumed(row);
    ReadResultsSoFar(row, index);
  }

  // Here "NA" and "unknown" may be categories, except where they should be numbers.
  bool IsUnplaced(const Row& row, const std::string& name) {
    for (std::size_t part = 0; part < names_.columns().size(); ++part) {
      if (names_.Label(row, part).empty()) return true;
    }
    return names_.has_bands() && names_.IsUnplaced(name);
  }

  // Bands add up rows that differ in the banded column. Any others are added only on request.
  void CheckNotRepeated(const Row& row, const std::string& name, const std::vector<int>& finer) {
    if (sheet_.mapping().sum) return;
    std::string labels = name;
    for (std::size_t part = 0; names_.has_bands() && part < names_.columns().size(); ++part) {
      labels.append(1, kNameSeparator).append(names_.Label(row, part));
    }
    const auto [first, is_new] = labelled_.emplace(std::move(labels), row.line);
    if (is_new) return;
    const std::string repeat =
        fmt::format("the category {} is on line {} too", Quoted(name), first->second);
    if (finer.empty())
      Invalid({Remedy::Set("sum")}, "{}. Keep one, or have them added up.", repeat);
    std::vector<std::string> by = file_.by;
    if (by.empty())
      std::ranges::transform(names_.columns(), std::back_inserter(by),
                             [this](int column) { return HeaderOf(column); });
    std::vector<std::string> headers;
    for (const int column : finer) by.push_back(headers.emplace_back(HeaderOf(column)));
    const auto time = std::ranges::find_if(
        headers, [](const std::string& header) { return IsAbout(Topic::kTime, header); });
    if (time != headers.end())
      Invalid({PickRows({*time, "VALUE"})}, "{}, for another {}. Pick one.", repeat, Quoted(*time));
    Invalid(
        {Remedy::Set("sum"), Remedy::Set("by", Printable(fmt::to_string(fmt::join(by, ",")))),
         PickRows({headers[0], "VALUE"})},
        "{}, with another {}. Have the rows added up, make finer categories, or pick some rows.",
        repeat, ListedInQuotes(headers));
  }

  void CheckSummable(const std::vector<int>& finer) {
    std::vector<std::string> headers;
    for (const int column : finer) {
      const std::string& header = headers.emplace_back(HeaderOf(column));
      if (!IsAbout(Topic::kTime, header) || IsAbout(Topic::kAge, header)) continue;
      Invalid({PickRows({header, "VALUE"})},
              "adding up over {} would count people once for each. Pick one.", Quoted(header));
    }
    if (!headers.empty())
      sheet_.Note(fmt::format("Added up each category over {}.", ListedInQuotes(headers)));
  }

  void FinishSums() {
    for (const auto& [name, first] : lines_) {
      try {
        CheckUnlessEmpty(file_.categories[first.index]);
      } catch (const Error& error) {
        sheet_.Fault(first.line, error);
      }
    }
    if (summed_ > 0)
      sheet_.Note(fmt::format("Made {} of {}.",
                              Counted(std::ssize(lines_), "category", "categories"),
                              Counted(summed_ + std::ssize(lines_), "row")));
    std::map<std::pair<int, int>, Result> sums;
    for (const Result& result : file_.results) {
      const auto [sum, is_new] = sums.try_emplace({result.category, result.outcome}, result);
      if (!is_new) CheckTests("count", sum->second.count += result.count, 0);
    }
    file_.results.clear();
    for (const auto& [key, sum] : sums) file_.results.push_back(sum);
  }

  void CheckUnlessEmpty(const Category& category) const {
    if (!HoldsNobody(category)) CheckCategory(category, design_);
  }

  // A category of nobody has no weight in any estimate, so a design loses nothing with it.
  void LeaveOutEmpty() {
    std::vector<bool> tested(file_.categories.size());
    for (const Result& result : file_.results) tested[result.category] = true;
    std::vector<Category> categories = std::exchange(file_.categories, {});
    std::vector<Assumed> assumed = std::exchange(file_.assumed, {});
    std::vector<int> places;
    std::vector<std::string> empty;
    for (int index = 0; index < std::ssize(categories); ++index) {
      places.push_back(static_cast<int>(file_.categories.size()));
      if (HoldsNobody(categories[index])) {
        CheckCanBeLeftOut(empty.emplace_back(categories[index].name),
                          tested[index] || assumed[index].tested > 0);
        continue;
      }
      file_.categories.push_back(std::move(categories[index]));
      file_.assumed.push_back(std::move(assumed[index]));
    }
    if (empty.empty()) return;
    for (Result& result : file_.results) result.category = places[result.category];
    if (file_.categories.empty() && !sheet_.has_faults()) {
      Invalid({NameColumn("population", "HEADER")},
              "every category has a population of 0. Check that the right column is read.");
    }
    sheet_.Note(fmt::format("Left out {} with a population of 0: {}.",
                            Counted(std::ssize(empty), "category", "categories"),
                            ListedInQuotes(empty)));
  }

  void CheckCanBeLeftOut(const std::string& name, bool tested) {
    const auto [line, index] = lines_.at(name);
    if (index >= existing_ && !tested) return;
    const std::string fault = fmt::format("the population of {} is 0, but ", Quoted(name));
    if (tested) {
      return sheet_.Fault(line,
                          {Reason::kInvalidInput, fault + "people were tested there. Correct it."});
    }
    sheet_.Fault(
        line,
        {Reason::kInvalidInput,
         fault +
             "the study has that category. If nobody lives there, drop it, and leave its row out.",
         {Remedy::Do("category drop", "STUDY NAME")}});
  }

  void Append(Category category) {
    CheckSize(file_.categories.size() + 1, design_.outcomes.size());
    if (!file_.categories.empty() &&
        category.weight.has_value() != file_.categories.back().weight.has_value()) {
      Invalid("populations and weights are mixed. Give the same one for every category.");
    }
    file_.categories.push_back(std::move(category));
    file_.assumed.emplace_back();
  }

  void ReadResultsSoFar(const Row& row, int index) {
    Assumed& assumed = file_.assumed[index];
    const Count tested = counts_.TestedOnly(row).value_or(0);
    if (tested > 0 && assumed.variance) {
      assumed.tested += tested;
    } else if (tested > 0 && !counts_.has_outcomes()) {
      Invalid({Remedy::Set("outcomes", "A,B,C")},
              "there is a number tested, but no column {}. Add one, or name the columns of counts "
              "as the outcomes.",
              Quoted(counts_.missing()));
    } else {
      Results counts;
      counts_.Read(row, {.category = index, .line = row.line}, counts);
      std::ranges::copy_if(counts, std::back_inserter(file_.results), &Result::count);
    }
  }

  void CheckNewName(const std::string& name) {
    sheet_.CheckLegible(name);
    names_.CheckNoOverlap(name);
    if (sheet_.encoding().basis == Encoding::Basis::kGuessed && !IsAscii(name) &&
        !std::exchange(spelling_shown_, true)) {
      sheet_.Note(fmt::format("Check that {} is spelt rightly.", Quoted(name)));
    }
    if (const auto [twin, is_new] = folded_.emplace(Folded(name), name); !is_new) {
      sheet_.Note(fmt::format("Kept {} and {} apart, so results must spell them exactly.",
                              Quoted(twin->second), Quoted(name)));
    }
    for (const std::string& part : SplitAt(kNameSeparator, name)) {
      if (IsDigits(part) || PairsBehindDate(part).empty()) continue;
      sheet_.Note(fmt::format("{} looks like a range that a spreadsheet turned into a date. If so, "
                              "give it its right name.",
                              Quoted(part)),
                  {NameValue(part, "NAME")});
    }
  }

  Sheet& sheet_;
  CategoriesFile& file_;
  CategoryColumns names_;
  Design design_;
  NumberColumns numbers_;
  DesignColumns columns_;
  CountColumns counts_;
  bool summing_;
  Count existing_ = 0;  // How many of the categories the study has already. They come first.
  struct First {
    std::uint32_t line;
    int index;
  };
  std::unordered_map<std::string, First> lines_;             // The first row of each category.
  std::unordered_map<std::string, std::uint32_t> labelled_;  // The first line with these labels.
  Count summed_ = 0;                                         // Rows added to an earlier one.
  std::unordered_map<std::string, std::string> folded_;      // New names, by their Folded form.
  bool spelling_shown_ = false;
};

}  // namespace

CategoriesFile ReadCategories(const Input& input, const CategoriesOptions& options) {
  if (!options.outcomes.empty()) CheckOutcomes(options.outcomes);
  CategoriesFile file{.by = options.existing ? options.existing->by : options.by};
  std::vector<std::string> outcomes =
      options.existing ? options.existing->outcomes : options.outcomes;
  if (outcomes.empty()) outcomes = Design().outcomes;
  Roles roles{.by = file.by,
              .others = DesignColumns::RolesFor(outcomes),
              .design = options.existing,
              .sheet = "categories",
              .wide = "population"};
  if (!options.existing) roles.needed = {"population", "weight"};
  std::ranges::copy(CountColumns::RolesFor(outcomes), std::back_inserter(roles.others));
  file.remarks = Sheet::Read(input, roles, options.mapping, {}, [&](Sheet& sheet) {
    CategoriesReader(sheet, options, file).ReadAll();
  });
  return file;
}

}  // namespace allot
