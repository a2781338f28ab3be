#include "tests/server/faulty_disk.h"

#include <fstream>

namespace allot {
namespace {

FaultyDisk* current_disk = nullptr;

}  // namespace

FaultyDisk::FaultyDisk() {
  current_disk = this;
  vfs_.zName = kName;
  vfs_.xOpen = Open;
  vfs_.xDelete = Delete;
  sqlite3_vfs_register(&vfs_, 0);
}

FaultyDisk::~FaultyDisk() { sqlite3_vfs_unregister(&vfs_); }

void FaultyDisk::CutPowerInto(const std::filesystem::path& folder) {
  const std::scoped_lock lock(mutex_);
  for (const auto& [name, content] : synced_) {
    std::ofstream(folder / std::filesystem::path(name).filename(), std::ios::binary) << content;
  }
}

int FaultyDisk::Open(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file, int flags,
                     int* out) {
  const int code = current_disk->real_->xOpen(current_disk->real_, name, file, flags, out);
  if (code != SQLITE_OK || name == nullptr) return code;
  const std::scoped_lock lock(current_disk->mutex_);
  OpenFile& open = current_disk->open_[file] = {name, file->pMethods, *file->pMethods};
  open.methods.xWrite = Write;
  open.methods.xSync = Sync;
  file->pMethods = &open.methods;
  return code;
}

int FaultyDisk::Delete(sqlite3_vfs* /*vfs*/, const char* name, int sync_folder) {
  const std::scoped_lock lock(current_disk->mutex_);
  current_disk->synced_.erase(name);
  return current_disk->real_->xDelete(current_disk->real_, name, sync_folder);
}

int FaultyDisk::Write(sqlite3_file* file, const void* data, int size, sqlite3_int64 offset) {
  return current_disk->full_ ? SQLITE_FULL
                             : current_disk->Find(file).real->xWrite(file, data, size, offset);
}

int FaultyDisk::Sync(sqlite3_file* file, int /*flags*/) {
  const OpenFile& open = current_disk->Find(file);
  sqlite3_int64 size = 0;
  open.real->xFileSize(file, &size);
  std::string content(size, '\0');
  constexpr sqlite3_int64 kStep = 1 << 16;
  for (sqlite3_int64 at = 0; at < size; at += kStep) {
    open.real->xRead(file, &content[at], static_cast<int>(std::min(kStep, size - at)), at);
  }
  const std::scoped_lock lock(current_disk->mutex_);
  current_disk->synced_[open.name] = std::move(content);
  return SQLITE_OK;
}

FaultyDisk::OpenFile& FaultyDisk::Find(sqlite3_file* file) {
  const std::scoped_lock lock(mutex_);
  return open_.at(file);
}

}  // namespace allot
