#include "common/files/formats/ods.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <set>
#include <utility>

#include "allot/base/error.h"
#include "common/files/formats/cells.h"
#include "common/files/formats/unicode.h"

namespace allot::reading {
namespace {

using Attributes = XmlHandler::Attributes;

const std::string kContent = "content.xml";

// How often an element stands for itself: once, unless an attribute says more.
std::uint32_t Times(std::string_view attribute) { return std::max(XmlNumber(attribute), 1U); }

// Whether a cell shows an error, such as #DIV/0! or Err:502. The words depend on the language.
// A column that is too narrow for its number shows ###, which is none.
bool ShowsError(std::string_view shown) {
  if (shown.starts_with('#')) return shown.find_first_not_of("# .,0") != shown.npos;
  const std::size_t colon = shown.find(':');
  return colon != shown.npos && shown.substr(colon + 1).starts_with('5');
}

// One cell, from its start tag and the paragraphs within it.
struct OdsCell {
  explicit OdsCell(Attributes attributes)
      : type(attributes["value-type"]),
        copies(Times(attributes["number-columns-repeated"])),
        lines(Times(attributes["number-rows-spanned"])),
        formula(!attributes["formula"].empty()) {
    const bool own_name = type == "date" || type == "boolean" || type == "string";
    stored = attributes[own_name ? type + "-value" : "value"].substr(0, Row::kLongestCell);
  }

  void Show(std::string_view text) { shown += text.substr(0, Row::kLongestCell - shown.size()); }

  void AddTo(Row& row, int column) const {
    // OpenOffice stores a formula that failed as the number 0.
    if (formula && stored == "0" && ShowsError(shown)) {
      row.Add(column, shown);
    } else if (type == "date") {
      row.Add(column, stored.substr(0, stored.find('T')), Row::Kind::kDate);
    } else if (type == "boolean") {
      row.Add(column, stored == "true" ? "TRUE" : "FALSE");
    } else if (type == "time") {
      // With its seconds, so that a titre which was turned into a time cannot pass for one.
      row.Add(column, std::ranges::count(shown, ':') == 1 ? shown + ":00" : shown);
    } else if (type == "string" || stored.empty()) {
      const bool unsaved = formula && type.empty() && !paragraphs;
      row.Add(column,
              unsaved ? kUnsavedFormula : std::string_view{stored.empty() ? shown : stored});
    } else {
      const bool padded = shown.starts_with('0') && IsDigits(shown) && shown.size() <= 30;
      AddNumber(
          row, column, stored,
          {.percent = type == "percentage", .digits = padded ? static_cast<int>(shown.size()) : 0});
    }
  }

  std::string type;
  std::uint32_t copies;
  std::uint32_t lines;
  bool formula;
  bool paragraphs = false;
  std::string stored;
  std::string shown;
};

// Streams the rows of every sheet, since one part holds them all.
class OdsStream : public XmlHandler {
 public:
  struct Tab {
    std::string name;
    bool hidden = false;
  };

  // Only the sheet `only` has its rows read, if that is given.
  OdsStream(std::shared_ptr<Archive> archive, std::optional<std::size_t> only)
      : archive_(std::move(archive)), stream_(*archive_, kContent, *this), only_(only) {}

  // The next row that is not blank, and the index of its sheet.
  bool Next(Row& row, std::size_t& tab) {
    while (ready_.empty()) {
      if ((only_ && tabs_.size() > *only_ + 1) || !stream_.Advance()) return false;
    }
    Written& written = ready_.front();
    if (std::exchange(merged_tab_, written.tab) != written.tab) merged_ = {};
    for (const auto& [column, last_line] : std::exchange(written.tall, {}))
      merged_.Start(column, last_line);
    tab = written.tab;
    row = written.row;
    ++written.row.line;
    if (--written.copies == 0) ready_.pop_front();
    merged_.Fill(row, budget_);
    return true;
  }

  // Reads no more rows of that sheet.
  void Skip(std::size_t tab) {
    skipped_ = tab;
    std::erase_if(ready_, [tab](const Written& written) { return written.tab == tab; });
  }

  const std::vector<Tab>& tabs() const { return tabs_; }

  void Start(std::string_view name, Attributes attributes) override {
    if (cell_) return StartInCell(name, attributes);
    if (name == "style") style_ = attributes["name"].substr(0, Row::kLongestCell);
    if (name == "table-properties" && attributes["display"] == "false") {
      hidden_styles_.insert(style_);
      if (hidden_styles_.size() > kMaxSheets) FailAsDamaged();
    }
    if (name == "spreadsheet") in_spreadsheet_ = true;
    if (name == "table" && in_spreadsheet_) StartSheet(attributes);
    if (!Wanted()) return;
    if (name == "table-row") {
      row_ = {.tab = tabs_.size() - 1, .copies = Times(attributes["number-rows-repeated"])};
      if (line_ + row_.copies > INT32_MAX) FailAsDamaged();
      row_.row.line = line_ + 1;
      line_ += row_.copies;
      column_ = 0;
    } else if (name == "table-cell") {
      cell_.emplace(attributes);
    } else if (name == "covered-table-cell") {
      column_ += Times(attributes["number-columns-repeated"]);
    }
  }

  void End(std::string_view name) override {
    if (cell_ && depth_ > 0) {
      if (--depth_ == 0) in_paragraph_ = false;
    } else if (cell_) {
      EndCell(*cell_);
      cell_.reset();
    } else if (name == "table-row" && Wanted() && !row_.row.columns().empty()) {
      budget_.Spend(std::uint64_t{row_.copies - 1} * (row_.row.bytes() + sizeof(Row)));
      ready_.push_back(std::exchange(row_, {}));
    }
  }

