#include "allot/tables/lines.h"

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>

#include <algorithm>
#include <array>

#include "allot/base/error.h"
#include "allot/base/text.h"
#include "allot/tables/unicode.h"

namespace allot {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kSampleBytes = 4096;
constexpr std::string_view kWestern = "windows-1252";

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
    {"\xD0\xCF\x11\xE0", "an old Excel file, or one with a password"},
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

std::shared_ptr<UConverter> OpenConverter(const std::string& name) {
  UErrorCode status = U_ZERO_ERROR;
  // ICU would take a name with a slash in it as the path of a table to load.
  const bool known = ucnv_countAliases(name.c_str(), &status) > 0;
  std::shared_ptr<UConverter> converter(known ? ucnv_open(name.c_str(), &status) : nullptr,
                                        ucnv_close);
  if (!converter) {
    Invalid("there is no encoding {}. Give one such as utf-8 or windows-1250.", Quoted(name));
  }
  ucnv_setToUCallBack(converter.get(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
  return converter;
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
  if (controls > std::ssize(sample) / 100) {
    Invalid("this is not a table: it is neither text nor xlsx. Save it as CSV or xlsx.");
  }
}

// In Western text, a letter with an accent stands among plain ones. Only where such letters come in
// runs is ICU asked, and it is shown only the runs: to it, a table as a whole looks like English.
std::string GuessCodePage(std::string_view bytes) {
  std::string runs;
  std::size_t alone = 0;
  const auto high = [](unsigned char c) { return c >= 0x80; };
  for (auto at = bytes.begin(); at != bytes.end() && runs.size() + alone < kSampleBytes;) {
    const auto start = std::find_if(at, bytes.end(), high);
    at = std::find_if_not(start, bytes.end(), high);
    if (at - start < 3) alone += at - start;
    if (at - start >= 3) runs.append(start, std::min<std::size_t>(at - start, kSampleBytes)) += ' ';
  }
  if (runs.size() <= alone) return std::string(kWestern);
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), runs.data(), static_cast<int>(runs.size()), &status);
  const UCharsetMatch* match = ucsdet_detect(detector.getAlias(), &status);
  constexpr int kLeastConfidence = 30;
  if (!match || ucsdet_getConfidence(match, &status) < kLeastConfidence)
    return std::string(kWestern);
  const std::string_view name = ucsdet_getName(match, &status);
  return std::string(name.starts_with("UTF") || name.starts_with("IBM") ? kWestern : name);
}

}  // namespace

Encoding DetectEncoding(std::string_view bytes, const std::string& stated) {
  for (const auto& [start, name] : kMarks) {
    if (bytes.starts_with(start)) return {std::string(name)};
  }
  const std::string_view sample = bytes.substr(0, kSampleBytes);
  if (const auto name = UnmarkedUtf16(sample)) return {*name};
  CheckIsText(sample);
  if (!stated.empty()) OpenConverter(stated);
  // A code page's accents are next to never valid UTF-8, so a study's kept encoding can give way.
  if (IsUtf8(bytes)) return {};
  if (!stated.empty()) return {stated};
  return {GuessCodePage(bytes), true};
}

LineReader::LineReader(std::string_view bytes, const Encoding& encoding)
    : rest_(bytes), encoding_(encoding) {
  if (encoding.name != "UTF-8") converter_ = OpenConverter(encoding.name);
  const std::size_t padding = converter_ ? ucnv_getMinCharSize(converter_.get()) - 1 : 0;
  const std::size_t side = encoding.name.ends_with("BE") ? 0 : 1;
  line_feed_.insert(side, padding, '\0');
  carriage_return_.insert(side, padding, '\0');
  if (padding == 0 && rest_.ends_with('\x1A')) rest_.remove_suffix(1);  // DOS's end of file.
}

std::optional<std::string_view> LineReader::Next() {
  if (rest_.empty()) return std::nullopt;
  ++number_;
  std::string_view line = rest_.substr(0, LineLength());
  rest_.remove_prefix(line.size());
  if (rest_.starts_with(carriage_return_)) rest_.remove_prefix(carriage_return_.size());
  if (rest_.starts_with(line_feed_)) rest_.remove_prefix(line_feed_.size());
  // Files that were joined can differ in encoding, and each can start with a mark.
  if (converter_ && !line.empty() && !(encoding_.guessed && IsUtf8(line))) line = Decoded(line);
  while (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  return line;
}

std::size_t LineReader::LineLength() const {
  const std::size_t step = line_feed_.size();
  for (std::size_t at = 0; at < rest_.size(); at += step) {
    if (at > kMaxRowBytes) {
      Fail(Reason::kLimitExceeded,
           "line {} is past the limit of 1 MiB. Check that this is a table.", number_);
    }
    if (rest_[at] > '\r') continue;
    const std::string_view unit = rest_.substr(at, step);
    if (unit == line_feed_ || unit == carriage_return_) return at;
  }
  return rest_.size();
}

std::string_view LineReader::Decoded(std::string_view line) {
  decoded_.resize(4 * line.size());
  UErrorCode status = U_ZERO_ERROR;
  const int size = ucnv_toAlgorithmic(UCNV_UTF8, converter_.get(), decoded_.data(),
                                      static_cast<int>(decoded_.size()), line.data(),
                                      static_cast<int>(line.size()), &status);
  if (U_FAILURE(status)) {
    Invalid("line {} is not {}. Name the file's encoding with --encoding, or save it as UTF-8.",
            number_, Printable(encoding_.name));
  }
  return std::string_view(decoded_).substr(0, size);
}

}  // namespace allot
