#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace allot {

// A file that only this user can read, and that appears whole or not at all.
class PrivateFile {
 public:
  explicit PrivateFile(std::filesystem::path path);
  // Without a Commit, leaves whatever was at the path.
  ~PrivateFile();
  PrivateFile(const PrivateFile&) = delete;
  PrivateFile& operator=(const PrivateFile&) = delete;

  void Write(std::string_view bytes);
  // Where the file is until then, for a library that writes it by its path.
  const std::string& draft() const { return draft_; }
  // On return the file is on disk, under its name.
  void Commit();

 private:
  void Check(bool ok) const;

  std::filesystem::path path_;
  std::string draft_;
  int file_;
};

}  // namespace allot
