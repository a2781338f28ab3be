#include "common/files/formats/xlsx.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <deque>

#include "common/files/formats/dates.h"
#include "common/files/formats/unicode.h"
#include "common/files/formats/workbook.h"

namespace allot::reading {
namespace {

constexpr int kMaxColumns = 16'384;

// "AB12" is column 27.
int ColumnOf(std::string_view address) {
  int column = 0;
  for (const char c : address.substr(0, 4)) {
    if (c < 'A' || c > 'Z') break;
    column = 26 * column + (c - 'A' + 1);
  }
  return column - 1;
}

class SheetReader : public RichText {
 public:
  SheetReader(std::shared_ptr<Workbook> book, const std::string& part)
      : book_(std::move(book)), stream_(book_->archive, part, *this) {}

  bool Next(Row& row) {
    while (ready_.empty()) {
      if (!stream_.Advance()) return false;
    }
    row = std::move(ready_.front());
    ready_.pop_front();
    return true;
  }

  void Start(std::string_view name, Attributes attributes) override {
    RichText::Start(name, attributes);
    // A row or cell with no address follows the one before.
    if (name == "row") {
      row_.Clear();
      row_.line = std::max(XmlNumber(attributes["r"]), row_.line + 1);
      column_ = -1;
    } else if (name == "c") {
      const std::string_view address = attributes["r"];
      const int column = address.empty() ? column_ + 1 : ColumnOf(address);
      if (column <= column_ || column >= kMaxColumns) FailAsDamaged();
      column_ = column;
      type_ = attributes["t"];
      style_ = XmlNumber(attributes["s"]);
      formula_ = false;
      Take();
    } else if (name == "f") {
      formula_ = true;
    }
  }

  void End(std::string_view name) override {
    RichText::End(name);
    if (name == "c" && (row_.columns().empty() || row_.columns().back() < column_)) AddCell(Take());
    if (name == "row" && !row_.columns().empty()) {
      ready_.push_back(row_);
      row_.Clear();
    }
  }

 private:
  void AddCell(const std::string& value) {
    if (value.empty()) {
      // Left empty, a result that was never worked out would pass for one that is awaited.
      if (formula_ && type_ != "str") row_.Add(column_, "=(formula with no saved value)");
    } else if (type_ == "s") {
      row_.Add(column_, book_->String(XmlNumber(value)));
    } else if (type_ == "b") {
      row_.Add(column_, value == "0" ? "FALSE" : "TRUE");
    } else if (type_ == "d") {
      row_.Add(column_, value.substr(0, value.find('T')), Row::Kind::kDate);
    } else if (type_.empty() || type_ == "n") {
      AddNumber(Trimmed(value));
    } else {
      row_.Add(column_, value);
    }
  }

  // As the sheet shows it, except that nothing is rounded or grouped.
  void AddNumber(std::string_view value) {
    double number = 0;
    const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
    if (error != std::errc() || end != value.data() + value.size()) return row_.Add(column_, value);
    const auto format = style_ < book_->formats.size() ? book_->formats[style_] : NumberFormat();
    constexpr int kDaysFrom1900To1904 = 1462;
    if (format.date) {
      if (const auto date = DateOfSerial(number + (book_->from_1904 ? kDaysFrom1900To1904 : 0))) {
        return row_.Add(column_, IsoDate(*date), Row::Kind::kDate);
      }
    }
    std::string text;
    if (format.percent) {
      text = fmt::format("{:.15g}%", 100 * number);
    } else if (std::abs(number) >= 1e15) {
      text = fmt::format("{:.14E}", number);  // A spreadsheet has lost its last digits.
    } else if (number == std::floor(number)) {
      text = fmt::format("{:0{}}", static_cast<std::int64_t>(number), std::max(format.digits, 1));
    } else {
      text = fmt::format("{}", number);
    }
    row_.Add(column_, text, Row::Kind::kNumber);
  }

  std::shared_ptr<Workbook> book_;
  XmlStream stream_;
  std::deque<Row> ready_;
  Row row_;
  int column_ = -1;
  std::string type_;
  std::uint32_t style_ = 0;
  bool formula_ = false;
};

}  // namespace

bool IsZip(std::string_view bytes) {
  return bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6");
}

std::vector<Grid> XlsxGrids(std::string_view bytes) {
  const auto book = std::make_shared<Workbook>(bytes);
  std::vector<Grid> grids;
  for (const Workbook::Tab& tab : book->tabs) {
    const auto open = [book, part = tab.part]() -> RowReader {
      return std::bind_front(&SheetReader::Next, std::make_shared<SheetReader>(book, part));
    };
    grids.push_back({.sheet = tab.name, .hidden = tab.hidden, .open = open});
  }
  return grids;
}

}  // namespace allot::reading
