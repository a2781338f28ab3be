// The dashboard, as it was built into the program.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace allot {

// Each file's content, by its name.
std::map<std::string_view, std::string> PageFiles();

}  // namespace allot
