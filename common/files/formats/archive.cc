#include "common/files/formats/archive.h"

#include <expat.h>
#include <zip.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "allot/base/error.h"
#include "allot/base/limits.h"

namespace allot::reading {
namespace {

// A million rows of a dozen columns fit.
constexpr std::uint64_t kMaxPartBytes = 2 * kMaxUploadBytes;
// A sheet is read up to four times: for its header, its rows, its dates and its numbers.
constexpr std::uint64_t kMaxUnpackedBytes = 4 * kMaxPartBytes;
// Sheets pack to a tenth or so, since every cell has its own address.
constexpr std::uint64_t kMaxPackingRatio = 200;
constexpr std::uint64_t kSmallPartBytes = std::uint64_t{16} << 20;
constexpr std::size_t kParserMemory = std::size_t{16} << 20;

// Expat reuses its memory, so only endless tokens, nesting or new names make it ask for much in
// all. Its allocator takes no argument of ours, hence the thread's variable.
thread_local std::size_t* memory_left = nullptr;

void* Reallocate(void* memory, std::size_t size) {
  if (size > *memory_left) return nullptr;
  *memory_left -= size;
  return std::realloc(memory, size);
}

constexpr XML_Memory_Handling_Suite kRationedMemory = {
    [](std::size_t size) { return Reallocate(nullptr, size); }, Reallocate, std::free};

std::string_view LocalName(std::string_view name) { return name.substr(name.rfind(':') + 1); }

[[noreturn]] void FailAsTooLarge() {
  Fail(Reason::kLimitExceeded,
       "the workbook unpacks past the limit of {} MiB, or of {} times its size. Save it as CSV.",
       kMaxPartBytes >> 20, kMaxPackingRatio);
}

}  // namespace

void FailAsDamaged() {
  Invalid("the workbook is damaged or cut short. Get it again, or save it again as xlsx or CSV.");
}

Archive::Archive(std::string_view bytes) {
  // libzip keeps a few hundred bytes for each entry of the directory, and sets no limit.
  constexpr int kMaxEntries = 10'000;
  int entries = 0;
  for (std::size_t at = 0; (at = bytes.find("PK\1\2", at)) != bytes.npos; ++at) {
    if (++entries > kMaxEntries) FailAsDamaged();
  }
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  zip_t* opened = source ? zip_open_from_source(source, ZIP_RDONLY, nullptr) : nullptr;
  if (opened == nullptr) {
    zip_source_free(source);
    FailAsDamaged();
  }
  zip_.reset(opened, zip_discard);
  size_ = bytes.size();
}

bool Archive::Has(const std::string& part) const {
  return zip_name_locate(zip_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

std::string_view XmlHandler::Attributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (LocalName(pair[0]) == name) return pair[1];
  }
  return {};
}

// An exception must not pass through C.
template <typename Event>
void XmlStream::Deliver(void* self, Event event) {
  auto& stream = *static_cast<XmlStream*>(self);
  try {
    if (!stream.failure_) event(stream.handler_);
  } catch (...) {
    stream.failure_ = std::current_exception();
    XML_StopParser(stream.parser_.get(), XML_FALSE);
  }
}

XmlStream::XmlStream(Archive& archive, const std::string& part, XmlHandler& handler)
    : archive_(archive), handler_(handler), memory_left_(kParserMemory) {
  zip_stat_t stat;
  if (zip_stat(archive.zip_.get(), part.c_str(), ZIP_FL_NOCASE, &stat) != 0) FailAsDamaged();
  if (stat.size > std::clamp(kMaxPackingRatio * archive.size_, kSmallPartBytes, kMaxPartBytes)) {
    FailAsTooLarge();
  }
  bytes_left_ = stat.size;
  zip_file_t* file = zip_fopen_index(archive.zip_.get(), stat.index, 0);
  if (file == nullptr) FailAsDamaged();
  file_.reset(file, zip_fclose);

  memory_left = &memory_left_;
  parser_.reset(XML_ParserCreate_MM(nullptr, &kRationedMemory, nullptr), XML_ParserFree);
  if (!parser_) throw std::bad_alloc();
  XML_SetUserData(parser_.get(), this);
  XML_SetStartElementHandler(parser_.get(), [](void* self, const char* name, const char** pairs) {
    Deliver(self,
            [=](XmlHandler& to) { to.Start(LocalName(name), XmlHandler::Attributes(pairs)); });
  });
  XML_SetEndElementHandler(parser_.get(), [](void* self, const char* name) {
    Deliver(self, [=](XmlHandler& to) { to.End(LocalName(name)); });
  });
  XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int size) {
    Deliver(self, [=](XmlHandler& to) { to.Text(std::string_view(text, size)); });
  });
  // No workbook declares entities, and they are the other way to unpack to something huge.
  XML_SetStartDoctypeDeclHandler(parser_.get(),
                                 [](void* self, const char*, const char*, const char*, int) {
                                   Deliver(self, [](XmlHandler&) { FailAsDamaged(); });
                                 });
}

bool XmlStream::Advance() {
  if (ended_) return false;
  std::array<char, 1 << 14> buffer;
  const zip_int64_t size = zip_fread(file_.get(), buffer.data(), buffer.size());
  if (size < 0 || size > bytes_left_) FailAsDamaged();
  bytes_left_ -= size;
  archive_.unpacked_ += size;
  if (archive_.unpacked_ > kMaxUnpackedBytes) FailAsTooLarge();
  ended_ = size == 0;
  memory_left = &memory_left_;
  const XML_Status status = XML_Parse(parser_.get(), buffer.data(), static_cast<int>(size), ended_);
  if (failure_) std::rethrow_exception(failure_);
  if (status != XML_STATUS_OK) FailAsDamaged();
  return true;
}

}  // namespace allot::reading
