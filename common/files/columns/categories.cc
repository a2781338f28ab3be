#include "common/files/columns/categories.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "common/files/columns/category_columns.h"
#include "common/files/columns/count_columns.h"
#include "common/files/columns/design_columns.h"
#include "common/files/formats/dates.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/sheet.h"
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
  std::vector<std::string> outcomes;
  for (const int column : add_up&& any ? columns : std::vector<int>()) {
    outcomes.emplace_back(header.row()[column]);
  }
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

// Whether `size` is half of `total`, within what rounding could explain.
bool IsSumOfOthers(double size, double total) {
  return size > 0 && std::abs(total - 2 * size) <= 1e-3 * size;
}

[[noreturn]] void FailAsEmpty() {
  Invalid("there are no categories below the header. Give at least one.");
}

class CategoriesReader {
 public:
  CategoriesReader(Sheet& sheet, const CategoriesOptions& options, CategoriesFile& file)
      : sheet_(sheet),
        file_(file),
        names_(sheet, file.by, options.existing),
        design_{.outcomes = ChooseOutcomes(sheet, options), .by = file.by},
        numbers_(sheet),
        columns_(numbers_, design_.outcomes),
        counts_(numbers_, design_.outcomes) {
    file.outcomes = design_.outcomes;
    if (options.existing) file.categories = options.existing->categories;
    file.assumed.resize(file.categories.size());
    Header& header = sheet.header();
    if (!options.existing && !columns_.has_size()) header.FailWithout("population");
    if (counts_.has_outcomes() && !counts_.complete()) {
      header.FailWithout(counts_.has_tested() ? counts_.missing() : "tested");
    }
  }

  void ReadAll() {
    sheet_.ForEachRow([this](const Row& row) { Read(row); });
    if (lines_.empty() && !sheet_.has_faults()) FailAsEmpty();
    const auto largest = std::ranges::max_element(file_.categories, {}, SizeOf);
    if (lines_.size() > 3 && IsSumOfOthers(SizeOf(*largest), total_)) {
      sheet_.Note(
          fmt::format("{} is as large as all the other categories together. If it is their "
                      "total, remove its row.",
                      Quoted(largest->name)));
    }
    std::vector<std::string> unused;
    for (const int column : sheet_.header().Unused())
      unused.emplace_back(sheet_.header().row()[column]);
    if (!unused.empty()) {
      sheet_.Note(fmt::format("Did not use the column{} {}.", unused.size() > 1 ? "s" : "",
                              ListedInQuotes(unused)));
    }
  }

 private:
  void Read(const Row& row) {
    const std::string name = names_.Name(row);
    const std::optional<int> known = names_.Find(name);
    if (!known && IsTotalRow(row, name)) {
      if (!name.empty())
        sheet_.Note(fmt::format("Took {} as a total, not a category.", Quoted(name)));
      return sheet_.LeaveOut("of totals");
    }
    Category category = known ? file_.categories[*known] : Category{.name = name};
    columns_.Overlay(row, category);
    if (!known) CheckNewName(row, name);
    CheckCategory(category, design_);
    if (const auto [first, is_new] = lines_.emplace(category.name, row.line); !is_new) {
      Invalid(
          {Remedy::Set("by", "COL,COL")},
          "the category {} is on line {} too. Keep one, or name the columns that tell them apart.",
          Quoted(category.name), first->second);
    }
    total_ += SizeOf(category);
    const int index = known.value_or(std::ssize(file_.categories));
    if (known) {
      file_.categories[index] = std::move(category);
    } else {
      Append(std::move(category));
    }
    file_.assumed[index] = columns_.ReadAssumed(row);
    ReadResultsSoFar(row, index);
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
      assumed.tested = tested;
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

  // "Total" is one whatever its number, unless it stands alone. "All", "Total cholesterol" and a
  // row with no name are totals only if they add up.
  bool IsTotalRow(const Row& row, const std::string& name) {
    if (!IsDoubtful(row, name)) return false;
    if (!survey_) survey_ = Survey();
    if (survey_->rows == 0) return false;
    if (names_.IsTotalRow(row)) return true;
    const double size = columns_.Size(row);
    return survey_->rows > 1 && IsSumOfOthers(size, survey_->size + size);
  }

  bool IsDoubtful(const Row& row, const std::string& name) const {
    return name.empty() || names_.IsTotalRow(row) || MayBeTotal(name);
  }

  // Of the rows that are surely categories.
  struct Extent {
    std::size_t rows = 0;
    double size = 0;
  };

  Extent Survey() {
    Extent extent;
    sheet_.LookAhead([&](const Row& row) {
      if (IsDoubtful(row, names_.Name(row))) return;
      ++extent.rows;
      extent.size += columns_.Size(row);
    });
    return extent;
  }

  void CheckNewName(const Row& row, const std::string& name) {
    names_.CheckComplete(row);
    sheet_.CheckLegible(name);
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
  std::unordered_map<std::string, std::uint32_t> lines_;
  std::unordered_map<std::string, std::string> folded_;
  std::optional<Extent> survey_;
  double total_ = 0;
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
              .sheet = "categories"};
  if (!options.existing) roles.needed = {"population", "weight"};
  std::ranges::copy(CountColumns::RolesFor(outcomes), std::back_inserter(roles.others));
  file.remarks = Sheet::Read(input, roles, options.mapping, {}, [&](Sheet& sheet) {
    CategoriesReader(sheet, options, file).ReadAll();
  });
  return file;
}

ReachFile ReadReach(const Input& input, const Design& design, const Mapping& mapping) {
  const Roles roles{.by = design.by, .others = {"capacity"}, .design = &design};
  ReachFile file;
  file.remarks = Sheet::Read(input, roles, mapping, {}, [&](Sheet& sheet) {
    CategoryColumns names(sheet, design.by, &design);
    NumberColumns numbers(sheet);
    const std::optional<int> capacity = numbers.Find("capacity");
    if (!capacity && !sheet.header().Unused().empty()) {
      sheet.Note("There is no column \"capacity\", so none was set.");
    }
    std::unordered_map<int, std::uint32_t> lines;
    sheet.ForEachRow([&](const Row& row) {
      const std::string name = names.Name(row);
      if (!names.Find(name) && names.IsTotalRow(row)) return sheet.LeaveOut("of totals");
      const int category = names.Match(name);
      if (const auto [first, is_new] = lines.emplace(category, row.line); !is_new) {
        Invalid("the category {} is on line {} too. Keep one.", Quoted(name), first->second);
      }
      file.entries.push_back({category, numbers.Tests(row, capacity)});
    });
    if (file.entries.empty() && !sheet.has_faults()) FailAsEmpty();
  });
  return file;
}

}  // namespace allot
