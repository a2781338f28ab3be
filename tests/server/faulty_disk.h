#pragma once

#include <sqlite3.h>

#include <atomic>
#include <filesystem>
#include <map>
#include <mutex>
#include <string>

namespace allot {

// A SQLite VFS over the real one, which can fill up, and which knows what a power cut would leave:
// each file as it was at its last sync. One at a time.
class FaultyDisk {
 public:
  static constexpr const char* kName = "faulty";

  FaultyDisk();
  ~FaultyDisk();
  FaultyDisk(const FaultyDisk&) = delete;
  FaultyDisk& operator=(const FaultyDisk&) = delete;

  // While the disk is full, every write fails.
  void SetFull(bool full) { full_ = full; }

  // Writes the files that a power cut at this moment would leave into `folder`.
  void CutPowerInto(const std::filesystem::path& folder);

 private:
  static int Open(sqlite3_vfs* vfs, const char* name, sqlite3_file* file, int flags, int* out);
  static int Delete(sqlite3_vfs* vfs, const char* name, int sync_folder);
  static int Write(sqlite3_file* file, const void* data, int size, sqlite3_int64 offset);
  static int Sync(sqlite3_file* file, int flags);

  struct OpenFile {
    std::string name;
    const sqlite3_io_methods* real;
    sqlite3_io_methods methods;
  };

  OpenFile& Find(sqlite3_file* file);

  sqlite3_vfs* real_ = sqlite3_vfs_find(nullptr);
  sqlite3_vfs vfs_ = *real_;
  std::atomic<bool> full_ = false;
  std::mutex mutex_;
  std::map<sqlite3_file*, OpenFile> open_;
  std::map<std::string, std::string> synced_;
};

}  // namespace allot
