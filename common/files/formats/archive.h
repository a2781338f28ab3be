// The XML parts of a zip archive, read as streams in bounded time and memory.
#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <string>
#include <string_view>

struct XML_ParserStruct;
struct zip;
struct zip_file;

namespace allot::reading {

[[noreturn]] void FailAsDamaged();

class Archive {
 public:
  // `bytes` must outlive it.
  explicit Archive(std::string_view bytes);

  bool Has(const std::string& part) const;

 private:
  friend class XmlStream;

  std::shared_ptr<zip> zip_;
  std::uint64_t size_ = 0;
  std::uint64_t unpacked_ = 0;
};

// Names reach a handler without their namespace prefix.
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

// `archive` and `handler` must outlive it. Throws if the part is missing, damaged or too large.
class XmlStream {
 public:
  XmlStream(Archive& archive, const std::string& part, XmlHandler& handler);
  XmlStream(const XmlStream&) = delete;
  XmlStream& operator=(const XmlStream&) = delete;

  // Hands the next few kilobytes to the handler. Returns false once there are none.
  bool Advance();

 private:
  template <typename Event>
  static void Deliver(void* self, Event event);

  Archive& archive_;
  XmlHandler& handler_;
  std::shared_ptr<zip_file> file_;
  std::shared_ptr<XML_ParserStruct> parser_;
  std::uint64_t bytes_left_ = 0;
  std::size_t memory_left_;
  bool ended_ = false;
  std::exception_ptr failure_;
};

}  // namespace allot::reading
