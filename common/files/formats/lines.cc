#include "common/files/formats/lines.h"

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot::reading {

LineReader::LineReader(std::string_view bytes, const Encoding& encoding)
    : rest_(bytes), encoding_(encoding.name) {
  if (encoding.name != "UTF-8") decoder_.emplace(encoding);
  const std::size_t padding = decoder_ ? decoder_->unit() - 1 : 0;
  const std::size_t side = encoding.name.ends_with("BE") ? 0 : 1;
  line_feed_.insert(side, padding, '\0');
  carriage_return_.insert(side, padding, '\0');
  if (padding == 0 && rest_.ends_with('\x1A')) rest_.remove_suffix(1);  // DOS's end of file.
}

std::optional<std::string_view> LineReader::Next() {
  if (rest_.empty()) return std::nullopt;
  // Room for blank lines, and for rows that a filter leaves out.
  constexpr std::size_t kMaxLines = 10 * kMaxUploadRows;
  if (++number_ > kMaxLines) {
    Fail(Reason::kLimitExceeded, "the file is past the limit of {} lines. Split it.",
         Grouped(kMaxLines));
  }
  std::string_view line = rest_.substr(0, LineLength());
  rest_.remove_prefix(line.size());
  if (rest_.starts_with(carriage_return_)) rest_.remove_prefix(carriage_return_.size());
  if (rest_.starts_with(line_feed_)) rest_.remove_prefix(line_feed_.size());
  if (decoder_) {
    std::optional<std::string> decoded = decoder_->Decode(line);
    if (!decoded) {
      Invalid({Remedy::Set("encoding", "NAME")},
              "line {} is not {}. Save the file as UTF-8, or name its encoding.", number_,
              Printable(encoding_));
    }
    line = decoded_ = std::move(*decoded);
  }
  // Where files were joined, each can start with a mark.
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

}  // namespace allot::reading
