#include "client/cli/private_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {

PrivateFile::PrivateFile(std::filesystem::path path)
    : path_(std::move(path)), draft_(path_.string() + ".XXXXXX"), file_(mkstemp(draft_.data())) {
  Check(file_ >= 0);
}

PrivateFile::~PrivateFile() {
  close(file_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void PrivateFile::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file_, bytes.data(), bytes.size());
    Check(written > 0);
    bytes.remove_prefix(written);
  }
}

void PrivateFile::Commit() {
  Check(fsync(file_) == 0 && std::rename(draft_.c_str(), path_.c_str()) == 0);
  draft_.clear();
  const int folder = open(std::filesystem::absolute(path_).parent_path().c_str(), O_RDONLY);
  fsync(folder);
  close(folder);
}

void PrivateFile::Check(bool ok) const {
  if (ok) return;
  Fail(Reason::kUnavailable, "cannot write {}: {}.", Printable(path_.string()),
       std::generic_category().message(errno));
}

}  // namespace allot
