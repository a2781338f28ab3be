#include "common/files/formats/row.h"

#include <algorithm>

#include "common/files/formats/unicode.h"

namespace allot::reading {

void Row::Add(int column, std::string_view text, Kind kind) {
  text = Trimmed(text).substr(0, kLongestCell);
  if (!text.empty()) Append(column, Composed(text), kind, false);
}

void Row::Copy(int column, const Row& from, int from_column, bool shared) {
  const Span span = from.SpanOf(from_column);
  if (span.size > 0) Append(column, from[from_column], span.kind, shared || span.shared);
}

void Row::Append(int column, std::string_view text, Kind kind, bool shared) {
  columns_.push_back(column);
  spans_.push_back({static_cast<std::uint32_t>(text_.size()),
                    static_cast<std::uint16_t>(text.size()), kind, shared});
  text_ += text;
}

void Row::Clear() {
  part = 0;
  fields = 0;
  columns_.clear();
  spans_.clear();
  text_.clear();
}

void Row::CutFrom(int column) {
  for (; !columns_.empty() && columns_.back() >= column; columns_.pop_back()) {
    text_.resize(spans_.back().start);
    spans_.pop_back();
  }
}

void Row::Share() {
  for (Span& span : spans_) span.shared = true;
}

std::string_view Row::operator[](int column) const {
  const Span span = SpanOf(column);
  return std::string_view{text_}.substr(span.start, span.size);
}

Row::Kind Row::KindOf(int column) const { return SpanOf(column).kind; }

bool Row::IsShared(int column) const { return SpanOf(column).shared; }

Row::Span Row::SpanOf(int column) const {
  const auto at = std::ranges::lower_bound(columns_, column);
  if (at == columns_.end() || *at != column) return {};
  return spans_[at - columns_.begin()];
}

}  // namespace allot::reading
