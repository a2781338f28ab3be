// What the sheets of an xlsx file share: their list, their strings and their number formats.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/files/formats/archive.h"
#include "common/files/formats/cells.h"

namespace allot::reading {

// Gathers the text of one string, which may be split into runs of different fonts.
class RichText : public XmlHandler {
 public:
  void Start(std::string_view name, Attributes attributes) override;
  void End(std::string_view name) override;
  void Text(std::string_view text) override;

  // The text so far. The next string starts afresh.
  std::string Take();

 private:
  std::string text_;
  bool in_text_ = false;
  bool in_pronunciation_ = false;
};

// The parts of an xlsx file that are read once and held. Its sheets are streamed from `archive`.
struct Workbook {
  struct Tab {
    std::string name;
    std::string part;
    bool hidden = false;
  };

  // Throws if the archive is no xlsx workbook, is damaged, or is past a limit.
  explicit Workbook(Archive zipped);

  // The shared string that a cell refers to. Throws if there is none.
  std::string_view String(std::size_t index) const;

  Archive archive;
  std::vector<Tab> tabs;
  bool from_1904 = false;
  std::vector<NumberFormat> formats;  // By a cell's style.
  std::string strings;                // End to end, to save a million allocations.
  std::vector<std::uint32_t> string_starts = {0};
};

}  // namespace allot::reading
