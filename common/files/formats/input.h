#pragma once

#include <string>

namespace allot {

// A file as it was saved: CSV or TSV in any encoding, or xlsx. Its bytes say which, never its name.
struct Input {
  std::string name;  // For messages.
  std::string bytes;
};

// Reads the file at `path`, or standard input for "-". Throws if it is past kMaxUploadBytes.
Input LoadInput(const std::string& path);

}  // namespace allot