  void Text(std::string_view text) override {
    if (cell_ && in_paragraph_) cell_->Show(text);
  }

 private:
  static constexpr std::size_t kMaxSheets = 2'000;

  // A row as the file writes it: once, however often it repeats.
  struct Written {
    std::size_t tab = 0;
    std::uint32_t copies = 1;
    Row row;
    std::map<int, std::uint32_t> tall;  // The last line of each merged cell, by column.
  };

  bool Wanted() const {
    const std::size_t tab = tabs_.size() - 1;
    return !tabs_.empty() && only_.value_or(tab) == tab && skipped_ != tab;
  }

  void StartSheet(Attributes attributes) {
    if (tabs_.size() == kMaxSheets) FailAsDamaged();
    tabs_.push_back({std::string(attributes["name"].substr(0, Row::kLongestCell)),
                     hidden_styles_.contains(attributes["style-name"])});
    line_ = 0;
    row_ = {.tab = tabs_.size() - 1};
  }

  // A cell's text is in its own paragraphs. Those of a comment or a drawing lie deeper.
  void StartInCell(std::string_view name, Attributes attributes) {
    if (++depth_ == 1 && name == "p") {
      if (std::exchange(cell_->paragraphs, true)) cell_->Show(" ");
      in_paragraph_ = true;
    } else if (in_paragraph_ && (name == "s" || name == "tab" || name == "line-break")) {
      cell_->Show(
          std::string(std::min<std::size_t>(Times(attributes["c"]), Row::kLongestCell), ' '));
    }
  }

  void EndCell(const OdsCell& cell) {
    Row one;
    cell.AddTo(one, 0);
    if (!one.columns().empty()) {
      if (column_ + cell.copies > kMaxColumns) FailAsDamaged();
      budget_.Earn(one.bytes());
      budget_.Spend((cell.copies - 1) * one.bytes());
      for (int column = column_; column < column_ + cell.copies; ++column) {
        row_.row.Copy(column, one, 0);
        if (cell.lines > 1)
          row_.tall[column] = row_.row.line + std::min<std::uint32_t>(cell.lines - 1, INT32_MAX);
      }
    }
    column_ += cell.copies;
  }

  std::shared_ptr<Archive> archive_;
  XmlStream stream_;
  std::optional<std::size_t> only_;
  std::optional<std::size_t> skipped_;
  std::string style_;
  std::set<std::string, std::less<>> hidden_styles_;
  bool in_spreadsheet_ = false;
  std::vector<Tab> tabs_;
  std::uint64_t line_ = 0;
  std::int64_t column_ = 0;
  Written row_;
  std::optional<OdsCell> cell_;
  int depth_ = 0;  // Of the element being read, below its cell.
  bool in_paragraph_ = false;
  std::deque<Written> ready_;
  CopyBudget budget_;
  MergedCells merged_;
  std::size_t merged_tab_ = 0;
};

// The first rows of a sheet. Every sheet is searched for a header, and without these each search
// would parse all the sheets before it.
struct TopRows {
  std::vector<Row> rows;
  bool whole = true;
};

RowReader OpenOdsSheet(const std::shared_ptr<Archive>& archive, std::size_t tab,
                       const std::shared_ptr<const TopRows>& top) {
  return [=, next = std::size_t{0}, stream = std::shared_ptr<OdsStream>()](Row& row) mutable {
    if (next < top->rows.size()) {
      row = top->rows[next++];
      return true;
    }
    if (top->whole) return false;
    std::size_t same_tab = 0;
    if (!stream) {
      stream = std::make_shared<OdsStream>(archive, tab);
      for (std::size_t seen = 0; seen < next; ++seen) stream->Next(row, same_tab);
    }
    return stream->Next(row, same_tab);
  };
}

}  // namespace

bool IsOpenDocument(const Archive& archive) { return archive.Has(kContent); }

std::vector<Grid> OdsGrids(Archive archive) {
  const std::string manifest = "META-INF/manifest.xml";
  if (archive.Has(manifest) && archive.Holds(manifest, "encryption-data")) {
    Invalid("the workbook has a password. Save it without one.");
  }
  constexpr std::size_t kTopRows = 64;
  constexpr std::size_t kMaxTopBytes = std::size_t{16} << 20;
  const auto shared = std::make_shared<Archive>(std::move(archive));
  OdsStream stream(shared, std::nullopt);
  std::map<std::size_t, TopRows> tops;
  std::size_t bytes = 0;
  std::size_t tab = 0;
  for (Row row; stream.Next(row, tab);) {
    TopRows& top = tops[tab];
    top.whole = top.rows.size() < kTopRows && (bytes += row.bytes()) < kMaxTopBytes;
    if (top.whole) {
      top.rows.push_back(row);
    } else {
      stream.Skip(tab);
    }
  }
  if (stream.tabs().empty()) {
    Invalid(
        "this is an OpenDocument file, but no spreadsheet. Save its table as CSV, xlsx or ods.");
  }
  std::vector<Grid> grids;
  for (tab = 0; tab < stream.tabs().size(); ++tab) {
    const auto top = std::make_shared<const TopRows>(std::move(tops[tab]));
    grids.push_back({.sheet = stream.tabs()[tab].name,
                     .hidden = stream.tabs()[tab].hidden,
                     .open = [=] { return OpenOdsSheet(shared, tab, top); }});
  }
  return grids;
}

}  // namespace allot::reading
