#include "server/http/headers.h"

#include <algorithm>
#include <charconv>

namespace allot::http {

std::string Lowered(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string FirstWord(std::string_view header) {
  header.remove_prefix(std::min(header.find_first_not_of(" \t"), header.size()));
  header = header.substr(0, header.find_first_of(",;"));
  return Lowered(header.substr(0, header.find_last_not_of(" \t") + 1));
}

std::optional<double> Preference(std::string_view header, std::string_view word) {
  while (!header.empty()) {
    std::string_view item = CutAt(',', header);
    if (FirstWord(CutAt(';', item)) != word) continue;
    double weight = 1;
    while (!item.empty()) {
      const std::string parameter = FirstWord(CutAt(';', item));
      if (parameter.starts_with("q=")) {
        std::from_chars(parameter.data() + 2, parameter.data() + parameter.size(), weight);
      }
    }
    return weight > 0 ? std::min(weight, 1.0) : 0;
  }
  return std::nullopt;
}

std::string_view CutAt(char mark, std::string_view& text) {
  const std::string_view head = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(head.size() + 1, text.size()));
  return head;
}

}  // namespace allot::http
