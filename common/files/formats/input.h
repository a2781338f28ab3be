// A file's bytes, as every reader takes them.
#pragma once

#include <string>

namespace allot {

// A file as it was saved: CSV or TSV in any encoding, xlsx or ods. Its bytes say which, never its
// name.
struct Input {
  std::string name;  // For messages.
  std::string bytes;
};

// Reads the file at `path`, or standard input for "-". Throws if it cannot be read, or is
// past kMaxUploadBytes.
Input LoadInput(const std::string& path);

}  // namespace allot
