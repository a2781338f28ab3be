// Files that tests read and write.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace allot {

// A path below the root of the repository.
std::filesystem::path SourcePath(std::string_view relative);

// A path below the folder of public survey data, which is no part of the repository: the one that
// ALLOT_SHARED names, or else `shared` beside the repository.
std::filesystem::path SharedPath(std::string_view relative);

#define SKIP_WITHOUT_SHARED()                                \
  if (!std::filesystem::exists(::allot::SharedPath("data"))) \
  GTEST_SKIP() << "needs the public survey data; set ALLOT_SHARED to its folder"

std::string ReadWhole(const std::filesystem::path& path);

// A new empty folder, removed with all that it holds.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

  // Writes a file in the folder, and returns its path.
  std::string Write(std::string_view name, std::string_view content) const;

 private:
  std::filesystem::path path_;
};

}  // namespace allot
