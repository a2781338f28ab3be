// From a text file's bytes to its lines in UTF-8.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/files/formats/encoding.h"

namespace allot::reading {

// Far past any row of a real table.
inline constexpr std::size_t kMaxRowBytes = std::size_t{1} << 20;

// Ends a line at LF, CR LF or CR. `bytes` must outlive it.
class LineReader {
 public:
  LineReader(std::string_view bytes, const Encoding& encoding);

  // The next line without its end or a byte-order mark. It is valid until the next call.
  std::optional<std::string_view> Next();

  // Of the line last read, from 1.
  std::uint32_t number() const { return number_; }

 private:
  std::size_t LineLength() const;

  std::string_view rest_;
  std::string encoding_;
  std::optional<Decoder> decoder_;  // None for UTF-8.
  std::string line_feed_ = "\n";
  std::string carriage_return_ = "\r";
  std::string decoded_;
  std::uint32_t number_ = 0;
};

}  // namespace allot::reading
