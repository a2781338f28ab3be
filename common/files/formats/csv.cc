#include "common/files/formats/csv.h"

#include <csv.h>

#include <algorithm>
#include <exception>

#include "allot/base/error.h"
#include "common/files/formats/formula.h"
#include "common/files/formats/unicode.h"

namespace allot::reading {
namespace {

constexpr std::string_view kSeparators = ",;\t|";

// Whether one field seems to be a whole row, with another separator. Prose has commas and
// semicolons too, but there a space follows them.
bool LooksLikeRow(std::string_view field) {
  return std::ranges::any_of(kSeparators, [&](char separator) {
    return std::ranges::count(field, separator) > 1 &&
           field.find(std::string{separator, ' '}) == field.npos;
  });
}

// Feeds libcsv one line at a time, which gives each row its line number.
class CsvReader {
 public:
  CsvReader(const LineReader& lines, char separator) : lines_(lines), separator_(separator) {
    csv_init(&parser_, 0);
    csv_set_delim(&parser_, separator);
    csv_set_blk_size(&parser_, std::size_t{1} << 16);
  }
  ~CsvReader() { csv_free(&parser_); }
  CsvReader(const CsvReader&) = delete;
  CsvReader& operator=(const CsvReader&) = delete;

  bool Next(Row& row) {
    row_ = &row;
    while (const auto line = lines_.Next()) {
      if (Trimmed(*line).empty()) continue;
      row.Clear();
      row.line = lines_.number();
      ReadRow(*line);
      if (!row.columns().empty()) return true;
    }
    return false;
  }

 private:
  // A stray quote, as in 5" tube, is harmless within one line. Across lines it would swallow rows,
  // so there the rules are strict.
  void ReadRow(std::string_view first_line) {
    ended_ = false;
    csv_set_opts(&parser_, 0);
    Feed(first_line);
    csv_set_opts(&parser_, CSV_STRICT);
    for (std::size_t size = first_line.size(); !ended_;) {
      const auto line = lines_.Next();
      if (!line || size > kMaxRowBytes) FailOnQuote();
      size += line->size() + 1;
      Feed(*line);
    }
  }

  void Feed(std::string_view line) {
    for (const std::string_view bytes : {line, std::string_view("\n")}) {
      const std::size_t taken =
          csv_parse(&parser_, bytes.data(), bytes.size(), OnField, OnEnd, this);
      if (failure_) std::rethrow_exception(failure_);
      if (taken != bytes.size()) FailOnQuote();
    }
  }

  // Two stray quotes, such as ditto marks, make a well-formed field of all that lies between. Its
  // later lines then have the separators of a row, without the spaces that follow them in prose.
  bool HoldsRows(std::string_view field) const {
    const std::size_t second_line = field.find('\n');
    int separators = 0;
    for (std::size_t at = second_line; at < field.size(); ++at) {
      if (field[at] == '\n') separators = 0;
      separators += field[at] == separator_ && !field.substr(at + 1).starts_with(' ');
      if (separators >= std::max(row_->fields, 2)) return true;
    }
    return false;
  }

  void AddField(std::string_view text) {
    if (HoldsRows(text)) FailOnQuote();
    row_->unsplit = row_->fields == 0 && LooksLikeRow(text);
    row_->Add(row_->fields++, Unguarded(Trimmed(text)));
  }

  [[noreturn]] void FailOnQuote() const {
    Invalid("line {} opens a quotation mark that is not closed. Close it or remove it.",
            row_->line);
  }

  static void OnField(void* text, std::size_t size, void* self) {
    auto& reader = *static_cast<CsvReader*>(self);
    try {
      reader.AddField({static_cast<const char*>(text), size});
    } catch (...) {
      reader.failure_ = std::current_exception();  // It must not pass through C.
    }
  }

  static void OnEnd(int /*terminator*/, void* self) {
    static_cast<CsvReader*>(self)->ended_ = true;
  }

  LineReader lines_;
  char separator_;
  csv_parser parser_{};
  Row* row_ = nullptr;
  bool ended_ = false;
  std::exception_ptr failure_;
};

// Excel's first line `sep=;`, which it may have saved again in quotes.
std::optional<char> StatedSeparator(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || Lowered(line.substr(0, 4)) != "sep=") return std::nullopt;
  return line[4];
}

}  // namespace

std::vector<Grid> CsvGrids(std::string_view bytes, const Encoding& encoding) {
  const auto stated = StatedSeparator(LineReader(bytes, encoding).Next().value_or(""));
  std::vector<Grid> grids;
  for (const char separator : stated ? std::string(1, *stated) : std::string(kSeparators)) {
    const auto open = [=]() -> RowReader {
      LineReader lines(bytes, encoding);
      if (stated) lines.Next();
      return std::bind_front(&CsvReader::Next, std::make_shared<CsvReader>(lines, separator));
    };
    grids.push_back({.separator = separator, .open = open});
  }
  return grids;
}

}  // namespace allot::reading
