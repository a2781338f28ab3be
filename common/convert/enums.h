#pragma once

#include <algorithm>
#include <cctype>
#include <string>

namespace allot {

// An enum value's name as people see it: "ROLE_SITE" as "site".
inline std::string Spelled(std::string name) {
  name.erase(0, name.find('_') + 1);
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
  return name;
}

}  // namespace allot
