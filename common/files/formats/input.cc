#include "common/files/formats/input.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "core/base/text.h"

namespace allot {
namespace {

void CheckBytes(const std::string& name, std::uintmax_t bytes) {
  if (bytes <= kMaxUploadBytes) return;
  Fail(Reason::kLimitExceeded, "{}: the file is past the limit of {} MiB. Split it.",
       Printable(name), kMaxUploadBytes >> 20);
}

[[noreturn]] void FailToRead(const std::string& name) {
  const std::string cause = std::generic_category().message(errno);
  Invalid("{}: cannot read the file: {}. Check the path.", Printable(name), cause);
}

void ReadAll(std::FILE* file, Input& input) {
  std::array<char, 1 << 16> buffer;
  while (const std::size_t size = std::fread(buffer.data(), 1, buffer.size(), file)) {
    CheckBytes(input.name, input.bytes.size() + size);
    // A long stream gets all its room at once. To keep doubling the buffer would hold the old and
    // the new one together, which is half as much again as the limit.
    if (input.bytes.size() + size > std::max(input.bytes.capacity(), kMaxUploadBytes / 8)) {
      input.bytes.reserve(kMaxUploadBytes);
    }
    input.bytes.append(buffer.data(), size);
  }
  if (std::ferror(file)) FailToRead(input.name);
}

}  // namespace

Input LoadInput(const std::string& path) {
  if (path == "-") {
    Input input{.name = "standard input"};
    ReadAll(stdin, input);
    return input;
  }
  Input input{.name = path};
  std::error_code no_size;
  if (const std::uintmax_t size = std::filesystem::file_size(path, no_size); !no_size) {
    CheckBytes(path, size);
    input.bytes.reserve(size);
  }
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             std::fclose);
  if (!file) FailToRead(path);
  ReadAll(file.get(), input);
  return input;
}

}  // namespace allot
