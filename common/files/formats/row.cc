#include "common/files/formats/row.h"

#include <algorithm>

#include "common/files/formats/unicode.h"

namespace allot::reading {

void Row::Add(int column, std::string_view text, Kind kind) {
  text = Trimmed(text).substr(0, kLongestCell);
  if (text.empty()) return;
  const std::size_t start = text_.size();
  text_ += Composed(text);
  columns_.push_back(column);
  spans_.push_back(
      {static_cast<std::uint32_t>(start), static_cast<std::uint16_t>(text_.size() - start), kind});
}

void Row::Clear() {
  fields = 0;
  columns_.clear();
  spans_.clear();
  text_.clear();
}

std::string_view Row::operator[](int column) const {
  const Span span = SpanOf(column);
  return std::string_view{text_}.substr(span.start, span.size);
}

Row::Kind Row::KindOf(int column) const { return SpanOf(column).kind; }

Row::Span Row::SpanOf(int column) const {
  const auto at = std::ranges::lower_bound(columns_, column);
  if (at == columns_.end() || *at != column) return {0, 0, Kind::kText};
  return spans_[at - columns_.begin()];
}

}  // namespace allot::reading
