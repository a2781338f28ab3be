#include "common/files/columns/results.h"

#include <algorithm>
#include <map>
#include <set>

#include "common/files/columns/category_columns.h"
#include "common/files/columns/count_columns.h"
#include "common/files/columns/date_column.h"
#include "common/files/columns/id_columns.h"
#include "common/files/columns/result_column.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/sheet.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot {
namespace {

using namespace reading;

// What rows of samples and rows of counts have in common: category, date and site.
class Context {
 public:
  Context(Sheet& sheet, const Design& design)
      : sheet_(sheet),
        categories_(sheet, design.by, &design),
        dates_(sheet),
        site_(sheet.header().Find("site")) {}

  CategoryColumns& categories() { return categories_; }

  bool IsTotalRow(const Row& row, const std::string& name) {
    return !categories_.Find(name) && (categories_.IsTotalRow(row) || MayBeTotal(name));
  }

  // Whether a row of counts sums up others of its category, as one whose sex or site is "Total".
  bool IsSubtotal(const Row& row, const std::string& name) {
    const std::string_view label = TotalLabel(row);
    if (label.empty()) return false;
    if (!itemised_) {
      std::set<std::string>& names = itemised_.emplace();
      sheet_.LookAhead([&](const Row& other) {
        if (TotalLabel(other).empty()) names.insert(Folded(categories_.Name(other)));
      });
    }
    if (!itemised_->contains(Folded(name))) return false;
    if (IsTotal(label)) return true;
    Invalid({Remedy::Set("where", "HEADER=VALUE")},
            "a row marked {} may sum up others of its category. Pick the rows to read.",
            Quoted(label));
  }

  Result Read(const Row& row, const std::string& name) {
    Result result{.category = categories_.Match(name), .date = dates_.Read(row), .line = row.line};
    if (site_) result.site = sheet_.selection().Detail(row, *site_);
    sheet_.CheckLegible(result.site);
    if (!result.site.empty()) CheckName("site", result.site);
    return result;
  }

 private:
  std::string_view TotalLabel(const Row& row) const {
    for (const int column : row.columns()) {
      const std::string_view text = row[column];
      if (IsDigit(text.front()) || categories_.Uses(column)) continue;
      if (IsTotal(text) || MayBeTotal(text)) return text;
    }
    return {};
  }

  Sheet& sheet_;
  std::optional<std::set<std::string>> itemised_;
  CategoryColumns categories_;
  DateColumn dates_;
  std::optional<int> site_;
};

// A file with a column of results: a row is one sample, or with `count` several alike.
class SamplesReader {
 public:
  SamplesReader(Sheet& sheet, const Design& design, int result_column, ResultsFile& file)
      : sheet_(sheet),
        file_(file),
        context_(sheet, design),
        results_(sheet, result_column, design.outcomes),
        ids_(sheet),
        numbers_(sheet) {
    Header& header = sheet.header();
    // Beside an id, "n" is more likely the row's number.
    if (ids_.empty() || header.IsMapped("count") || header.AnyOf({"count"})) {
      count_ = numbers_.Find("count");
    }
    if (ids_.empty() && !count_ && !header.IsMapped("id")) {
      header.FailWithout("id",
                         "If there are no ids, say that, but a list that has grown would then be "
                         "counted again in full.",
                         {NameColumn("id", "none")});
    }
  }

