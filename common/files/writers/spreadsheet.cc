#include "common/files/writers/spreadsheet.h"

#include <xlsxwriter.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <memory>

#include "allot/base/error.h"
#include "common/files/formats/archive.h"
#include "common/files/formats/dates.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

struct Styles {
  lxw_format* header;
  lxw_format* text;  // So that 10-19 stays as it is when its cell is edited, too.
  lxw_format* date;
};

[[noreturn]] void FailToWriteWhole() {
  Fail(Reason::kDiskFull,
       "the workbook could not be written whole. Check the room on its disk and in the folder for "
       "temporary files, and any limit on the size of a file.");
}

void Check(lxw_error error) {
  if (error == LXW_NO_ERROR) return;
  if (error >= LXW_ERROR_CREATING_TMPFILE && error <= LXW_ERROR_ZIP_CLOSE) FailToWriteWhole();
  Fail(Reason::kInternal, "cannot write the workbook: {}", lxw_strerror(error));
}

// The library ignores failed writes to its temporary files, and packs whatever they hold. So every
// part is parsed again, and the cells are counted.
void CheckWhole(const std::filesystem::path& path, Count cells) {
  struct Counter : reading::XmlHandler {
    void Start(std::string_view name, Attributes /*attributes*/) override {
      cells += name == "c" ? 1 : 0;
    }
    Count cells = 0;
  } counter;
  std::error_code no_size;
  const std::uintmax_t size = std::filesystem::file_size(path, no_size);
  std::string bytes(no_size ? 0 : size, '\0');
  std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  try {
    reading::Archive archive(bytes, reading::Archive::Origin::kOwn);
    for (const std::string& part : archive.Parts())
      reading::XmlStream(archive, part, counter).ReadToEnd();
  } catch (const Error&) {
    FailToWriteWhole();
  }
  if (counter.cells != cells) FailToWriteWhole();
}

// A reader takes _x0041_ for the letter A, unless its first underscore is spelt in that way. Two
// characters that XML cannot hold, and that the library lets through, must be spelt so too.
std::string Escaped(std::string text) {
  constexpr std::string_view kUnderscore = "_x005F_";
  for (std::size_t at = 0; (at = text.find("_x", at)) != text.npos; ++at) {
    if (at + 6 >= text.size() || text[at + 6] != '_') continue;
    text.replace(at, 1, kUnderscore);
    at += kUnderscore.size() - 1;
  }
  for (std::size_t at = 0; (at = text.find("\xEF\xBF", at)) != text.npos; ++at) {
    if (text[at + 2] == '\xBE')
      text.replace(at, 3, "_xFFFE_");
    else if (text[at + 2] == '\xBF')
      text.replace(at, 3, "_xFFFF_");
  }
  return text;
}

class SheetWriter {
 public:
  SheetWriter(lxw_workbook* book, const TableStream& table, const Styles& styles)
      : sheet_(workbook_add_worksheet(book, table.name.c_str())),
        styles_(styles),
        widths_(table.header.size(), 10) {
    if (sheet_ == nullptr) Check(LXW_ERROR_CREATING_TMPFILE);
    for (std::size_t column = 0; column < table.header.size(); ++column) {
      WriteText(column, table.header[column], styles.header);
    }
    worksheet_freeze_panes(sheet_, 1, 0);
  }

  void Add(const std::vector<Cell>& cells) {
    if (++row_ >= LXW_ROW_MAX) {
      Fail(Reason::kLimitExceeded, "a sheet holds only {} rows. Export this table as CSV.",
           Grouped(LXW_ROW_MAX));
    }
    for (std::size_t column = 0; column < cells.size(); ++column) Write(column, cells[column]);
  }

  void FitColumns() {
    for (std::size_t column = 0; column < widths_.size(); ++column) {
      Check(
          worksheet_set_column(sheet_, column, column, std::min(widths_[column] + 2, 60), nullptr));
    }
  }

  Count cells() const { return cells_; }

 private:
  void WriteNumber(std::size_t column, double number, lxw_format* style) {
    ++cells_;
    Check(worksheet_write_number(sheet_, row_, column, number, style));
  }

  void Write(std::size_t column, const Cell& cell) {
    if (const auto* text = std::get_if<std::string>(&cell); text && !text->empty()) {
      WriteText(column, *text, styles_.text);
    } else if (const auto* count = std::get_if<Count>(&cell)) {
      WriteNumber(column, *count, nullptr);
    } else if (const auto* number = std::get_if<double>(&cell); number && std::isfinite(*number)) {
      WriteNumber(column, *number, nullptr);
    } else if (const auto* date = std::get_if<Date>(&cell)) {
      const int serial = reading::SerialOf(*date);
      if (!reading::DateOfSerial(serial)) return WriteText(column, IsoDate(*date), styles_.text);
      WriteNumber(column, serial, styles_.date);
    }
  }

  void WriteText(std::size_t column, const std::string& text, lxw_format* style) {
    ++cells_;
    widths_.at(column) = std::max(widths_.at(column), DisplayWidth(text));
    // The library passes <r>...</r> through as XML, so such text goes in as two runs of its own.
    if (text.starts_with("<r>") && text.ends_with("</r>")) {
      std::string rest = Escaped(text.substr(1));
      std::string first = "<";
      lxw_rich_string_tuple runs[] = {{nullptr, first.data()}, {nullptr, rest.data()}};
      lxw_rich_string_tuple* list[] = {&runs[0], &runs[1], nullptr};
      return Check(worksheet_write_rich_string(sheet_, row_, column, list, style));
    }
    Check(worksheet_write_string(sheet_, row_, column, Escaped(text).c_str(), style));
  }

  lxw_worksheet* sheet_;
  Styles styles_;
  std::vector<int> widths_;
  lxw_row_t row_ = 0;
  Count cells_ = 0;
};

}  // namespace

void WriteXlsx(std::span<const TableStream> tables, const std::filesystem::path& path) {
  lxw_workbook_options options = {.constant_memory = LXW_TRUE};
  std::unique_ptr<lxw_workbook, lxw_error (*)(lxw_workbook*)> book(
      workbook_new_opt(path.c_str(), &options), workbook_close);
  if (!book) Check(LXW_ERROR_MEMORY_MALLOC_FAILED);
  const Styles styles = {workbook_add_format(book.get()), workbook_add_format(book.get()),
                         workbook_add_format(book.get())};
  format_set_bold(styles.header);
  format_set_num_format(styles.text, "@");
  format_set_num_format(styles.date, "yyyy-mm-dd");
  Count written = 0;
  for (const TableStream& table : tables) {
    SheetWriter writer(book.get(), table, styles);
    table.rows([&](const std::vector<Cell>& cells) { writer.Add(cells); });
    writer.FitColumns();
    written += writer.cells();
  }
  Check(workbook_close(book.release()));
  CheckWhole(path, written);
}

}  // namespace allot
