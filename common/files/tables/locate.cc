#include "common/files/tables/locate.h"

#include <algorithm>
#include <optional>
#include <set>

#include "allot/base/error.h"
#include "common/files/formats/csv.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/ods.h"
#include "common/files/formats/unicode.h"
#include "common/files/formats/xlsx.h"
#include "common/files/tables/names.h"
#include "common/files/tables/values.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxTitles = 50;

struct Candidate {
  Place place;
  HeaderJudge::Score score;

  // Orders candidates by their score. If no name is known, the row with the most words comes first,
  // since it makes for the most helpful message.
  auto Rank() const {
    const Row& names = place.heading.names;
    const auto word = [&](int column) { return !NumberIn(names[column]); };
    const bool unknown = score.known == 0 && !names.columns().empty();
    return std::pair(score, unknown ? 1 + std::ranges::count_if(names.columns(), word) : 0);
  }
};

bool HasTwins(const Row& row) {
  std::set<std::string_view> names;
  return !std::ranges::all_of(row.columns(),
                              [&](int column) { return names.insert(row[column]).second; });
}

// "positive" may head a column of counts. But where the next row has an outcome there too, or there
// is none, it is somebody's result, and its row is no header.
bool HoldsAResult(const std::vector<Row>& rows, std::size_t at, const HeaderJudge& judge) {
  return std::ranges::any_of(rows[at].columns(), [&](int column) {
    if (!judge.NamesOutcome(rows[at][column])) return false;
    const auto filled = std::find_if(rows.begin() + at + 1, rows.end(),
                                     [&](const Row& row) { return !row[column].empty(); });
    if (filled == rows.end()) return at + 1 == rows.size();
    const std::string_view below = (*filled)[column];
    return judge.NamesOutcome(below) || SenseOf(below) == Sense::kFailed ||
           SenseOf(below) == Sense::kAwaited;
  });
}

// The heading that rows[at] makes, by itself or with a neighbour.
Heading HeadingAt(const std::vector<Row>& rows, std::size_t at, const HeaderJudge& judge) {
  Heading heading = Heading::Of(rows[at]);
  if (at + 1 < rows.size() && Subdivides(rows[at], rows[at + 1]))
    return Stacked(rows[at], rows[at + 1]);
  if (at == 0 || !MayGroup(rows[at - 1], rows[at])) return heading;
  Heading both = Stacked(rows[at - 1], rows[at]);
  const bool parts_twins = HasTwins(rows[at]) && !HasTwins(both.names);
  // A title's words could make any row of data fit, so the lower row must name something itself.
  const HeaderJudge::Score alone = judge.Judge(heading);
  const bool completes = !alone.fits && alone.known > 0 && judge.Judge(both).fits;
  return completes || (parts_twins && alone.known > 0) ? both : heading;
}

// The first heading that fits, or else the best of the first few.
Candidate Probe(const Grid& grid, const HeaderJudge& judge) {
  std::vector<Row> rows;
  std::optional<Error> failure;
  try {
    const RowReader next = grid.open();
    for (Row row; rows.size() <= kMaxTitles + 2 && next(row);) rows.push_back(row);
  } catch (const Error& error) {
    failure = error;
  }
  Candidate best;
  for (std::size_t at = 0; at < std::min(rows.size(), kMaxTitles + 1) && !best.score.fits; ++at) {
    if (at > 0 && HoldsAResult(rows, at, judge)) continue;
    Candidate candidate{{.heading = HeadingAt(rows, at, judge)}};
    candidate.score = judge.Judge(candidate.place.heading);
    if (candidate.Rank() > best.Rank()) best = std::move(candidate);
  }
  // Below a header, the fault is met again when the rows are read.
  if (failure && !best.score.fits && (best.score.known == 0 || !grid.sheet.empty()))
    throw Error(*failure);
  Heading& heading = best.place.heading;
  if (!heading.rows.empty()) {
    auto below = std::ranges::upper_bound(rows, heading.rows.back().line, {}, &Row::line);
    for (; below != rows.end() && heading.rows.size() < 4 && TakeUnits(*below, heading); ++below) {
      best.place.notes.Add(
          fmt::format("Skipped line {}, which holds the columns' tags or units.", below->line));
    }
    if (!best.score.fits && below != rows.end()) NameLeadingColumns(*below, heading);
  }
  std::erase_if(rows, [&](const Row& row) { return row.line >= heading.names.line; });
  best.place.grid = grid;
  best.place.titles = std::move(rows);
  return best;
}

Candidate ProbeSheet(const Grid& grid, const std::vector<Grid>& grids, const HeaderJudge& judge,
                     const Mapping& mapping) {
  Candidate candidate = Probe(grid, judge);
  Place& place = candidate.place;
  place.parents = Adopt(grid, place.heading, grids, judge, mapping);
  std::vector<std::string> adopted;
  for (const Parent& parent : place.parents) {
    if (!parent.columns.empty()) adopted.push_back(parent.grid.sheet);
  }
  if (adopted.empty()) return candidate;
  candidate.score = judge.Judge(place.heading);
  place.notes.Add(fmt::format("Took the details that a row lacks from its parent in the sheet {}.",
                              ListedInQuotes(adopted)));
  return candidate;
}

