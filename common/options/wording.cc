#include "common/options/wording.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

namespace allot {
namespace {

// `text` as one word that can be pasted into a shell.
std::string ShellWord(const std::string& text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c >= 0x80 ||
           std::string_view("=,.:/%+-_@").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (std::ranges::all_of(text, plain)) return text;
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  return word + "'";
}

std::string AsTyped(const Remedy& remedy, const std::string& study) {
  const char* const space = remedy.value.empty() ? "" : " ";
  if (remedy.kind == Remedy::Kind::kDo) {
    constexpr std::string_view kAnyStudy = "STUDY";
    std::string value = remedy.value;
    if (!study.empty() && value.substr(0, value.find(' ')) == kAnyStudy) {
      value.replace(0, kAnyStudy.size(), study);
    }
    return fmt::format("`allot {}{}{}`", remedy.name, space, value);
  }
  std::string flag = "--" + remedy.name;
  std::ranges::replace(flag, '_', '-');
  return flag + space + ShellWord(remedy.value);
}

}  // namespace

std::vector<std::string> ForCommandLine(const Notes& notes, const std::string& study) {
  std::vector<std::string> lines = notes.lines;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    std::vector<std::string> use;
    std::vector<std::string> leave_out;
    for (const Remedy& remedy : notes.remedies) {
      if (remedy.line != line) continue;
      (remedy.kind == Remedy::Kind::kUnset ? leave_out : use).push_back(AsTyped(remedy, study));
    }
    if (!use.empty()) lines[line] += fmt::format(" Use {}", fmt::join(use, " or "));
    if (!leave_out.empty()) {
      lines[line] += fmt::format("{} out {}", use.empty() ? " Leave" : ", or leave",
                                 fmt::join(leave_out, " or "));
    }
    if (!use.empty() || !leave_out.empty()) lines[line] += '.';
  }
  return lines;
}

std::vector<std::string> ForCommandLine(const Error& error, const std::string& study) {
  Notes notes{.remedies = error.remedies()};
  std::istringstream message(error.what());
  for (std::string line; std::getline(message, line);) notes.lines.push_back(line);
  return ForCommandLine(notes, study);
}

}  // namespace allot
