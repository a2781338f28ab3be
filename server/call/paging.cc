#include "server/call/paging.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "server/store/bytes.h"

namespace allot {
namespace {

constexpr int kUsualSize = 100;
constexpr int kLargestSize = 20'000;
constexpr std::size_t kCheckBytes = 6;

}  // namespace

Page::Page(int size, const std::string& token, std::string scope)
    : size_(size == 0 ? kUsualSize : std::min(size, kLargestSize)), scope_(std::move(scope)) {
  if (size < 0) Invalid("page_size is {}. Give 1 or more, or 0 for the default.", size);
  if (token.empty()) return;
  const std::string bytes = FromBase64Url(token);
  after_ = bytes.substr(std::min(kCheckBytes, bytes.size()));
  if (TokenFor(after_) != token || Printable(after_) != after_) {
    Invalid("page_token is not from this list. Send the last next_page_token, or none.");
  }
}

std::int64_t Page::after_number() const {
  std::int64_t number = 0;
  std::from_chars(after_.data(), after_.data() + after_.size(), number);
  return std::clamp<std::int64_t>(number, 0, std::int64_t{1} << 60);
}

std::string Page::TokenFor(const std::string& place) const {
  return ToBase64Url(Digest(scope_ + place).substr(0, kCheckBytes) + place);
}

}  // namespace allot
