// The bytes of a response.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace allot::http {

// It never changes, and its copies share their bytes, so one body can go to many callers at once.
class Body {
 public:
  Body() = default;
  explicit Body(std::string bytes);

  // Valid while any copy lives.
  std::string_view bytes() const;

  // The same in gzip, or none if that saves too little. It is worked out once. Thread-safe.
  std::optional<Body> Gzipped() const;

 private:
  struct Shared;

  std::shared_ptr<Shared> shared_;
};

}  // namespace allot::http
