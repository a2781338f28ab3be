// Puts the numbers and the finer bands of one column into bands: a mapping's, or a study's own.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/files/tables/bands.h"
#include "common/files/tables/sheet.h"

namespace allot::reading {

// The bands that a mapping asks for.
class Banding {
 public:
  Banding(Sheet& sheet, int column, std::vector<double> starts);

  // The label of the band that holds all of `text`, if one does.
  std::optional<std::string> Label(std::string_view text) const;
  // The error for a text that has no Label.
  Error WhyNot(std::string_view text) const;

  // Call after the last row. Notes the bands that nothing fell into.
  void Finish() const;

 private:
  std::optional<Band> BandIn(std::string_view text) const;
  Band Own(std::size_t index) const;

  Sheet& sheet_;
  int column_;
  std::vector<double> starts_;
  mutable std::optional<std::map<std::string, Band, std::less<>>> in_file_;
  mutable std::set<std::size_t> used_;
};

// The bands that a study has in one part of its categories' names.
class StudyBands {
 public:
  // `role` is the study's name for that part, and `labels` are all its values. `has_codes` says
  // that the mapping gives some number a band, so that other small numbers are likely to be codes
  // too.
  StudyBands(Sheet& sheet, int column, const std::string& role,
             const std::vector<std::string>& labels, bool has_codes);

  // The labels of the bands that are `text` in another spelling.
  std::vector<std::string> Alike(std::string_view text) const;
  // The labels of the bands that hold all of `text`. There may be several, since regions may each
  // have their own. Throws if a number may be a code, or its unit is in doubt.
  std::vector<std::string> Holding(std::string_view text);

 private:
  double UnitOfNumbers() const;
  void CheckInYears(std::string_view text, const Band& range) const;
  void CheckNotCodes(std::string_view text);

  Sheet& sheet_;
  int column_;
  std::string role_;
  std::string header_;
  double unit_;  // The years in the unit that the header names, or 0 if it names none.
  BandSet bands_;
  bool plain_;
  bool has_codes_;
  std::optional<bool> all_small_;
};

}  // namespace allot::reading
