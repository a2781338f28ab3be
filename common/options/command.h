// Commands, declared as data.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "allot/base/error.h"

namespace allot {

// A flag if its name starts with "--", else a positional argument.
struct Option {
  enum class Use { kOptional, kRequired, kRepeated };

  std::string name;
  std::string value;  // Stands for a flag's value in the help; empty if it takes none.
  std::string help;
  Use use = Use::kOptional;
};

using Options = std::vector<Option>;

inline Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// What was typed, by option name.
class Arguments {
 public:
  using Values = std::map<std::string, std::vector<std::string>>;

  explicit Arguments(Values values) : values_(std::move(values)) {}

  bool Has(const std::string& name) const { return values_.contains(name); }

  std::vector<std::string> All(const std::string& name) const {
    return Has(name) ? values_.at(name) : std::vector<std::string>();
  }

  // Empty if it was not given.
  std::string Text(const std::string& name) const {
    return Has(name) ? values_.at(name).back() : "";
  }

  // The value as `parse` reads it, if it was given. An Error from `parse` gains the option's name.
  template <typename Parse>
  auto Parsed(const std::string& name, Parse parse) const
      -> std::optional<decltype(parse(std::string()))> {
    if (!Has(name)) return std::nullopt;
    try {
      return parse(Text(name));
    } catch (const Error& error) {
      throw error.Between(name + ": ");
    }
  }

 private:
  Values values_;
};

struct Command {
  // "next" or "study create". A group such as "study" is a command with no `run`, listed before
  // its members. The program itself has an empty name.
  std::string name;
  std::string summary;
  std::string example;
  Options options;
  std::function<void(const Arguments&)> run;
};

// Runs the command that the arguments name. `commands` starts with the program itself; if that has
// members, its options apply to each. Prints any error, and returns the exit code.
int RunProgram(const std::string& program, const std::vector<Command>& commands, int argc,
               char** argv);

}  // namespace allot
