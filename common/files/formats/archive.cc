#include "common/files/formats/archive.h"

#include <expat.h>
#include <zip.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <cstring>

#include "allot/base/error.h"
#include "allot/base/limits.h"

namespace allot::reading {
namespace {

// A million rows of a dozen columns fit.
constexpr std::uint64_t kMaxPartBytes = 2 * kMaxUploadBytes;
// A sheet is read several times: for its merged cells and its rows, and again for whatever one row
// alone cannot settle, such as the order of its dates.
constexpr std::uint64_t kMaxUnpackedBytes = 8 * kMaxPartBytes;
// Sheets pack to a tenth or so, since every cell has its own address.
constexpr std::uint64_t kMaxPackingRatio = 200;
constexpr std::uint64_t kSmallPartBytes = std::uint64_t{16} << 20;
constexpr std::size_t kParserMemory = std::size_t{16} << 20;

// How many more bytes the parser that is running may allocate. Expat reuses its memory, so only
// endless tokens, nesting or new names use this up. Its allocator takes no argument of ours, so the
// count is reached through a variable of the thread.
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

bool IsZip(std::string_view bytes) {
  return bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6");
}

std::uint32_t XmlNumber(std::string_view text) {
  std::uint32_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (!text.empty() && (error != std::errc() || end != text.data() + text.size())) FailAsDamaged();
  return number;
}

void FailAsDamaged() {
  Invalid("the workbook is damaged or cut short. Get it again, or save it again as xlsx or CSV.");
}

Archive::Archive(std::string_view bytes, Origin origin) : origin_(origin) {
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

std::vector<std::string> Archive::Parts() const {
  std::vector<std::string> names;
  for (zip_int64_t index = 0; index < zip_get_num_entries(zip_.get(), 0); ++index) {
    if (const char* name = zip_get_name(zip_.get(), index, 0)) names.emplace_back(name);
  }
  return names;
}

bool Archive::Holds(const std::string& part, std::string_view text) {
  OpenPart open = Open(part);
  // Each piece is read in behind the end of the one before, in case the text spans the two.
  std::vector<char> buffer(text.size() + (1 << 16));
  std::size_t kept = 0;
  while (const std::size_t size = Read(open, std::span(buffer).subspan(kept))) {
    const std::size_t end = kept + size;
    if (memmem(buffer.data(), end, text.data(), text.size()) != nullptr) return true;
    kept = std::min(end, text.size());
    std::memmove(buffer.data(), buffer.data() + end - kept, kept);
  }
  return false;
}

Archive::OpenPart Archive::Open(const std::string& part) {
  zip_stat_t stat;
  if (zip_stat(zip_.get(), part.c_str(), ZIP_FL_NOCASE, &stat) != 0) FailAsDamaged();
  const std::uint64_t most = std::clamp(kMaxPackingRatio * size_, kSmallPartBytes, kMaxPartBytes);
  if (origin_ == Origin::kOutside && stat.size > most) FailAsTooLarge();
  zip_file_t* file = zip_fopen_index(zip_.get(), stat.index, 0);
  if (file == nullptr) FailAsDamaged();
  return {{file, zip_fclose}, stat.size};
}

std::size_t Archive::Read(OpenPart& part, std::span<char> buffer) {
  const zip_int64_t size = zip_fread(part.file.get(), buffer.data(), buffer.size());
  if (size < 0 || size > part.bytes_left) FailAsDamaged();
  part.bytes_left -= size;
  unpacked_ += size;
  if (origin_ == Origin::kOutside && unpacked_ > kMaxUnpackedBytes) FailAsTooLarge();
  return size;
}

std::string_view XmlHandler::Attributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (LocalName(pair[0]) == name) return pair[1];
  }
  return {};
}

// Hands an event to the handler. An exception must not pass through Expat, which is C, so it is
// kept for Advance to throw.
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
    : archive_(archive), handler_(handler), part_(archive.Open(part)), memory_left_(kParserMemory) {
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
  const std::size_t size = archive_.Read(part_, buffer);
  ended_ = size == 0;
  memory_left = &memory_left_;
  const XML_Status status = XML_Parse(parser_.get(), buffer.data(), static_cast<int>(size), ended_);
  if (failure_) std::rethrow_exception(failure_);
  if (status != XML_STATUS_OK) FailAsDamaged();
  return true;
}

void XmlStream::ReadToEnd() {
  while (Advance()) continue;
}

}  // namespace allot::reading
