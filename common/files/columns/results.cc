#include "common/files/columns/results.h"

#include <algorithm>
#include <map>
#include <set>

#include "common/files/columns/breakdown.h"
#include "common/files/columns/category_columns.h"
#include "common/files/columns/cluster_columns.h"
#include "common/files/columns/count_columns.h"
#include "common/files/columns/date_column.h"
#include "common/files/columns/id_columns.h"
#include "common/files/columns/identities.h"
#include "common/files/columns/result_column.h"
#include "common/files/columns/status_column.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/sheet.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot {
namespace {

using namespace reading;

// What rows of samples and rows of counts have in common: category, date, site and cluster.
class Context {
 public:
  // With `placed` false, the file has no category: a collection gives each sample its own.
  Context(Sheet& sheet, const Design& design, bool placed, ResultsFile& file)
      : sheet_(sheet), file_(file), dates_(sheet), sites_(sheet), clusters_(sheet, design) {
    if (placed) categories_.emplace(sheet, design.by, &design);
  }

  std::vector<int> label_columns() const {
    return categories_ ? categories_->columns() : std::vector<int>();
  }

  const ClusterColumns& clusters() const { return clusters_; }

  std::string Name(const Row& row) const { return categories_ ? categories_->Name(row) : ""; }

  // For rows that hold counts, before the first. `fixed` is the column of their result, if any.
  void FindTotals(std::function<std::vector<double>(const Row&)> figures,
                  std::optional<int> fixed) {
    Breakdown::Options options{.figures = std::move(figures), .of_results = true};
    for (const auto& column : {fixed, dates_.column()}) {
      if (column) options.fixed.push_back(*column);
    }
    if (const auto site = sites_.column()) options.others = {*site};
    std::ranges::copy(clusters_.columns(), std::back_inserter(options.fixed));
    if (categories_) breakdown_.emplace(sheet_, *categories_, std::move(options));
  }

  bool AddsUpOthers(const Row& row) const { return breakdown_ && breakdown_->IsTotal(row); }

  bool IsTotalRow(const Row& row, const std::string& name) {
    if (!categories_) return IsTotal(row[row.columns().front()]);
    return !categories_->Find(name) && (categories_->IsTotalRow(row) || MayBeTotal(name));
  }

  bool SkipsUnplaced(const std::string& name) {
    return categories_ && categories_->SkipsUnplaced(name);
  }

  // Whether a row with no result stands for a sample at all.
  bool IsSample(const Row& row, const std::string& name) {
    if (!categories_)
      return row.columns().size() > 1 ||
             row[row.columns().front()].find(' ') == std::string_view::npos;
    if (categories_->Find(name)) return true;
    // A cell left out of the row moves its result under another header.
    if (SenseOf(name) && !IsMissing(name)) categories_->Match(name);
    return false;
  }

  // Whether a row of counts sums up others of its category, as one whose sex or site is "Total".
  bool IsSubtotal(const Row& row, const std::string& name) {
    const std::string_view label = TotalLabel(row);
    if (label.empty()) return false;
    if (!itemised_) {
      std::set<std::string>& names = itemised_.emplace();
      sheet_.LookAhead([&](const Row& other) {
        if (TotalLabel(other).empty()) names.insert(Folded(Name(other)));
      });
    }
    if (!itemised_->contains(Folded(name))) return false;
    if (IsTotal(label)) return true;
    Invalid({Remedy::Set("where", "HEADER=VALUE")},
            "a row marked {} may sum up others of its category. Pick the rows to read.",
            Quoted(label));
  }

  // `written` is the cell that holds the row's result, if one does.
  Result Read(const Row& row, const std::string& name, std::string_view written = {}) {
    constexpr std::size_t kRowsShown = 5;
    const int category = categories_ ? categories_->Match(name) : kUnplaced;
    // The rows of one wide line each have their own label, so none is shown for that line.
    if (row.part == 1 && !file_.first_rows.empty()) file_.first_rows.back().category.clear();
    if (file_.first_rows.size() < kRowsShown && row.part == 0) {
      std::string cells;
      for (const int column : label_columns())
        cells.append(sheet_.selection().Detail(row, column)) += kNameSeparator;
      if (!cells.empty()) cells.pop_back();
      file_.first_rows.push_back({row.line, Printable(cells), Printable(written)});
    }
    Result result{
        .site = sites_.Read(row), .category = category, .date = dates_.Read(row), .line = row.line};
    clusters_.Read(row, result);
    return result;
  }

