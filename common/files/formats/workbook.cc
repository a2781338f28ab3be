#include "common/files/formats/workbook.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <functional>
#include <map>
#include <utility>

#include "allot/base/error.h"
#include "common/files/formats/row.h"
#include "common/files/formats/unicode.h"

namespace allot::reading {
namespace {

using Attributes = XmlHandler::Attributes;

constexpr std::size_t kMaxStringBytes = std::size_t{96} << 20;

// Visits each element of a small part. Their number is limited, since callers keep something of
// each.
void ForEachElement(Archive& archive, const std::string& part,
                    std::function<void(std::string_view, Attributes)> visit) {
  struct Handler : XmlHandler {
    void Start(std::string_view name, Attributes attributes) override {
      if (++elements > 2'000'000) FailAsDamaged();
      visit(name, attributes);
    }
    std::function<void(std::string_view, Attributes)> visit;
    int elements = 0;
  } handler;
  handler.visit = std::move(visit);
  XmlStream(archive, part, handler).ReadToEnd();
}

struct Link {
  std::string id;
  std::string kind;  // The last word of its type: "worksheet".
  std::string part;
};

std::vector<Link> LinksOf(Archive& archive, const std::filesystem::path& part) {
  const std::filesystem::path folder = part.parent_path();
  const std::string list = folder / "_rels" / (part.filename().string() + ".rels");
  std::vector<Link> links;
  if (!archive.Has(list)) return links;
  ForEachElement(archive, list, [&](std::string_view name, Attributes attributes) {
    if (name != "Relationship") return;
    const std::string_view type = attributes["Type"].substr(0, Row::kLongestCell);
    const std::string_view target = attributes["Target"].substr(0, Row::kLongestCell);
    if (links.size() > 2'000) FailAsDamaged();
    links.push_back({std::string(attributes["Id"].substr(0, Row::kLongestCell)),
                     std::string(type.substr(type.rfind('/') + 1)),
                     (folder / target).lexically_normal().relative_path()});
  });
  return links;
}

// The format's first section, without its literal text, colours and locales.
std::string Placeholders(std::string_view code) {
  std::string kept;
  for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    const char c = code[at];
    if (c == '"' || c == '[') {
      at = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else {
      kept += c;
    }
  }
  return Lowered(kept);
}

NumberFormat CustomFormat(std::string_view code) {
  const std::string marks = Placeholders(code);
  const auto has = [&](std::string_view any) { return marks.find_first_of(any) != marks.npos; };
  const bool zeros = marks.size() <= 30 && marks.find_first_not_of('0') == marks.npos;
  const bool date = !has("#0") && marks != "standard" && (has("dy") || (has("m") && !has("hs")));
  const bool clock = marks.find(":m") != marks.npos || marks.find(":s") != marks.npos;
  return {.date = date && !marks.starts_with(':'),
          .time = clock,
          .percent = has("%"),
          .digits = zeros ? static_cast<int>(marks.size()) : 0};
}

// ECMA-376 part 1, 18.8.30.
NumberFormat BuiltInFormat(std::uint32_t id) {
  const auto within = [id](std::uint32_t first, std::uint32_t last) {
    return id >= first && id <= last;
  };
  return {.date = within(14, 17) || id == 22 || within(27, 31) || id == 36 || within(50, 58),
          .time = within(18, 21) || within(45, 47),
          .percent = within(9, 10)};
}

std::vector<NumberFormat> ReadFormats(Archive& archive, const std::string& part) {
  std::map<std::uint32_t, NumberFormat> custom;
  std::vector<NumberFormat> formats;
  bool cell_styles = false;
  ForEachElement(archive, part, [&](std::string_view name, Attributes attributes) {
    if (name == "cellXfs" || name == "cellStyleXfs") cell_styles = name == "cellXfs";
    if (name != "numFmt" && !(name == "xf" && cell_styles)) return;
    const std::uint32_t id = XmlNumber(attributes["numFmtId"]);
    if (name == "xf") {
      formats.push_back(custom.contains(id) ? custom[id] : BuiltInFormat(id));
    } else if (id <= UINT16_MAX) {
      custom[id] = CustomFormat(attributes["formatCode"]);
    }
  });
  return formats;
}

class StringsHandler : public RichText {
 public:
  explicit StringsHandler(Workbook& book) : book_(book) {}

  void End(std::string_view name) override {
    RichText::End(name);
    if (name != "si") return;
    book_.strings += Take();
    book_.string_starts.push_back(book_.strings.size());
    if (book_.strings.size() + book_.string_starts.size() * sizeof(std::uint32_t) >
        kMaxStringBytes) {
      Fail(Reason::kLimitExceeded, "the workbook's text is past the limit of {} MiB. Split it.",
           kMaxStringBytes >> 20);
    }
  }

 private:
  Workbook& book_;
};

// The format writes a character that XML cannot hold as _x000D_ or _xFFFE_, and an underscore that
// would look like the start of one as _x005F_.
std::string Unescaped(std::string text) {
  for (std::size_t at = 0; (at = text.find("_x", at)) != text.npos; ++at) {
    if (at + 6 >= text.size() || text[at + 6] != '_') continue;
    unsigned code = 0;
    if (std::from_chars(&text[at + 2], &text[at + 6], code, 16).ptr != &text[at + 6]) continue;
    if (code < 0x80) text.replace(at, 7, 1, static_cast<char>(code));
    if (code >= 0xFFFE) text.replace(at, 7, code == 0xFFFE ? "\xEF\xBF\xBE" : "\xEF\xBF\xBF");
  }
  return text;
}

}  // namespace

void RichText::Start(std::string_view name, Attributes /*attributes*/) {
  if (name == "rPh") in_pronunciation_ = true;
  in_text_ = (name == "t" || name == "v") && !in_pronunciation_;
}

void RichText::End(std::string_view name) {
  if (name == "rPh") in_pronunciation_ = false;
  in_text_ = false;
}

void RichText::Text(std::string_view text) {
  if (in_text_) text_ += text.substr(0, Row::kLongestCell - text_.size());
}

std::string RichText::Take() { return Unescaped(std::exchange(text_, {})); }

Workbook::Workbook(Archive zipped) : archive(std::move(zipped)) {
  const std::vector<Link> roots = LinksOf(archive, "");
  const auto main = std::ranges::find(roots, "officeDocument", &Link::kind);
  const std::string part = main == roots.end() ? "xl/workbook.xml" : main->part;
  const std::vector<Link> links = LinksOf(archive, part);
  if (part.ends_with(".bin"))
    Invalid("this is an Excel binary workbook (xlsb). Save it as xlsx or CSV.");
  if (!part.ends_with(".xml") || std::ranges::count(links, "worksheet", &Link::kind) == 0) {
    Invalid(
        "this is a zip archive but no xlsx or ods workbook. Unpack it, or save it as CSV or xlsx.");
  }
  ForEachElement(archive, part, [&](std::string_view name, Attributes attributes) {
    if (name == "workbookPr" && !attributes["date1904"].empty()) {
      from_1904 = attributes["date1904"] == "1" || attributes["date1904"] == "true";
    }
    if (name != "sheet") return;
    const auto link = std::ranges::find(links, attributes["id"], &Link::id);
    if (link == links.end() || tabs.size() >= links.size()) FailAsDamaged();
    if (link->kind != "worksheet") return;
    tabs.push_back({std::string(attributes["name"].substr(0, Row::kLongestCell)), link->part,
                    attributes["state"].ends_with("idden")});
  });
  if (tabs.empty()) FailAsDamaged();
  if (const auto link = std::ranges::find(links, "styles", &Link::kind); link != links.end()) {
    formats = ReadFormats(archive, link->part);
  }
  const auto link = std::ranges::find(links, "sharedStrings", &Link::kind);
  if (link != links.end() && archive.Has(link->part)) {
    StringsHandler handler(*this);
    XmlStream(archive, link->part, handler).ReadToEnd();
  }
}

std::string_view Workbook::String(std::size_t index) const {
  if (index + 1 >= string_starts.size()) FailAsDamaged();
  return std::string_view{strings}.substr(string_starts[index],
                                          string_starts[index + 1] - string_starts[index]);
}

}  // namespace allot::reading