  void ReadAll() {
    sheet_.ForEachRow([this](const Row& row) { Read(row); });
    ids_.Finish();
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
  void Read(const Row& row) {
    const std::string name = context_.categories().Name(row);
    // A row with a sample's id is that sample, even if someone gave its category as "All".
    if (context_.IsTotalRow(row, name) && (name.empty() || ids_.Read(row).empty())) {
      return sheet_.LeaveOut("of totals");
    }
    const ResultColumn::Meaning outcome = results_.Read(row);
    const bool awaited = outcome == ResultColumn::kAwaited;
    if (awaited && !context_.categories().Find(name)) {
      // A cell left out of the row moves its result under another header.
      if (!name.empty() && SenseOf(name)) context_.categories().Match(name);
      return sheet_.LeaveOut("with no result and no known category");
    }
    const std::optional<Count> count = numbers_.Tests(row, count_);
    if (awaited) {
      without_result_[FormOf(row)] += count.value_or(1);
      return;
    }
    if (sheet_.selection().redcap()) forms_with_results_.insert(FormOf(row));

    std::string id = ids_.Read(row);
    if (id.empty() && count && context_.IsSubtotal(row, name)) return sheet_.LeaveOut("of totals");
    Result result = context_.Read(row, name);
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
    file_.results.push_back(std::move(result));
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
  Context context_;
  ResultColumn results_;
  IdColumns ids_;
  NumberColumns numbers_;
  std::optional<int> count_;
  std::map<std::string, Count> without_result_;
  std::set<std::string> forms_with_results_;
};

std::size_t Fingerprint(const Row& row) {
  std::string cells;
  for (const int column : row.columns()) cells += fmt::format("{}:{}\n", column, row[column]);
  return std::hash<std::string>()(cells);
}

// A file with a column of counts for each outcome.
void ReadCounts(Sheet& sheet, const Design& design, ResultsFile& file) {
  Context context(sheet, design);
  NumberColumns numbers(sheet);
  CountColumns counts(numbers, design.outcomes);
  if (!counts.has_outcomes()) {
    sheet.header().FailWithout("result", "Or give counts, with a column for each outcome.");
  }
  if (!counts.complete())
    sheet.header().FailWithout(counts.has_tested() ? counts.missing() : "tested");
  if (sheet.header().Has("id")) sheet.Note("Read the rows as counts, so their ids are not kept.");

  std::unordered_map<std::size_t, std::uint32_t> lines;
  sheet.ForEachRow([&](const Row& row) {
    const std::string name = context.categories().Name(row);
    if (context.IsTotalRow(row, name)) return sheet.LeaveOut("of totals");
    if (counts.IsBlank(row)) return sheet.LeaveOut("with no counts");
    if (context.IsSubtotal(row, name)) return sheet.LeaveOut("of totals");

    counts.Read(row, context.Read(row, name), file.results);
    CheckRows(file.results.size());
    if (const auto [first, is_new] = lines.emplace(Fingerprint(row), row.line); !is_new) {
      Invalid("the row is the same as line {}. Remove it, or add the two up if both are real.",
              first->second);
    }
  });
}

std::optional<int> FindResultColumn(Header& header, const Design& design) {
  const std::string& first = design.outcomes.front();
  const bool counts =
      header.Has(first) && (header.Has("tested") || header.Has("usable") ||
                            header.Has("attempted") || header.Has(design.outcomes[1]));
  if (counts && !header.IsMapped("result") && !header.AnyOf({"result"})) return std::nullopt;
  if (const auto column = header.Find("result")) return column;
  // A column "positive" of yes and no.
  return !counts && header.AnyOf({"id", "sample_id", "KEY", "_id"}) ? header.Find(first)
                                                                    : std::nullopt;
}

Roles RolesOf(const Design& design) {
  Roles roles{.by = design.by,
              .needed = design.outcomes,
              .others = CountColumns::RolesFor({}),
              .design = &design,
              .sheet = "results"};
  roles.needed.insert(roles.needed.begin(), "result");
  roles.others.insert(roles.others.begin(), {"id", "date", "site", "count"});
  return roles;
}

}  // namespace

void CheckMapping(const Mapping& mapping, const Design& design) {
  const HeaderJudge checks_roles(RolesOf(design), mapping);
  if (!mapping.encoding.empty()) const Decoder checks_name({mapping.encoding});
  if (mapping.values.empty()) return;
  std::set<std::string> names(design.outcomes.begin(), design.outcomes.end());
  names.insert({std::string(kVoidName), std::string(ResultColumn::kAwaitedName)});
  for (const Category& category : design.categories) {
    names.insert(category.name);
    for (const std::string& part : SplitAt(kNameSeparator, category.name)) names.insert(part);
  }
  const NameMatcher meanings("outcome or category called", {names.begin(), names.end()});
  for (const Mapping::Pair& value : mapping.values) meanings.Match(value.right);
}

ResultsFile ReadResults(const Input& input, const Design& design, const Mapping& mapping,
                        const Mapping& kept) {
  CheckMapping(mapping, design);
  ResultsFile file;
  file.remarks = Sheet::Read(input, RolesOf(design), mapping, kept, [&](Sheet& sheet) {
    if (const auto column = FindResultColumn(sheet.header(), design)) {
      SamplesReader(sheet, design, *column, file).ReadAll();
    } else {
      ReadCounts(sheet, design, file);
    }
  });
  return file;
}

}  // namespace allot
