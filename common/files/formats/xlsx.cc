#include "common/files/formats/xlsx.h"

#include <algorithm>
#include <deque>
#include <optional>

#include "common/files/formats/cells.h"
#include "common/files/formats/unicode.h"
#include "common/files/formats/workbook.h"

namespace allot::reading {
namespace {

// "AB12" is column 27.
int ColumnOf(std::string_view address) {
  int column = 0;
  for (const char c : address.substr(0, 4)) {
    if (c < 'A' || c > 'Z') break;
    column = 26 * column + (c - 'A' + 1);
  }
  return column - 1;
}

// A cell that is merged with those below it.
struct TallCell {
  std::uint32_t first_line;
  std::uint32_t last_line;
  int column;
};

// A sheet lists its merged cells after its rows, so they take a pass of their own.
std::vector<TallCell> TallCellsOf(Archive& archive, const std::string& part) {
  struct Handler : XmlHandler {
    void Start(std::string_view name, Attributes attributes) override {
      if (name != "mergeCell") return;
      const std::string_view range = attributes["ref"];  // As in B2:C5.
      const std::size_t colon = range.find(':');
      if (colon == range.npos) return;
      const TallCell cell{LineOf(range.substr(0, colon)), LineOf(range.substr(colon + 1)),
                          ColumnOf(range)};
      if (cell.last_line > cell.first_line) cells.push_back(cell);
      if (cells.size() > 4'000'000) FailAsDamaged();
    }
    static std::uint32_t LineOf(std::string_view address) {
      return XmlNumber(
          address.substr(std::min(address.find_first_of("0123456789"), address.size())));
    }
    std::vector<TallCell> cells;
  } handler;
  if (archive.Holds(part, "mergeCell")) XmlStream(archive, part, handler).ReadToEnd();
  std::ranges::sort(handler.cells, {}, &TallCell::first_line);
  return std::move(handler.cells);
}

using TallCells = std::shared_ptr<std::optional<std::vector<TallCell>>>;

class SheetReader : public RichText {
 public:
  SheetReader(std::shared_ptr<Workbook> book, const std::string& part, TallCells tall)
      : book_(std::move(book)), stream_(book_->archive, part, *this), tall_(std::move(tall)) {
    if (!*tall_) *tall_ = TallCellsOf(book_->archive, part);
    unmet_ = **tall_;
  }

  bool Next(Row& row) {
    while (ready_.empty()) {
      if (!stream_.Advance()) return false;
    }
    row = std::move(ready_.front());
    ready_.pop_front();
    for (; !unmet_.empty() && unmet_[0].first_line <= row.line; unmet_ = unmet_.subspan(1)) {
      if (unmet_[0].first_line == row.line) merged_.Start(unmet_[0].column, unmet_[0].last_line);
    }
    budget_.Earn(row.bytes());
    merged_.Fill(row, budget_);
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
      if (formula_ && type_ != "str") row_.Add(column_, kUnsavedFormula);
    } else if (type_ == "s") {
      row_.Add(column_, book_->String(XmlNumber(value)));
    } else if (type_ == "b") {
      row_.Add(column_, value == "0" ? "FALSE" : "TRUE");
    } else if (type_ == "d") {
      row_.Add(column_, value.substr(0, value.find('T')), Row::Kind::kDate);
    } else if (type_.empty() || type_ == "n") {
      constexpr int kDaysFrom1900To1904 = 1462;
      const auto format = style_ < book_->formats.size() ? book_->formats[style_] : NumberFormat();
      AddNumber(row_, column_, Trimmed(value), format, book_->from_1904 ? kDaysFrom1900To1904 : 0);
    } else {
      row_.Add(column_, value);
    }
  }

  std::shared_ptr<Workbook> book_;
  XmlStream stream_;
  TallCells tall_;                   // Found by the first reader of the sheet, for them all.
  std::span<const TallCell> unmet_;  // Those that start below the rows read so far.
  MergedCells merged_;
  CopyBudget budget_;
  std::deque<Row> ready_;
  Row row_;
  int column_ = -1;
  std::string type_;
  std::uint32_t style_ = 0;
  bool formula_ = false;
};

}  // namespace

std::vector<Grid> XlsxGrids(Archive archive) {
  const auto book = std::make_shared<Workbook>(std::move(archive));
  std::vector<Grid> grids;
  for (const Workbook::Tab& tab : book->tabs) {
    const TallCells tall = std::make_shared<TallCells::element_type>();
    const auto open = [book, part = tab.part, tall]() -> RowReader {
      return std::bind_front(&SheetReader::Next, std::make_shared<SheetReader>(book, part, tall));
    };
    grids.push_back({.sheet = tab.name, .hidden = tab.hidden, .open = open});
  }
  return grids;
}

}  // namespace allot::reading
