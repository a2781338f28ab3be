// What the sheets of an xlsx file share: their list, their strings and their number formats.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/files/formats/archive.h"

namespace allot::reading {

// What a number format does to the meaning of a number.
struct NumberFormat {
  bool date = false;
  bool percent = false;
  int digits = 0;  // "000000" pads with zeros to this many, which is how ids keep theirs.
};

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

struct Workbook {
  struct Tab {
    std::string name;
    std::string part;
    bool hidden = false;
  };

  // `bytes` must outlive it.
  explicit Workbook(std::string_view bytes);

  std::string_view String(std::size_t index) const;

  Archive archive;
  std::vector<Tab> tabs;
  bool from_1904 = false;
  std::vector<NumberFormat> formats;  // By a cell's style.
  std::string strings;                // End to end, to save a million allocations.
  std::vector<std::uint32_t> string_starts = {0};
};

// A whole number in the XML: zero if empty. Throws on anything else.
std::uint32_t XmlNumber(std::string_view text);

}  // namespace allot::reading
