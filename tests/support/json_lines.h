#pragma once

#include <nlohmann/json.hpp>

#include <filesystem>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace allot {

inline std::vector<nlohmann::json> ReadJsonLines(const std::filesystem::path& path) {
  std::istringstream text(ReadWhole(path));
  std::vector<nlohmann::json> lines;
  for (std::string line; std::getline(text, line);) lines.push_back(nlohmann::json::parse(line));
  return lines;
}

template <typename T>
std::optional<T> Nullable(const nlohmann::json& value) {
  return value.is_null() ? std::nullopt : std::optional(value.get<T>());
}

}  // namespace allot