 private:
  std::string_view TotalLabel(const Row& row) const {
    for (const int column : row.columns()) {
      const std::string_view text = row[column];
      if (IsDigit(text.front()) || (categories_ && categories_->Uses(column))) continue;
      if (IsTotal(text) || MayBeTotal(text)) return text;
    }
    return {};
  }

  Sheet& sheet_;
  ResultsFile& file_;
  std::optional<std::set<std::string>> itemised_;
  std::optional<CategoryColumns> categories_;
  std::optional<Breakdown> breakdown_;
  DateColumn dates_;
  SiteColumn sites_;
  ClusterColumns clusters_;
};

// A file with a column of results: a row is one sample, or with `count` several alike.
class SamplesReader {
 public:
  SamplesReader(Sheet& sheet, const Design& design, int result_column, ResultsFile& file)
      : sheet_(sheet),
        file_(file),
        result_column_(result_column),
        ids_(sheet),
        context_(sheet, design, ids_.empty() || !CategoryColumns::AreAbsent(sheet, design), file),
        results_(sheet, result_column, design.outcomes),
        numbers_(sheet) {
    Header& header = sheet.header();
    count_ = ids_.empty() ? numbers_.Find("count") : numbers_.FindCountBesideIds();
    if (ids_.empty() && !count_ && !header.IsMapped("id")) {
      header.FailWithout("id",
                         "If there are no ids, say that, but a list that has grown would then be "
                         "counted again in full.",
                         {NameColumn("id", "none")});
    }
    // A column "status" that has a role, as a category or as the result, is not about the visit.
    status_ = header.AnyOf({"status"});
    if (std::ranges::count(header.Unused(), status_) == 0) status_.reset();
    if (ids_.empty()) context_.clusters().Require();
    if (context_.clusters().missing() && !context_.label_columns().empty()) {
      sheet.Note("No column gives the cluster, so each sample must have been collected with one.",
                 {NameColumn("cluster", "HEADER")});
    }
  }

  void ReadAll() {
    if (count_) {
      const int id = ids_.empty() ? -1 : ids_.columns().front();
      const auto count = [this, id](const Row& row) {
        return IsMissing(row[id]) ? std::vector{numbers_.Figure(row, count_)}
                                  : std::vector<double>();
      };
      context_.FindTotals(count, result_column_);
    }
    Identities identities(sheet_, ids_, context_.label_columns());
    sheet_.ForEachRow([&](const Row& row) { Read(row, identities); });
    ids_.Finish();
    identities.Finish(file_.results);
    results_.Finish();
    for (const auto& [form, rows] : without_result_) {
      if (forms_with_results_.contains(form) || form.empty()) {
        file_.awaited += rows;
      } else {
        sheet_.LeaveOut("of forms that hold no result", rows);
      }
    }
  }

 private:
  void Read(const Row& row, Identities& identities) {
    if (context_.AddsUpOthers(row) || HasTotalForId(row)) return sheet_.LeaveOut("of totals");
    const std::string name = context_.Name(row);
    // A row with a sample's id is that sample, even if someone gave its category as "All".
    if (context_.IsTotalRow(row, name) && (name.empty() || ids_.Read(row).empty())) {
      return sheet_.LeaveOut("of totals");
    }
    const ResultColumn::Meaning outcome = results_.Read(row);
    const bool awaited = outcome == ResultColumn::kAwaited;
    if (awaited && !context_.IsSample(row, name))
      return sheet_.LeaveOut("with no result and no known category");
    if (context_.SkipsUnplaced(name)) return;
    const std::optional<Count> count = numbers_.Tests(row, count_);
    if (awaited) {
      without_result_[FormOf(row)] += count.value_or(1);
      return;
    }
    if (outcome != kVoid) CheckStatus(row);
    if (sheet_.selection().redcap()) forms_with_results_.insert(FormOf(row));

    std::string id = ids_.Read(row);
    if (id.empty() && count && context_.IsSubtotal(row, name)) return sheet_.LeaveOut("of totals");
    Result result = context_.Read(row, name, row[result_column_]);
    result.id = std::move(id);
    sheet_.CheckLegible(result.id);
    result.outcome = outcome;
    result.count = count.value_or(1);
    if (!result.id.empty() || (!count && !ids_.empty())) CheckName("sample id", result.id);
    if (ids_.empty() && count_ && !count) Invalid("the count is empty. Fill it in.");
    if (!result.id.empty() && result.count != 1) {
      Invalid({NameColumn("id", "none"), NameColumn("count", "none")},
              "a row with a sample id must have a count of 1. Leave the ids unread if the rows are "
              "counts, or the counts if they are samples.");
    }
    if (!result.id.empty()) identities.See(row, result.id);
    file_.results.push_back(std::move(result));
  }

