// Ranges of numbers as tables spell them, above all bands of age.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace allot::reading {

// In years. A larger number in a column of ages is a code.
inline constexpr double kOldestAge = 125;

// The numbers from `low` up to, but not including, `end`. Ages are counted in completed years, so
// "0-17" ends at 18. Where a label names a unit of time, both are in years.
struct Band {
  double low = 0;
  double end = 0;  // Infinite for "65+".
  // The last number of a label such as "0-5", at which it ends if another band starts there.
  // Otherwise the same as `end`.
  double last = 0;
  double unit = 0;      // The years in the unit that the label names, or 0 if it names none.
  bool single = false;  // The label is one number, such as "34".
};

// Reads "0-17", "0 to 17 years", "de 0 a 4 años", "[0,10)", "under 5", "65+", "85 and over",
// "Y_GE85", "6-11 months" or "34". Empty if the text has any word that no band would have.
std::optional<Band> ParseBand(std::string_view text);

// The years in the unit of time that a header such as "age_months" names, or 0 if it names none.
double UnitNamedIn(std::string_view header);

// The bands among the labels of one column. Bands that only touch, as 0-5 and 5-10, are half-open.
class BandSet {
 public:
  struct Member {
    std::string label;
    Band band;
  };

  explicit BandSet(const std::vector<std::string>& labels);

  // In rising order. Labels that are no band, such as "unknown", are not among them.
  const std::vector<Member>& members() const { return members_; }

  // Whether the labels plainly are bands, and not codes such as "1-6" that look like them.
  // `of_ages` says that the column's header is that of an age.
  bool IsPlain(bool of_ages) const;

  // The first two members that have a number in common, if any do.
  std::optional<std::pair<Member, Member>> Overlap() const;

 private:
  std::vector<Member> members_;
  std::size_t labels_;
  bool worded_ = false;  // Some label has a unit, an open end or brackets, which no code would.
};

// Whether all of `inner` lies in `outer`. A single number is taken as exact.
bool Within(const Band& inner, const Band& outer);

// The label of the band that runs from starts[index] to the next start: "0-17", "65+", "[18.5,25)".
std::string BandLabel(const std::vector<double>& starts, std::size_t index);

}  // namespace allot::reading
