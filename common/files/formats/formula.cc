#include "common/files/formats/formula.h"

#include "common/files/formats/unicode.h"

namespace allot {
namespace {

bool IsFormula(std::string_view text) {
  return Trimmed(text).find_first_of("=+-@") == 0 || text.find_first_of("\t\r") == 0;
}

// Whether the text starts with an apostrophe that guards a number or a formula. Any other belongs
// to the name, as in 's-Hertogenbosch.
bool HasGuard(std::string_view text) {
  const std::size_t rest = text.find_first_not_of('\'');
  return rest != 0 && rest != text.npos && (IsDigit(text[rest]) || IsFormula(text.substr(rest)));
}

}  // namespace

std::string Guarded(std::string_view text) {
  return (IsFormula(text) || HasGuard(text) ? "'" : "") + std::string(text);
}

std::string_view Unguarded(std::string_view text) {
  if (HasGuard(text)) return text.substr(1);
  if (text.starts_with("=\"") && text.find('"', 2) == text.size() - 1) {
    return text.substr(2, text.size() - 3);
  }
  return text;
}

}  // namespace allot