  // For a row that has a result. A batch's sheet has a column for each.
  void CheckStatus(const Row& row) const {
    if (!status_ || !RulesOutResult(StatusNamed(row[*status_]).value_or(kCollected))) return;
    Invalid({DropRows(sheet_.header().row()[*status_], row[*status_])},
            "the row has a result, but its status is {}. Correct one of the two, or leave such "
            "rows out.",
            Quoted(row[*status_]));
  }

  // Under a list of samples, the sums of the ages and of the readings could pass for one more.
  bool HasTotalForId(const Row& row) const {
    const std::string_view id = ids_.empty() ? "" : row[ids_.columns().front()];
    return !id.empty() && !IsDigit(id.back()) && IsGrandTotal(id);
  }

  // REDCap gives every form and event its own rows, and most of them never hold a result.
  std::string FormOf(const Row& row) const {
    const auto& redcap = sheet_.selection().redcap();
    if (!redcap) return "";
    return fmt::format("{}/{}", row[redcap->event.value_or(-1)],
                       row[redcap->instrument.value_or(-1)]);
  }

  Sheet& sheet_;
  ResultsFile& file_;
  int result_column_;
  IdColumns ids_;
  Context context_;
  ResultColumn results_;
  NumberColumns numbers_;
  std::optional<int> count_;
  std::optional<int> status_;
  std::map<std::string, Count> without_result_;
  std::set<std::string> forms_with_results_;
};

std::size_t Fingerprint(const Row& row) {
  std::string cells;
  for (const int column : row.columns()) cells += fmt::format("{}:{}\n", column, row[column]);
  return std::hash<std::string>()(cells);
}

[[noreturn]] void FailWithoutResults(const Sheet& sheet) {
  std::vector<int> likely = sheet.header().Claimants("reading").empty()
                                ? std::vector<int>()
                                : sheet.header().Claimants("reading").front();
  if (likely.empty() && !sheet.mapping().cutoff)
    likely = sheet.ColumnsWhere([](std::string_view cell) { return SenseOf(cell).has_value(); });
  if (likely.empty())
    likely = sheet.ColumnsWhere(
        [](std::string_view cell) { return !IsDigits(cell) && IsReading(cell); });
  sheet.header().FailWithout(
      "result", likely.empty() ? "Or give counts, with a column for each outcome." : "", {},
      likely);
}

// A file with a column of counts for each outcome.
void ReadCounts(Sheet& sheet, const Design& design, ResultsFile& file) {
  NumberColumns numbers(sheet);
  CountColumns counts(numbers, design.outcomes);
  if (!counts.has_outcomes()) FailWithoutResults(sheet);
  Context context(sheet, design, true, file);
  context.clusters().Require();
  if (!counts.complete())
    sheet.header().FailWithout(counts.has_tested() ? counts.missing() : "tested");
  if (sheet.header().Has("id")) sheet.Note("Read the rows as counts, so their ids are not kept.");

  context.FindTotals([&](const Row& row) { return counts.Figures(row); }, std::nullopt);
  std::unordered_map<std::size_t, std::uint32_t> lines;
  sheet.ForEachRow([&](const Row& row) {
    const std::string name = context.Name(row);
    if (context.AddsUpOthers(row) || context.IsTotalRow(row, name))
      return sheet.LeaveOut("of totals");
    if (counts.IsBlank(row)) return sheet.LeaveOut("with no counts");
    if (context.SkipsUnplaced(name)) return;
    if (context.IsSubtotal(row, name)) return sheet.LeaveOut("of totals");

    counts.Read(row, context.Read(row, name), file.results);
    CheckRows(file.results.size());
    if (const auto [first, is_new] = lines.emplace(Fingerprint(row), row.line); !is_new) {
      Invalid("the row is the same as line {}. Remove it, or add the two up if both are real.",
              first->second);
    }
  });
}

std::optional<int> FindResultColumn(Sheet& sheet, const Design& design) {
  Header& header = sheet.header();
  const std::string& first = design.outcomes.front();
  const bool counts =
      header.Has(first) && (header.Has("tested") || header.Has("usable") ||
                            header.Has("attempted") || header.Has(design.outcomes[1]));
  if (counts && !header.IsMapped("result") && !header.AnyOf({"result"})) return std::nullopt;
  if (header.IsMapped("result")) {
    if (const auto column = header.Find("result")) return column;
  } else {
    // Of two columns with an equal claim either will do, since ResultColumn sees that they agree.
    std::vector<std::vector<int>> ranks = header.Claimants("result");
    if (ranks.empty() && sheet.mapping().cutoff) {
      ranks = header.Claimants("reading");
      if (!ranks.empty() && ranks[0].size() > 1) FailWithoutResults(sheet);
    }
    if (!ranks.empty()) {
      header.Give(ranks[0][0], "result");
      return ranks[0][0];
    }
  }
  // A column "positive" of yes and no.
  const bool has_ids = header.IsMapped("id")
                           ? header.Has("id")
                           : header.AnyOf({"id", "sample_id", "KEY", "_id"}).has_value();
  return !counts && has_ids ? header.Find(first) : std::nullopt;
}

Roles RolesOf(const Design& design) {
  Roles roles{.by = design.by,
              .needed = design.outcomes,
              .others = CountColumns::RolesFor({}),
              .design = &design,
              .sheet = "results"};
  roles.needed.insert(roles.needed.begin(), "result");
  roles.others.insert(roles.others.begin(), {"id", "date", "site", "count"});
  std::ranges::move(ClusterColumns::RolesFor(design), std::back_inserter(roles.others));
  return roles;
}

}  // namespace

