#pragma once

#include <fmt/core.h>

#include <cstddef>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace allot {

// Why a request failed. Programs rely on these; only people rely on the message.
enum class Reason {
  kInvalidInput,
  kLimitExceeded,
  kNotFound,
  kAlreadyExists,
  kRequestIdReused,
  kResultConflict,
  kStaleEtag,
  kStudyClosed,
  kNothingFits,
  kUnauthenticated,
  kPermissionDenied,
  kBusy,
  kDiskFull,
  kUnavailable,
  kDamaged,
  kInternal,
};

// The one exception that allot throws. Its message says where, what, and what to do.
class Error : public std::runtime_error {
 public:
  Error(Reason reason, const std::string& message) : std::runtime_error(message), reason_(reason) {}

  Reason reason() const { return reason_; }

 private:
  Reason reason_;
};

template <typename... Args>
[[noreturn]] void Fail(Reason reason, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(reason, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
[[noreturn]] void Invalid(fmt::format_string<Args...> format, Args&&... args) {
  Fail(Reason::kInvalidInput, format, std::forward<Args>(args)...);
}

// Gathers the faults of one input, so that its author can mend them all in one go.
class Faults {
 public:
  // `source` names the input, such as a file.
  explicit Faults(std::string source) : source_(std::move(source)) {}

  // Records "source:line: message". Line 0 stands for the input as a whole.
  void Add(std::size_t line, const std::string& message, Reason reason = Reason::kInvalidInput);

  // Runs `check`, and records the Error that it throws, if any.
  template <typename Check>
  void Try(std::size_t line, Check check) {
    try {
      check();
    } catch (const Error& error) {
      Add(line, error.what(), error.reason());
    }
  }

  // Throws one Error that lists the earliest faults, one to a line, with the reason of the first.
  void ThrowIfAny() const;

 private:
  struct Fault {
    std::size_t line;
    std::string message;
    Reason reason;
  };

  std::string source_;
  std::vector<Fault> earliest_;
  std::size_t total_ = 0;
};

}  // namespace allot
