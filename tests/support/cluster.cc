#include "tests/support/cluster.h"

#include <unistd.h>

#include <csignal>
#include <random>
#include <stdexcept>

namespace allot {
namespace {

using Words = std::vector<std::string>;

// Debian keeps each version's programs apart, off the PATH. This takes the newest.
std::string Tool(const std::string& name) {
  for (int version = 40; version >= 14; --version) {
    std::string path = "/usr/lib/postgresql/" + std::to_string(version) + "/bin/";
    if (std::filesystem::exists(path + "postgres")) return path + name;
  }
  return name;
}

std::string Succeed(const Words& words) {
  const Outcome outcome = Process(words, "/").Wait();
  if (outcome.exit != 0) throw std::runtime_error(words.front() + " failed: " + outcome.err);
  return outcome.out;
}

// PostgreSQL refuses to run as root. It also ends with this process, however that ends.
Words Unprivileged(Words words) {
  if (geteuid() == 0) {
    words.insert(words.begin(), {"--reuid=nobody", "--regid=nogroup", "--clear-groups"});
  }
  words.insert(words.begin(), {"setpriv", "--pdeathsig=QUIT"});
  return words;
}

void HandOver(const std::filesystem::path& folder) {
  if (geteuid() == 0) Succeed({"chown", "-R", "nobody:nogroup", folder});
}

// initdb takes seconds, so a build keeps its work for every test to copy.
std::filesystem::path BlankCluster() {
  std::filesystem::path blank = ALLOT_BLANK_CLUSTER;
  if (std::filesystem::exists(blank)) return blank;
  const ScratchFolder scratch;
  const std::string password = scratch.Write("password", Cluster::kPassword);
  HandOver(scratch.path());
  Succeed(Unprivileged({Tool("initdb"), scratch.path() / "data", "--no-sync", "--wal-segsize=1",
                        "--username=allot", "--auth=scram-sha-256", "--pwfile=" + password,
                        "--locale=C.UTF-8", "--locale-provider=icu", "--icu-locale=en-US"}));
  const std::string draft = blank.string() + std::to_string(getpid());
  Succeed({"cp", "-R", scratch.path() / "data", draft});
  std::error_code another_was_first;
  std::filesystem::rename(draft, blank, another_was_first);
  std::filesystem::remove_all(draft);
  return blank;
}

}  // namespace

Cluster::Cluster(const Words& settings, const Cluster* primary)
    : command_{Tool("postgres"), "-D", folder_.path(), "-h", "127.0.0.1", "-k", "", "-F"} {
  Succeed({"cp", "-RT", BlankCluster(), folder_.path()});
  command_.insert(command_.end(), {"--wal_keep_size=64MB", "--dynamic_shared_memory_type=mmap"});
  for (const std::string& setting : settings) command_.push_back("--" + setting);
  if (primary != nullptr) {
    folder_.Write("standby.signal", "");
    command_.push_back("--primary_conninfo=" + primary->url());
  }
  HandOver(folder_.path());
  for (int attempt = 0; attempt < 5; ++attempt) {
    // Below the ports that the system hands out, so that it is still free after a crash.
    port_ = 20'000 + static_cast<int>(std::random_device()() % 12'000);
    if (TryToStart()) return;
  }
  throw std::runtime_error("PostgreSQL did not start: " + server_->Err());
}

void Cluster::Crash() {
  server_->Signal(SIGQUIT);
  server_->Wait();
}

void Cluster::Start() {
  if (!TryToStart()) throw std::runtime_error("PostgreSQL did not start: " + server_->Err());
}

bool Cluster::TryToStart() {
  Words words = command_;
  words.push_back("--port=" + std::to_string(port_));
  server_ = std::make_unique<Process>(Unprivileged(words), "/");
  const auto ready = [&] { return server_->Err().find("ready to accept") != std::string::npos; };
  Eventually([&] { return ready() || !server_->Running(); });
  return ready();
}

std::string Cluster::Ask(const std::string& sql) const {
  const std::string out = Succeed({Tool("psql"), "-XAtq", "-c", sql, url()});
  return out.substr(0, out.rfind('\n'));
}

std::string Cluster::url(const Cluster* other) const {
  return "postgresql://allot:" + std::string(kPassword) + "@" + address() +
         (other != nullptr ? "," + other->address() : "") + "/postgres";
}

}  // namespace allot
