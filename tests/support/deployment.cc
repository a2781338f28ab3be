#include "tests/support/deployment.h"

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <sstream>
#include <stdexcept>

namespace allot {

std::string Program(const std::string& name) {
  const char* const other = std::getenv("ALLOT_PROGRAMS");
  return std::string(other != nullptr ? other : ALLOT_PROGRAM_DIR) + "/" + name;
}

Deployment::Deployment(Words server_flags, Words launcher)
    : server_flags_(std::move(server_flags)), launcher_(std::move(launcher)) {
  setenv("XDG_CONFIG_HOME", folder_.path().c_str(), 1);
  unsetenv("ALLOT_TOKEN");
  Start();
}

void Deployment::Start() {
  Words arguments = launcher_;
  arguments.insert(arguments.end(), {Program("allotd"), "--listen", address_});
  arguments.insert(arguments.end(), server_flags_.begin(), server_flags_.end());
  if (std::ranges::count(arguments, "--http") == 0) {  // The next port may be another test's.
    arguments.insert(arguments.end(), {"--http", "127.0.0.1:0"});
  }
  server_ = std::make_unique<Process>(arguments, folder_.path());

  const std::string mark = "listening on ";
  const auto announced = [&] { return server_->Err().find(mark) != std::string::npos; };
  Eventually([&] { return announced() || !server_->Running(); });
  if (!announced()) throw std::runtime_error("allotd did not start: " + server_->Err());
  const std::string log = server_->Err();
  std::string joint;
  std::istringstream(log.substr(log.find(mark) + mark.size())) >> address_ >> joint >> url_;
  if (joint != "and") url_.clear();
}

Outcome Deployment::Stop() {
  server_->Signal(SIGTERM);
  return server_->Wait();
}

void Deployment::Kill() {
  server_->Signal(SIGKILL);
  server_->Wait();
}

std::unique_ptr<Process> Deployment::Launch(const Words& arguments, Words environment,
                                            const std::string& input) const {
  Words words = {Program("allot")};
  words.insert(words.end(), arguments.begin(), arguments.end());
  environment.insert(environment.begin(), "ALLOT_SERVER=" + address_);
  return std::make_unique<Process>(words, folder_.path(), environment, input);
}

Outcome Deployment::Allot(const Words& arguments, const Words& environment,
                          const std::string& input) const {
  return Launch(arguments, environment, input)->Wait();
}

std::string Deployment::Ok(const Words& arguments) const {
  const Outcome outcome = Allot(arguments);
  if (outcome.exit != 0) throw std::runtime_error("allot " + arguments[0] + ": " + outcome.err);
  return outcome.out;
}

}  // namespace allot
