#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace allot {

// A private PostgreSQL on loopback, with one empty database. Its locale does not sort by bytes.
// Under root it runs as nobody.
class Cluster {
 public:
  static constexpr const char* kPassword = "made-up-password";

  // `settings` are NAME=VALUE. With `primary`, it starts as a standby of that.
  explicit Cluster(const std::vector<std::string>& settings = {}, const Cluster* primary = nullptr);
  ~Cluster() { Crash(); }

  // Ends every process at once, with no checkpoint and no word to a standby.
  void Crash();
  // Starts it again on the same port.
  void Start();

  // Runs SQL, and returns the answer without its last line end. Throws if it fails.
  std::string Ask(const std::string& sql) const;

  std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
  // With `other`, a URL that names both.
  std::string url(const Cluster* other = nullptr) const;

 private:
  bool TryToStart();

  ScratchFolder folder_;
  std::vector<std::string> command_;
  int port_ = 0;
  std::unique_ptr<Process> server_;
};

}  // namespace allot