Grid ChosenSheet(const std::vector<Grid>& grids, const std::string& typed) {
  std::vector<std::string> names;
  names.reserve(grids.size());
  for (const Grid& grid : grids) names.push_back(grid.sheet);
  const NameMatcher matcher("sheet", names);
  if (!matcher.Find(typed) && IsDigits(typed) && typed.size() < 5) {
    const std::size_t number = std::stoi(typed);
    if (number >= 1 && number <= grids.size()) return grids[number - 1];
  }
  return grids[matcher.Match(typed)];
}

// Returns the one sheet to read. Throws if several fit, since reading one would lose the others'
// rows.
Candidate OnlyFit(const std::vector<Candidate>& fits, const Roles& roles) {
  if (fits.size() == 1) return fits.front();
  const auto named = std::ranges::find_if(
      fits, [&](const Candidate& fit) { return Folded(fit.place.grid.sheet) == roles.sheet; });
  const auto is_rival = [&](const Candidate& fit) {
    return &fit != &*named && !(fit.score < named->score) &&
           std::ranges::count(roles.summary_sheets, fit.place.grid.sheet) == 0;
  };
  if (named != fits.end() && std::ranges::none_of(fits, is_rival)) return *named;
  std::vector<std::string> names;
  names.reserve(fits.size());
  for (const Candidate& fit : fits) names.push_back(fit.place.grid.sheet);
  Invalid({Remedy::Set("sheet", names.front())},
          "the sheets {} each hold such a table. Choose one.", ListedInQuotes(names));
}

Place InWorkbook(const Input& input, const HeaderJudge& judge, const Mapping& mapping,
                 const Roles& roles) {
  const Archive archive(input.bytes);
  const std::vector<Grid> grids = IsOpenDocument(archive) ? OdsGrids(archive) : XlsxGrids(archive);
  if (!mapping.sheet.empty())
    return ProbeSheet(ChosenSheet(grids, mapping.sheet), grids, judge, mapping).place;
  constexpr std::size_t kMaxFits = 8;
  Candidate best;
  std::vector<Candidate> fits;
  // The sheets that tie for the best score. A lab's sheets have no category, so none of them fits.
  std::vector<Candidate> ties;
  for (const Grid& grid : grids) {
    if (grid.hidden || fits.size() == kMaxFits) continue;
    Candidate candidate = ProbeSheet(grid, grids, judge, mapping);
    if (candidate.score.fits) fits.push_back(candidate);
    if (best.score < candidate.score) ties.clear();
    if (candidate.score.known > 1 && !(candidate.score < best.score) && ties.size() < kMaxFits)
      ties.push_back(candidate);
    if (candidate.Rank() > best.Rank()) best = std::move(candidate);
  }
  if (!fits.empty() || !ties.empty()) best = OnlyFit(fits.empty() ? ties : fits, roles);
  if (grids.size() > 1) {
    best.place.notes.Add(fmt::format("Read the sheet {}, one of {}. You can choose another.",
                                     Quoted(best.place.grid.sheet), grids.size()),
                         {Remedy::Set("sheet", "NAME")});
  }
  return best.place;
}

Place InText(const Input& input, const HeaderJudge& judge, const Encoding& encoding) {
  Candidate best;
  std::optional<Error> failure;
  for (const Grid& grid : CsvGrids(input.bytes, encoding)) {
    try {
      Candidate candidate = Probe(grid, judge);
      if (candidate.Rank() > best.Rank()) best = std::move(candidate);
    } catch (const Error& error) {
      failure = error;  // The wrong separator can make sound quotes look broken.
    }
  }
  if (failure && best.score.known == 0) throw Error(*failure);
  best.place.encoding = encoding;
  if (encoding.basis == Encoding::Basis::kGuessed) {
    best.place.notes.Add(
        fmt::format(
            "The file is not UTF-8, and was read as {}. If that is wrong, name its encoding.",
            encoding.name),
        {Remedy::Set("encoding", "NAME")});
  }
  return best.place;
}

std::vector<std::string> NamesOf(const Design* design) {
  if (design == nullptr) return {};
  std::vector<std::string> names = design->outcomes;
  for (const Category& category : design->categories) names.push_back(category.name);
  return names;
}

}  // namespace

Place Locate(const Input& input, const Roles& roles, const Mapping& mapping) {
  const HeaderJudge judge(roles, mapping);
  Place place = IsZip(input.bytes)
                    ? InWorkbook(input, judge, mapping, roles)
                    : InText(input, judge,
                             DetectEncoding(input.bytes, mapping.encoding, NamesOf(roles.design)));
  if (place.heading.rows.empty()) {
    Invalid("the file is empty. It needs a header row, with rows of data below it.");
  }
  if (!place.titles.empty()) {
    place.notes.Add(fmt::format("Took line {} as the header, and skipped what is above it.",
                                place.heading.names.line));
  }
  return place;
}

}  // namespace allot::reading
