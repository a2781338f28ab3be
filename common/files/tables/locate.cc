#include "common/files/tables/locate.h"

#include <algorithm>
#include <optional>

#include "allot/base/error.h"
#include "common/files/formats/csv.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/formats/xlsx.h"
#include "common/files/tables/names.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

constexpr std::size_t kMaxTitles = 50;

struct Candidate {
  Place place;
  HeaderJudge::Score score;

  // With no known name to go by, the widest row makes for the most helpful message.
  auto Rank() const { return std::pair(score, score.known ? 0 : place.header.columns().size()); }
};

// The first row that fits, or else the best of the first few.
Candidate Probe(const Grid& grid, const HeaderJudge& judge) {
  Candidate best;
  std::vector<Row> above;
  const RowReader next = grid.open();
  try {
    for (Row row; above.size() <= kMaxTitles && !best.score.fits && next(row);) {
      Candidate candidate{{.header = row}, judge.Judge(row)};
      if (candidate.Rank() > best.Rank()) best = std::move(candidate);
      above.push_back(row);
    }
  } catch (const Error&) {
    // Below a header, the fault is met again when the rows are read.
    if (best.score.known == 0 || !grid.sheet.empty()) throw;
  }
  std::erase_if(above, [&](const Row& row) { return row.line >= best.place.header.line; });
  best.place.grid = grid;
  best.place.titles = std::move(above);
  return best;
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

// To read one of several sheets that fit would be to lose the others' rows.
Candidate OnlyFit(const std::vector<Candidate>& fits, const std::string& usual_name) {
  if (fits.size() == 1) return fits.front();
  const auto named = std::ranges::find_if(
      fits, [&](const Candidate& fit) { return Folded(fit.place.grid.sheet) == usual_name; });
  if (named != fits.end() && std::ranges::count(fits, named->score, &Candidate::score) == 1 &&
      std::ranges::none_of(fits, [&](const Candidate& fit) { return named->score < fit.score; })) {
    return *named;
  }
  std::vector<std::string> names;
  names.reserve(fits.size());
  for (const Candidate& fit : fits) names.push_back(fit.place.grid.sheet);
  Invalid({Remedy::Set("sheet", names.front())},
          "the sheets {} each hold such a table. Choose one.", ListedInQuotes(names));
}

Place InWorkbook(const Input& input, const HeaderJudge& judge, const std::string& chosen,
                 const std::string& usual_name) {
  const std::vector<Grid> grids = XlsxGrids(input.bytes);
  if (!chosen.empty()) return Probe(ChosenSheet(grids, chosen), judge).place;
  constexpr std::size_t kMaxFits = 8;
  Candidate best;
  std::vector<Candidate> fits;
  for (const Grid& grid : grids) {
    if (grid.hidden || fits.size() == kMaxFits) continue;
    Candidate candidate = Probe(grid, judge);
    if (candidate.score.fits) fits.push_back(candidate);
    if (candidate.Rank() > best.Rank()) best = std::move(candidate);
  }
  if (!fits.empty()) best = OnlyFit(fits, usual_name);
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
                    ? InWorkbook(input, judge, mapping.sheet, roles.sheet)
                    : InText(input, judge,
                             DetectEncoding(input.bytes, mapping.encoding, NamesOf(roles.design)));
  if (place.header.columns().empty()) {
    Invalid("the file is empty. It needs a header row, with rows of data below it.");
  }
  if (!place.titles.empty()) {
    place.notes.Add(fmt::format("Took line {} as the header, and skipped what is above it.",
                                place.header.line));
  }
  return place;
}

}  // namespace allot::reading
