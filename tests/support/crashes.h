// What writers were told before a crash, against what it has left.
#pragma once

#include <fmt/format.h>

#include <cstdlib>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "allot/base/count.h"

namespace allot {

// How many crashes a test survives: ALLOT_CRASHES, or a few.
inline int Crashes() {
  const char* wanted = std::getenv("ALLOT_CRASHES");
  return wanted != nullptr ? std::stoi(wanted) : 10;
}

// Upload n holds kSamples samples with the ids "u{n}-{i}", and one count.
struct Acknowledged {
  static constexpr int kSamples = 8;

  std::set<int> uploads;
  std::set<std::string> batches;
};

struct Survivors {
  std::vector<std::string> samples;
  Count counts = 0;
  std::set<std::string> batches;
};

// What is lost, doubled or half there; empty if nothing is.
inline std::vector<std::string> Damage(const Acknowledged& acknowledged, const Survivors& found) {
  std::vector<std::string> damage;
  std::map<int, int> sizes;
  for (const std::string& id : found.samples) ++sizes[std::stoi(id.substr(1))];
  for (const auto& [upload, size] : sizes) {
    if (size != Acknowledged::kSamples) damage.push_back(fmt::format("half of upload {}", upload));
  }
  if (found.counts != std::ssize(sizes)) {
    damage.push_back(fmt::format("{} counts in {} uploads", found.counts, sizes.size()));
  }
  for (const int upload : acknowledged.uploads) {
    if (!sizes.contains(upload)) damage.push_back(fmt::format("lost upload {}", upload));
  }
  for (const std::string& batch : acknowledged.batches) {
    if (!found.batches.contains(batch)) damage.push_back("lost " + batch);
  }
  return damage;
}

}  // namespace allot
