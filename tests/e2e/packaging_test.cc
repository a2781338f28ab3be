// The files and scripts that put allot on a machine, as far as they can be tried without one.
#include <gmock/gmock.h>

#include <set>
#include <sstream>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace allot {
namespace {

using testing::HasSubstr;

// The keys under "volumes:". Compose names a volume after its key and the file's folder.
std::set<std::string> VolumesOf(const std::string& file) {
  const std::string text = ReadWhole(SourcePath("docker/" + file));
  std::istringstream lines(text.substr(text.find("\nvolumes:\n") + 10));
  std::set<std::string> keys;
  for (std::string line; std::getline(lines, line);) {
    if (line.find_first_not_of(' ') == 2 && line[2] != '#')
      keys.insert(line.substr(2, line.find(':') - 2));
  }
  return keys;
}

TEST(Packaging, TheTwoComposeFilesShareNoVolumeAndTheReleasedOneIsStillFound) {
  EXPECT_THAT(VolumesOf("compose.yaml"), testing::ElementsAre("data"));
  EXPECT_THAT(VolumesOf("compose.replicas.yaml"), testing::Not(testing::Contains("data")));
  EXPECT_EQ(VolumesOf("compose.old-volume.yaml"), VolumesOf("compose.replicas.yaml"));
}

TEST(Packaging, SystemdNeverGivesUpOnAServerWhoseDatabaseIsLate) {
  const std::string unit = ReadWhole(SourcePath("packaging/allotd.service"));
  EXPECT_THAT(unit.substr(0, unit.find("[Service]")), HasSubstr("\nStartLimitIntervalSec=0\n"));
  EXPECT_THAT(unit, AllOf(HasSubstr("\nRestart=on-failure\n"), HasSubstr("\nRestartSec=")));
}

TEST(Packaging, WithoutAptTheScriptsSayWhatToInstall) {
  const ScratchFolder tools;
  for (const char* tool : {"bash", "dirname", "fold", "grep", "sed"}) {
    Process({"sh", "-c", "ln -s \"$(command -v \"$0\")\" .", tool}, tools.path()).Wait();
  }
  const Outcome outcome = Process({SourcePath("scripts/install-packages"), "build", "test"},
                                  tools.path(), {"PATH=" + tools.path().string()})
                              .Wait();
  EXPECT_EQ(outcome.exit, 0) << outcome;
  EXPECT_THAT(outcome.err,
              AllOf(HasSubstr("no apt"), HasSubstr("libgrpc++-dev"), HasSubstr("postgresql")));
}

}  // namespace
}  // namespace allot
