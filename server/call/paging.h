// Pages of a list, as AIP-158 has them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace allot {

class Page {
 public:
  // `scope` is whatever else the request says about the list: a token is good for that list only.
  template <typename Request>
  Page(const Request& request, const std::string& scope)
      : Page(request.page_size(), request.page_token(),
             std::string{request.GetTypeName()} + scope) {}

  // Where the page before ended; empty on the first page.
  const std::string& after() const { return after_; }
  // The same, for lists that are ordered by number; 0 on the first page.
  std::int64_t after_number() const;
  // How many items to fetch: one more than a page holds, to learn whether another follows.
  std::int64_t limit() const { return size_ + 1; }

  // Cuts `items` to the page, and returns the token of the next one, which is empty if none
  // follows. `place` gives the text that after() will have if its item ends this page.
  template <typename Item, typename Place>
  std::string Cut(std::vector<Item>& items, Place place) const {
    if (std::ssize(items) <= size_) return "";
    items.erase(items.begin() + size_, items.end());
    return TokenFor(place(items.back()));
  }

 private:
  Page(int size, const std::string& token, std::string scope);

  std::string TokenFor(const std::string& place) const;

  std::int64_t size_;
  std::string scope_;
  std::string after_;
};

}  // namespace allot
