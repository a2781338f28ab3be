#include "common/files/columns/band_column.h"

#include <algorithm>
#include <cmath>

#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/meanings.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

// Whether the number is one that forms often use for "unknown".
bool IsUsualCode(double number) {
  return Among("888 998 999 8888 9998 9999", fmt::to_string(number));
}

// Whether a number that would fall into the open band `last` is a code, for a total or "unknown".
bool IsCodeBeyond(const Band& number, const Band& last, std::string_view header) {
  if (!number.single || std::isfinite(last.end) || last.low > kOldestAge) return false;
  const bool years =
      IsAbout(Topic::kAge, header) && (UnitNamedIn(header) == 0 || UnitNamedIn(header) == 1);
  return number.low > kOldestAge && (years || IsUsualCode(number.low));
}

Band Scaled(Band band, double factor) {
  band.low *= factor;
  band.end *= factor;
  band.last *= factor;
  return band;
}

}  // namespace

Banding::Banding(Sheet& sheet, int column, std::vector<double> starts)
    : sheet_(sheet), column_(column), starts_(std::move(starts)) {}

std::optional<std::string> Banding::Label(std::string_view text) const {
  const std::optional<Band> band = BandIn(text);
  if (!band || band->low < starts_.front()) return std::nullopt;
  const std::size_t index =
      std::ranges::upper_bound(starts_, band->low + 1e-9) - starts_.begin() - 1;
  if (!Within(*band, Own(index)) || IsCodeBeyond(*band, Own(index), sheet_.header().row()[column_]))
    return std::nullopt;
  used_.insert(index);
  return BandLabel(starts_, index);
}

Error Banding::WhyNot(std::string_view text) const {
  const std::string header(sheet_.header().row()[column_]);
  const std::string where = fmt::format("{} under {}", Quoted(text), Quoted(header));
  const std::optional<Band> band = BandIn(text);
  const auto refusal = [&](const std::string& why, const Remedies& remedies) {
    return Error(Reason::kInvalidInput, where + why, remedies);
  };
  if (!band) {
    return refusal(" is no number or band. Leave such rows out, or say what it means.",
                   {IsUnknown(text) ? Remedy::Set("skip_unplaced") : DropRows(header, text)});
  }
  const auto inside = std::ranges::upper_bound(starts_, band->low + 1e-9);
  if (!band->single && inside != starts_.end() && *inside < band->end) {
    return refusal(
        fmt::format(
            " would have to be split at {}. Start the bands only where the file's own start.",
            *inside),
        {NameBands(header)});
  }
  if (band->low < starts_.front()) {
    return refusal(
        " is below the first band. Start the bands lower, or leave such rows out.",
        {PickRows({header, fmt::to_string(starts_.front()), Mapping::Filter::Test::kAtLeast})});
  }
  return refusal(" looks like a code for a total or for an unknown value. Leave such rows out.",
                 {DropRows(header, text)});
}

void Banding::Finish() const {
  std::vector<std::string> empty;
  for (std::size_t index = 0; index < starts_.size(); ++index) {
    if (!used_.contains(index)) empty.push_back(BandLabel(starts_, index));
  }
  if (empty.empty()) return;
  sheet_.Note(
      fmt::format("No row falls into {}. If the file's last age stands for all above it, start no "
                  "band beyond that.",
                  ListedInQuotes(empty)));
}