void CheckMapping(const Mapping& mapping, const Design& design) {
  const HeaderJudge checks_roles(RolesOf(design), mapping);
  if (!mapping.encoding.empty()) const Decoder checks_name({mapping.encoding});
  std::ranges::for_each(mapping.where, CheckFilter);
  std::ranges::for_each(mapping.bands, CheckBands);
  if (mapping.wide) CheckWide(*mapping.wide);
  if (mapping.cutoff) {
    CheckCutoff(*mapping.cutoff);
    OutcomesOfReadings(design.outcomes);
  }
  if (mapping.values.empty()) return;
  std::set<std::string> names(design.outcomes.begin(), design.outcomes.end());
  names.insert({std::string(kVoidName), std::string(kAwaitedName)});
  for (const Category& category : design.categories) {
    names.insert(category.name);
    for (const std::string& part : SplitAt(kNameSeparator, category.name)) names.insert(part);
  }
  const NameMatcher meanings("outcome or category called", {names.begin(), names.end()});
  for (const auto& [text, meaning] : mapping.values) {
    // A label may also be given itself, which says that it is no total, or a number for a band.
    const bool for_a_band = !mapping.bands.empty() && ParseBand(meaning);
    if (!text.ends_with(':' + meaning) && !for_a_band) meanings.Match(meaning);
  }
}

ResultsFile ReadResults(const Input& input, const Design& design, const Mapping& mapping,
                        const Mapping& kept) {
  CheckMapping(mapping, design);
  ResultsFile file;
  file.remarks = Sheet::Read(input, RolesOf(design), mapping, kept, [&](Sheet& sheet) {
    if (const auto column = FindResultColumn(sheet, design)) {
      SamplesReader(sheet, design, *column, file).ReadAll();
    } else {
      ReadCounts(sheet, design, file);
    }
  });
  return file;
}

}  // namespace allot
