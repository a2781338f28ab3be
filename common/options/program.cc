#include <CLI/CLI.hpp>

#include <cstdio>
#include <sstream>

#include "common/network/error_codes.h"
#include "common/options/command.h"
#include "common/options/wording.h"
#include "core/base/text.h"

namespace allot {
namespace {

constexpr int kBadUsage = 2;

void Declare(const Option& option, CLI::App& app) {
  if (option.name.starts_with("--") && option.value.empty()) {
    app.add_flag(option.name, option.help)->disable_flag_override();
    return;
  }
  CLI::Option* declared = app.add_option(option.name, CLI::callback_t(), option.help);
  declared->type_name(option.value)->required(option.use == Option::Use::kRequired);
  if (option.use != Option::Use::kRepeated) return;
  declared->take_all();
  if (!option.name.starts_with("--")) declared->expected(1, -1)->allow_extra_args();
}

void Describe(const Command& command, CLI::App& app) {
  for (const Option& option : command.options) Declare(option, app);
  if (command.example.empty()) return;
  std::string footer = "Example:";
  std::istringstream lines(command.example);
  for (std::string line; std::getline(lines, line);) footer += "\n  " + line;
  app.footer(footer);
}

// The options given to `app` and to the commands above it.
Arguments Collect(const CLI::App* app) {
  Arguments::Values values;
  for (; app != nullptr; app = app->get_parent()) {
    for (const CLI::Option* option : app->get_options()) {
      if (option->count() > 0) values.emplace(option->get_name(), option->results());
    }
  }
  return Arguments(std::move(values));
}

void Complain(const std::string& program, const std::string& message) {
  std::fflush(stdout);
  std::istringstream lines(message);
  for (std::string line; std::getline(lines, line);) {
    fmt::print(stderr, "{}: {}\n", program, Printable(line));
  }
}

const CLI::App* Chosen(const CLI::App& root) {
  const CLI::App* app = &root;
  while (!app->get_subcommands().empty()) app = app->get_subcommands().front();
  return app;
}

std::string PathOf(const CLI::App* app) {
  return (app->get_parent() != nullptr ? PathOf(app->get_parent()) + " " : "") + app->get_name();
}

int Run(const std::string& program, const Command& command, const Arguments& arguments) {
  try {
    command.run(arguments);
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return 0;
    Complain(program, "cannot write to standard output.");
  } catch (const Error& error) {
    for (const std::string& line : ForCommandLine(error, arguments.Text("STUDY"))) {
      Complain(program, line);
    }
    return CodesOf(error.reason()).exit;
  } catch (const std::exception& error) {
    Complain(program, error.what());
  }
  return 1;
}

}  // namespace

int RunProgram(const std::string& program, const std::vector<Command>& commands, int argc,
               char** argv) {
  CLI::App root(commands.front().summary, program);
  root.set_version_flag("--version", program + " " ALLOT_VERSION);
  root.require_subcommand(0, 1);
  std::map<std::string, CLI::App*> apps = {{"", &root}};
  std::map<const CLI::App*, const Command*> command_of;
  for (const Command& command : commands) {
    const std::size_t space = command.name.rfind(' ');
    if (!command.name.empty()) {
      CLI::App* group = apps.at(space == std::string::npos ? "" : command.name.substr(0, space));
      apps[command.name] = group->add_subcommand(command.name.substr(space + 1), command.summary);
      apps[command.name]->require_subcommand(0, 1);
      for (const Option& option : commands.front().options) Declare(option, *apps[command.name]);
    }
    Describe(command, *apps[command.name]);
    command_of[apps[command.name]] = &command;
  }

  try {
    root.parse(argc, argv);
  } catch (const CLI::Success& request_for_help) {
    return root.exit(request_for_help);
  } catch (const CLI::ParseError& error) {
    Complain(program, fmt::format("{}. See `{} --help`.", error.what(), PathOf(Chosen(root))));
    return kBadUsage;
  }
  const CLI::App* chosen = Chosen(root);
  if (command_of.at(chosen)->run) return Run(program, *command_of.at(chosen), Collect(chosen));
  fmt::print(stderr, "{}", root.help());
  return kBadUsage;
}

}  // namespace allot
