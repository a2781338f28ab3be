// Optical densities, titres and other readings, as labs write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/files/columns/number_columns.h"
#include "common/files/tables/sheet.h"
#include "common/files/tables/vocabulary.h"

namespace allot::reading {

// Whether `text` is a number as a lab writes one: "0.12", "0,12", "<0.1", "1:320" or "35 IU/mL".
bool IsReading(std::string_view text);

// Compares the readings of one column with a cut-off. A titre is taken as its dilution: 1:320 is
// 320.
class ReadingColumn {
 public:
  // Throws if the column holds a PCR's cycles, of which fewer mean positive.
  ReadingColumn(Sheet& sheet, int column, Mapping::Cutoff cutoff);

  // For a cell that IsReading: positive, negative, or kFailed in the grey zone. Throws if it could
  // lie on either side, looks like a code, or has another unit than those before it.
  Sense Judge(const Row& row);

  // Call after the last row. Notes the rule that was applied, or that no cell was a reading.
  void Finish();

 private:
  struct Extent {
    double largest = 0;  // Of the readings that are no run of nines.
    bool only_zero_and_one = true;
  };

  void CheckNotCode(std::string_view text, Sense sense);
  const Extent& Survey();

  Sheet& sheet_;
  int column_;
  Mapping::Cutoff cutoff_;
  NumberColumns numbers_;
  std::string unit_;
  std::optional<Extent> extent_;
  bool used_ = false;
};

}  // namespace allot::reading
