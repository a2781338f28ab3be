#pragma once

#include <fmt/format.h>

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

// A step that would mend what a message reports. The message itself names no flag, command or
// button, so that it makes sense to everybody. Each program words the remedy for its own users.
struct Remedy {
  enum class Kind {
    kSet,    // Give the setting `name`, such as "amend" or "budget", with `value` if there is one.
    kUnset,  // Leave that setting out.
    kDo,     // Take the action `name`, such as "batch list", on the things that `value` names.
  };

  static Remedy Set(std::string name, std::string value = "") {
    return {Kind::kSet, std::move(name), std::move(value)};
  }
  static Remedy Unset(std::string name) { return {Kind::kUnset, std::move(name)}; }
  static Remedy Do(std::string name, std::string value = "") {
    return {Kind::kDo, std::move(name), std::move(value)};
  }

  Kind kind = Kind::kSet;
  std::string name{};
  std::string value{};
  // The line of the message that it mends, from 0. Remedies for one line are alternatives.
  std::size_t line = 0;

  bool operator==(const Remedy&) const = default;
};

using Remedies = std::vector<Remedy>;

// The one exception that allot throws. Its message says where, what, and what to do, with one line
// for each fault.
class Error : public std::runtime_error {
 public:
  Error(Reason reason, const std::string& message, Remedies remedies = {})
      : std::runtime_error(message), reason_(reason), remedies_(std::move(remedies)) {}

  Reason reason() const { return reason_; }
  const Remedies& remedies() const { return remedies_; }

  // The same error with text around its message. `before` must hold no line break.
  Error Between(const std::string& before, const std::string& after = "") const {
    return {reason_, before + what() + after, remedies_};
  }

 private:
  Reason reason_;
  Remedies remedies_;
};

// Each of these throws an Error. Invalid is for Reason::kInvalidInput.
template <typename... Args>
[[noreturn]] void Fail(Reason reason, const Remedies& remedies, fmt::format_string<Args...> format,
                       Args&&... args) {
  throw Error(reason, fmt::format(format, std::forward<Args>(args)...), remedies);
}

template <typename... Args>
[[noreturn]] void Fail(Reason reason, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(reason, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
[[noreturn]] void Invalid(const Remedies& remedies, fmt::format_string<Args...> format,
                          Args&&... args) {
  Fail(Reason::kInvalidInput, remedies, format, std::forward<Args>(args)...);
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
  void Add(std::size_t line, const Error& error);

  // Runs `check`, and records the Error that it throws, if any.
  template <typename Check>
  void Try(std::size_t line, Check check) {
    try {
      check();
    } catch (const Error& error) {
      Add(line, error);
    }
  }

  // Throws one Error that lists the earliest faults, one to a line, with the reason of the first.
  void ThrowIfAny() const;

 private:
  struct Fault {
    std::size_t line;
    Error error;
  };

  std::string source_;
  std::vector<Fault> earliest_;
  std::size_t total_ = 0;
};

}  // namespace allot
