#include "server/store/sqlite/migrate.h"

#include <migrations.h>

#include "allot/base/error.h"

namespace allot {
namespace {

constexpr std::int64_t kApplicationId = 0x414C4F54;  // "ALOT".

}  // namespace

std::vector<std::string> SqliteMigrations() {
  std::vector<std::string> scripts;
  for (const EmbeddedFile& file : kMigrations) scripts.emplace_back(file.content);
  return scripts;
}

int InspectDatabase(const std::filesystem::path& path, const SqliteOptions& options) {
  const std::uintmax_t size = std::filesystem::file_size(path);
  if (size == 0) return 0;
  constexpr std::uintmax_t kSmallestPage = 512;  // SQLite takes a one-byte file for an empty one.
  if (size < kSmallestPage) {
    Fail(Reason::kDamaged, {Remedy::Set("db")}, "it is no database. Name another file.");
  }

  Connection reader(path, Connection::Access::kRead, options.vfs);
  const std::int64_t owner = reader.Int("PRAGMA application_id", {});
  const auto applied = static_cast<int>(reader.Int("PRAGMA user_version", {}));
  if (owner == 0 && applied == 0 && reader.Int("SELECT count(*) FROM sqlite_schema", {}) == 0) {
    return 0;
  }
  if (owner != kApplicationId || applied < 1) {
    Fail(Reason::kDamaged, {Remedy::Set("db")}, "it is not an allot database. Name another file.");
  }
  if (applied > std::ssize(options.migrations)) {
    Fail(Reason::kDamaged, "a newer allot wrote it (schema {}; this one knows {}). Upgrade allotd.",
         applied, options.migrations.size());
  }
  reader.CheckIntegrity();
  return applied;
}

void Migrate(Connection& writer, const std::filesystem::path& path, const SqliteOptions& options,
             int applied) {
  const std::size_t current = options.migrations.size();
  if (applied == current) return;
  if (applied > 0) writer.CopyTo(fmt::format("{}.before-{}", path.string(), current));
  std::string script = "BEGIN IMMEDIATE;\n";
  for (std::size_t step = applied; step < current; ++step)
    script += options.migrations[step] + ";\n";
  script += fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT;",
                        kApplicationId, current);
  writer.RunScript(script);  // On failure, closing the connection rolls it back.
}

}  // namespace allot
