#pragma once

#include <string>
#include <utility>
#include <vector>

#include "allot/base/error.h"

namespace allot {

// What people should know about something that succeeded. Each note is one line of whole sentences.
// Like an Error's message it names no flag or command; its remedies do that job.
struct Notes {
  std::vector<std::string> lines;
  Remedies remedies;  // Remedy::line is an index into `lines`.

  void Add(std::string note, const Remedies& for_it = {}) {
    for (const Remedy& remedy : for_it) remedies.emplace_back(remedy).line = lines.size();
    lines.push_back(std::move(note));
  }

  void Add(const Notes& more) {
    for (const Remedy& remedy : more.remedies) remedies.emplace_back(remedy).line += lines.size();
    lines.insert(lines.end(), more.lines.begin(), more.lines.end());
  }
};

}  // namespace allot
