// The XML parts of a zip archive, read as streams in bounded time and memory.
#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

struct XML_ParserStruct;
struct zip;
struct zip_file;

namespace allot::reading {

// Whether the bytes start as a zip archive does, which xlsx and ods files are.
bool IsZip(std::string_view bytes);

[[noreturn]] void FailAsDamaged();

// A whole number in the XML: zero if empty. Throws on anything else.
std::uint32_t XmlNumber(std::string_view text);

// A zip archive in memory. Not for use by two threads at once.
class Archive {
 public:
  // A file from outside may unpack only so far. One that allot has just written is not limited.
  enum class Origin { kOutside, kOwn };

  // `bytes` must outlive it. Throws if they are no sound archive.
  explicit Archive(std::string_view bytes, Origin origin = Origin::kOutside);

  bool Has(const std::string& part) const;
  // The names of all its parts.
  std::vector<std::string> Parts() const;
  // Whether the part's bytes hold `text`. Many times faster than parsing it. Throws as XmlStream
  // does.
  bool Holds(const std::string& part, std::string_view text);

 private:
  friend class XmlStream;

  struct OpenPart {
    std::shared_ptr<zip_file> file;
    std::uint64_t bytes_left = 0;
  };

  OpenPart Open(const std::string& part);
  // Fills some of `buffer`, and returns how much: zero at the part's end.
  std::size_t Read(OpenPart& part, std::span<char> buffer);

  std::shared_ptr<zip> zip_;
  Origin origin_;
  std::uint64_t size_ = 0;
  std::uint64_t unpacked_ = 0;
};

// Receives the elements and text of a part. Names reach it without their namespace prefix.
class XmlHandler {
 public:
  class Attributes {
   public:
    explicit Attributes(const char** pairs) : pairs_(pairs) {}
    // Empty if there is none of that name.
    std::string_view operator[](std::string_view name) const;

   private:
    const char** pairs_;
  };

  virtual ~XmlHandler() = default;
  virtual void Start(std::string_view name, Attributes attributes) = 0;
  virtual void End(std::string_view /*name*/) {}
  virtual void Text(std::string_view /*text*/) {}
};

// Parses one part a piece at a time. `archive` and `handler` must outlive it. Throws if the part is
// missing, damaged or too large, and passes on what the handler throws.
class XmlStream {
 public:
  XmlStream(Archive& archive, const std::string& part, XmlHandler& handler);
  XmlStream(const XmlStream&) = delete;
  XmlStream& operator=(const XmlStream&) = delete;

  // Hands the next few kilobytes to the handler. Returns false once there are none.
  bool Advance();
  void ReadToEnd();

 private:
  template <typename Event>
  static void Deliver(void* self, Event event);

  Archive& archive_;
  XmlHandler& handler_;
  Archive::OpenPart part_;
  std::shared_ptr<XML_ParserStruct> parser_;
  std::size_t memory_left_;
  bool ended_ = false;
  std::exception_ptr failure_;
};

}  // namespace allot::reading
