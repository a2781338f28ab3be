#include "common/files/formats/encoding.h"

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <unordered_set>

#include "allot/base/error.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kSampleBytes = 4096;

// What spreadsheets on Windows, DOS and the Mac save in. Of two that fit, the earlier is taken.
constexpr auto kCodePages = std::to_array<const char*>(
    {"windows-1252", "cp850",        "macintosh",    "windows-1250", "windows-1251", "windows-1253",
     "windows-1254", "windows-1255", "windows-1256", "windows-1257", "windows-1258", "windows-874",
     "cp852",        "cp866",        "koi8-r",       "iso-8859-2",   "gbk",          "shift_jis",
     "windows-949",  "big5",         "euc-jp"});
constexpr std::size_t kWesternPages = 3;

struct Signature {
  std::string_view start;
  std::string_view meaning;
};

constexpr auto kMarks = std::to_array<Signature>({
    {"\xFF\xFE\0\0"sv, "UTF-32LE"},
    {"\0\0\xFE\xFF"sv, "UTF-32BE"},
    {"\xFF\xFE", "UTF-16LE"},
    {"\xFE\xFF", "UTF-16BE"},
});

constexpr auto kOtherFormats = std::to_array<Signature>({
    {"%PDF", "a PDF"},
    {"\x1F\x8B", "compressed with gzip"},
    {"\x89PNG", "a picture"},
    {"\xFF\xD8\xFF", "a picture"},
    {"{\\rtf", "a word processor's document"},
    {"<?xml", "XML"},
    {"<!DOCTYPE", "a web page"},
    {"<!doctype", "a web page"},
    {"<html", "a web page"},
    {"{\"", "JSON"},
    {"[{", "JSON"},
});

// Tables in formats that allot does not read, each with the way to get a CSV file from it.
constexpr std::string_view kStata =
    "a Stata file (dta). In Stata, save it as CSV with: export delimited";
constexpr std::string_view kSpss = "an SPSS file (sav). In SPSS, choose File, Export, CSV Data";
constexpr std::string_view kSas = "a SAS file. In SAS, save it as CSV with: proc export dbms=csv";
constexpr auto kOtherTables = std::to_array<Signature>({
    {"\xD0\xCF\x11\xE0",
     "an old Excel file (xls), or a workbook with a password. Open it in Excel or LibreOffice, and "
     "save it as xlsx or CSV with no password"},
    {"<stata_dta>", kStata},
    {"$FL2", kSpss},
    {"$FL3", kSpss},
    {"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"sv, kSas},
    {"HEADER RECORD*******LIB", kSas},
    {"\0\1\0\0Standard "sv, "an Access or Epi Info database. Export its table as CSV or xlsx"},
    {"PAR1\x15", "a Parquet file. Save it as CSV"},
});

void CheckIsNoOtherTable(std::string_view bytes) {
  for (const auto& [start, meaning] : kOtherTables) {
    if (bytes.starts_with(start)) Invalid("this is {}.", meaning);
  }
  // Up to Stata 12, a file starts with its version, its byte order, a 1 and a 0.
  if (bytes.size() > 4 && bytes[0] >= 104 && bytes[0] <= 115 && (bytes[1] == 1 || bytes[1] == 2) &&
      bytes.substr(2, 2) == "\1\0"sv) {
    Invalid("this is {}.", kStata);
  }
}

