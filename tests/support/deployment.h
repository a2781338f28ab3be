#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace allot {

// The path of "allot" or "allotd" in this build, or in the folder that ALLOT_PROGRAMS names.
std::string Program(const std::string& name);

// The real allotd on a free port of loopback, with a folder of its own, in which `allot` runs too.
// The folder also becomes this process's config folder, so that a Client is the server's own user.
class Deployment {
 public:
  using Words = std::vector<std::string>;

  // `launcher` is a command that runs the server in its own place, such as `prlimit ...`.
  explicit Deployment(Words server_flags = {}, Words launcher = {});

  // Starts the server again, on the same port and database.
  void Start();
  Outcome Stop();
  void Kill();

  const std::string& address() const { return address_; }
  // Of the dashboard, on a new port at each start. Empty under --http off.
  const std::string& url() const { return url_; }
  const ScratchFolder& folder() const { return folder_; }
  std::filesystem::path database() const { return folder_.path() / "allot.db"; }
  Process& server() { return *server_; }

  std::unique_ptr<Process> Launch(const Words& arguments, Words environment = {},
                                  const std::string& input = "") const;
  Outcome Allot(const Words& arguments, const Words& environment = {},
                const std::string& input = "") const;
  // Runs `allot` and returns its standard output. Throws if it fails.
  std::string Ok(const Words& arguments) const;

 private:
  ScratchFolder folder_;
  Words server_flags_;
  Words launcher_;
  std::string address_ = "127.0.0.1:0";
  std::string url_;
  std::unique_ptr<Process> server_;
};

}  // namespace allot