// Where "0-5" ends depends on whether the file also has "5-10".
std::optional<Band> Banding::BandIn(std::string_view text) const {
  const std::optional<Band> alone = ParseBand(text);
  if (!alone || alone->last == alone->end) return alone;
  if (!in_file_) {
    std::set<std::string> labels;
    sheet_.LookAhead(
        [&](const Row& row) {
          if (labels.size() < 10'000) labels.emplace(row[column_]);
        },
        SIZE_MAX, {column_});
    const BandSet bands({labels.begin(), labels.end()});
    in_file_.emplace();
    for (const auto& [label, band] : bands.members()) in_file_->emplace(label, band);
  }
  const auto found = in_file_->find(text);
  return found == in_file_->end() ? alone : found->second;
}

Band Banding::Own(std::size_t index) const {
  const double end = index + 1 < starts_.size() ? starts_[index + 1] : INFINITY;
  return {.low = starts_[index], .end = end, .last = -1};
}

StudyBands::StudyBands(Sheet& sheet, int column, const std::string& role,
                       const std::vector<std::string>& labels, bool has_codes)
    : sheet_(sheet),
      column_(column),
      role_(role),
      header_(sheet.header().row()[column]),
      unit_(UnitNamedIn(sheet.header().Caption(column))),
      bands_(labels),
      plain_(bands_.IsPlain(IsAbout(Topic::kAge, role) || IsAbout(Topic::kAge, header_))),
      has_codes_(has_codes) {}

std::vector<std::string> StudyBands::Alike(std::string_view text) const {
  std::vector<std::string> labels;
  const std::optional<Band> band = plain_ ? ParseBand(text) : std::nullopt;
  if (!band) return labels;
  for (const auto& [label, own] : bands_.members()) {
    // Under "age_months", 5-14 is not the study's "5-14 years".
    const Band its = band->unit == 0 && unit_ > 0 && own.unit > 0 ? Scaled(*band, unit_) : *band;
    if (own.low == its.low && (own.end == its.end || own.last == its.last)) labels.push_back(label);
  }
  return labels;
}

std::vector<std::string> StudyBands::Holding(std::string_view text) {
  std::vector<std::string> labels;
  std::optional<Band> band = plain_ ? ParseBand(text) : std::nullopt;
  if (!band) return labels;
  // In months, 999 would pass for 83 years.
  const bool code = band->single && band->unit == 0 && unit_ > 0 && IsUsualCode(band->low);
  if (band->unit == 0) {
    if (band->single) CheckNotCodes(text);
    if (band->single || unit_ > 0) {
      band = Scaled(*band, UnitOfNumbers());
    } else {
      CheckInYears(text, *band);
    }
  }
  for (const auto& [label, own] : bands_.members()) {
    if (!Within(*band, own)) continue;
    if (IsCodeBeyond(*band, own, header_) || (code && std::isinf(own.end))) {
      Invalid({NameValue(header_ + ':' + std::string(text), kAwaitedName), DropRows(header_, text)},
              "{} under {} looks like a code for an unknown age. Say that it is missing, or leave "
              "such rows out.",
              Quoted(text), Quoted(header_));
    }
    labels.push_back(label);
  }
  if (labels.empty()) return labels;
  sheet_.Note(fmt::format(
      "Put the values under {} into the study's bands{}.", Quoted(header_),
      unit_ == 0 || unit_ == 1 ? "" : ", in the unit that their header names and not as years"));
  if (band->single && band->low == 99 && !Meanings(sheet_, column_, role_).VouchesFor("99")) {
    sheet_.Note(
        fmt::format("Took 99 under {} as it stands. Say whether it means unknown or is an age.",
                    Quoted(header_)),
        {NameValue(header_ + ":99", kAwaitedName), NameValue(header_ + ":99", "99")});
  }
  return labels;
}

// What to multiply the column's bare numbers by, to have them in the unit of the study's bands.
double StudyBands::UnitOfNumbers() const {
  std::set<double> units;
  for (const BandSet::Member& member : bands_.members()) units.insert(member.band.unit);
  if (units != std::set<double>{0})
    return unit_ > 0 ? unit_ : units.size() == 1 ? *units.begin() : 1;
  const double in_study = UnitNamedIn(role_);
  if (in_study > 0) return unit_ > 0 ? unit_ / in_study : 1;
  if (unit_ == 0 || unit_ == 1) return 1;
  Invalid({NameBands(role_)},
          "the numbers under {} are not in years, and the study's bands name no unit. If they have "
          "the same unit, give the start of each band.",
          Quoted(header_));
}

// A range is in years if neither it nor its header names a unit. Throws if it would fall into
// another band in the study's own unit, as 6-11 does among bands of months.
void StudyBands::CheckInYears(std::string_view text, const Band& range) const {
  const auto holder = [this](const Band& band) {
    return std::ranges::find_if(
        bands_.members(), [&](const BandSet::Member& member) { return Within(band, member.band); });
  };
  const auto in_years = holder(range);
  const auto otherwise = holder(Scaled(range, UnitOfNumbers()));
  if (in_years == otherwise || otherwise == bands_.members().end()) return;
  Invalid({NameValue(header_ + ':' + std::string(text), "BAND")},
          "{} under {} could be in years, or in the unit of the study's {}. Put the unit in the "
          "header, or say which band it means.",
          Quoted(text), Quoted(header_), Quoted(otherwise->label));
}

// Throws if the column's numbers may be codes. Age groups coded as 1, 2 and 3 would all pass for
// infants.
void StudyBands::CheckNotCodes(std::string_view text) {
  if (!all_small_) {
    bool small = true;
    sheet_.LookAhead(
        [&](const Row& row) {
          const std::optional<Band> number = ParseBand(row[column_]);
          if (!number || !number->single || Among("9 88 98 99 888 998 999", row[column_])) return;
          small &= number->low == std::floor(number->low) &&
                   number->low <= static_cast<double>(bands_.members().size()) + 1;
        },
        2'000);
    all_small_ = small;
  }
  if (!*all_small_) return;
  if (has_codes_ || IsAbout(Topic::kCoded, header_) || !IsAbout(Topic::kAge, header_)) {
    Invalid({NameValue(header_ + ':' + std::string(text), "BAND"), NameBands(role_)},
            "{} under {} may be the code of a band, and not a number that falls into one. Say "
            "which band it means, or give the start of each band.",
            Quoted(text), Quoted(header_));
  }
  sheet_.Note(fmt::format("The numbers under {} are all small. They were read as ages; if they are "
                          "codes, say which band each means.",
                          Quoted(header_)),
              {NameValue(header_ + ":1", "BAND")});
}

}  // namespace allot::reading
