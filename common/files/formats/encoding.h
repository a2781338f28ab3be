// Works out how a text file's bytes stand for characters.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct UConverter;

namespace allot::reading {

struct Encoding {
  enum class Basis {
    kKnown,    // Marked, stated, or valid UTF-8.
    kGuessed,  // The likeliest code page.
    kUnknown,  // Only the ASCII in it can be relied on.
  };

  std::string name = "UTF-8";
  Basis basis = Basis::kKnown;
};

// Takes the first of these that applies: the byte-order mark, strict UTF-8, `stated` if it is not
// empty, the code page in which the file spells some of the `expected` names, and a guess. Throws
// if the bytes are not text.
Encoding DetectEncoding(std::string_view bytes, const std::string& stated,
                        const std::vector<std::string>& expected);

class Decoder {
 public:
  // Throws if there is no such encoding.
  explicit Decoder(const Encoding& encoding);

  // In UTF-8, or nothing if the bytes are not valid.
  std::optional<std::string> Decode(std::string_view bytes) const;

  // The bytes of an ASCII character: 1, 2 or 4.
  std::size_t unit() const;

 private:
  std::optional<std::string> Convert(std::string_view bytes) const;

  std::shared_ptr<UConverter> converter_;
  bool keeps_utf8_;  // Whether valid UTF-8 among the bytes is kept as it is.
};

}  // namespace allot::reading