// Separators and digits are ASCII, so even without a mark, UTF-16 has zeros on one side only.
std::optional<std::string> UnmarkedUtf16(std::string_view sample) {
  std::array<std::size_t, 2> zeros = {};
  for (std::size_t at = 0; at < sample.size(); ++at) zeros[at % 2] += sample[at] == 0;
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  if (more <= sample.size() / 8 || fewer > more / 10) return std::nullopt;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

void CheckIsText(std::string_view sample) {
  for (const auto& [start, meaning] : kOtherFormats) {
    if (Trimmed(sample).starts_with(start)) {
      Invalid("this is {}, not a table that allot reads. Save it as CSV or xlsx.", meaning);
    }
  }
  const auto controls = std::ranges::count_if(sample, [](unsigned char c) { return c < '\t'; });
  if (controls > 2 + std::ssize(sample) / 100) {
    Invalid("this is not a table: it is neither text nor a workbook. Save it as CSV or xlsx.");
  }
}

bool IsHigh(unsigned char byte) { return byte >= 0x80; }

// The first few kilobytes of words that are not ASCII. No code page uses a byte below "@" within a
// character, so those end a word in all of them.
std::vector<std::string_view> ForeignWords(std::string_view text, bool with_utf8) {
  const auto ends_word = [](unsigned char byte) { return byte < '@'; };
  std::vector<std::string_view> words;
  for (auto at = text.begin(); at != text.end() && words.size() < kSampleBytes / 8;) {
    const auto start = std::find_if_not(at, text.end(), ends_word);
    at = std::find_if(start, text.end(), ends_word);
    const std::string_view word(start, at);
    if (!IsAscii(word) && (with_utf8 || !IsUtf8(word))) words.push_back(word.substr(0, 100));
  }
  return words;
}

// The first of `pages` under which the words get the highest score above zero.
template <typename Score>
std::optional<std::string> BestPage(std::span<const char* const> pages,
                                    const std::vector<std::string_view>& words, Score score) {
  std::optional<std::string> best;
  int highest = 0;
  for (const char* page : pages) {
    const Decoder decoder({page});
    int total = 0;
    for (const std::string_view word : words) total += score(decoder.Decode(word).value_or(""));
    if (total > highest) best = page;
    highest = std::max(highest, total);
  }
  return best;
}

std::optional<std::string> PageThatSpells(const std::vector<std::string>& names,
                                          const std::vector<std::string_view>& words) {
  std::unordered_set<std::string> known;
  for (std::string name : names) {
    std::ranges::replace(name, '|', ' ');  // It joins the parts of a category's name.
    for (const std::string_view word : ForeignWords(name, true)) known.insert(Folded(word));
  }
  if (known.empty()) return std::nullopt;
  // Folding would let a wrong accent pass, so the Western pages, which are likelier, come first.
  return BestPage(kCodePages, words,
                  [&](const std::string& word) { return known.contains(Folded(word)); });
}

// In Western text, a letter with an accent stands among plain ones.
bool LooksWestern(const std::vector<std::string_view>& words) {
  std::ptrdiff_t balance = 0;
  for (const std::string_view word : words) {
    const auto high = std::ranges::count_if(word, IsHigh);
    const std::size_t lead = word.find('\xC3');  // Starts most accented letters in UTF-8.
    const bool utf8_with_a_stray_byte = lead != word.npos && IsUtf8(word.substr(lead, 2));
    balance += high >= 3 && 2 * high >= std::ssize(word) && !utf8_with_a_stray_byte ? -high : high;
  }
  return balance > 0;
}

int CommonWesternCharacters(std::string_view word) {
  constexpr std::string_view kCommon = "àáâãäåæçèéêëíîïñóôõöøúûüßÁÄÅÇÈÉÍÎÑÓÖØÜ’“”–°µ€\u00A0";
  int count = 0;
  for (std::size_t at = 0; at < word.size(); ++at) {
    const std::size_t length = std::countl_one(static_cast<unsigned char>(word[at]));
    count += length > 1 && kCommon.find(word.substr(at, length)) != kCommon.npos;
  }
  return count;
}

// ICU is shown only the words: to it, a table as a whole looks like English.
std::optional<std::string> PageByStatistics(const std::vector<std::string_view>& words) {
  std::string text;
  for (const std::string_view word : words) text.append(word) += ' ';
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), text.data(), static_cast<int>(text.size()), &status);
  const UCharsetMatch* match = ucsdet_detect(detector.getAlias(), &status);
  constexpr std::size_t kLeastBytes = 100;
  constexpr int kLeastConfidence = 40;
  if (!match || text.size() < kLeastBytes ||
      ucsdet_getConfidence(match, &status) < kLeastConfidence) {
    return std::nullopt;
  }
  const std::string name = ucsdet_getName(match, &status);
  if (name.starts_with("UTF") || name.starts_with("IBM")) return std::nullopt;
  return name;
}

Encoding GuessCodePage(std::string_view bytes, const std::vector<std::string>& expected) {
  const std::vector<std::string_view> words = ForeignWords(bytes, false);
  std::optional<std::string> page = PageThatSpells(expected, words);
  if (!page && LooksWestern(words)) {
    page = BestPage(std::span(kCodePages).first(kWesternPages), words, CommonWesternCharacters)
               .value_or(kCodePages.front());
  }
  if (!page) page = PageByStatistics(words);
  if (!page) return {kCodePages.front(), Encoding::Basis::kUnknown};
  return {*page, Encoding::Basis::kGuessed};
}

}  // namespace

Encoding DetectEncoding(std::string_view bytes, const std::string& stated,
                        const std::vector<std::string>& expected) {
  for (const auto& [start, name] : kMarks) {
    if (bytes.starts_with(start)) return {std::string(name)};
  }
  CheckIsNoOtherTable(bytes);
  const std::string_view sample = bytes.substr(0, kSampleBytes);
  if (const auto name = UnmarkedUtf16(sample)) return {*name};
  if (!stated.empty() && Decoder({stated}).unit() > 1) return {stated};
  CheckIsText(sample);
  // A code page's accents are next to never valid UTF-8, so a study's kept encoding can give way.
  if (IsUtf8(bytes)) return {};
  return stated.empty() ? GuessCodePage(bytes, expected) : Encoding{stated};
}

Decoder::Decoder(const Encoding& encoding) {
  const char* name = encoding.name.c_str();
  UErrorCode status = U_ZERO_ERROR;
  // ICU would take a name with a slash in it as the path of a table to load.
  if (ucnv_countAliases(name, &status) > 0) converter_.reset(ucnv_open(name, &status), ucnv_close);
  if (!converter_) {
    Invalid("there is no encoding {}. Give one such as utf-8 or windows-1250.", Quoted(name));
  }
  ucnv_setToUCallBack(converter_.get(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr,
                      &status);
  keeps_utf8_ = encoding.basis != Encoding::Basis::kKnown &&
                std::ranges::count(std::span(kCodePages).first(kWesternPages), encoding.name) > 0;
}

std::optional<std::string> Decoder::Decode(std::string_view bytes) const {
  if (!keeps_utf8_) return Convert(bytes);
  // Files that were joined or edited can be UTF-8 in part.
  std::string text;
  while (!bytes.empty()) {
    const std::size_t valid = Utf8Length(bytes);
    text += bytes.substr(0, valid);
    text += Convert(bytes.substr(valid, 1)).value_or("\uFFFD");
    bytes.remove_prefix(std::min(valid + 1, bytes.size()));
  }
  return text;
}

std::size_t Decoder::unit() const { return ucnv_getMinCharSize(converter_.get()); }

std::optional<std::string> Decoder::Convert(std::string_view bytes) const {
  if (bytes.empty()) return "";
  std::string text(4 * bytes.size(), '\0');
  UErrorCode status = U_ZERO_ERROR;
  const int size =
      ucnv_toAlgorithmic(UCNV_UTF8, converter_.get(), text.data(), static_cast<int>(text.size()),
                         bytes.data(), static_cast<int>(bytes.size()), &status);
  if (U_FAILURE(status)) return std::nullopt;
  text.resize(size);
  return text;
}

}  // namespace allot::reading
