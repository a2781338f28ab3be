#include "server/store/sqlite/unit_sorter.h"

#include "server/store/sqlite/connection.h"

namespace allot {

UnitSorter::UnitSorter(std::string seed)
    : seed_(std::move(seed)),
      scratch_(std::make_unique<Connection>("", Connection::Access::kWrite, "")) {
  // The cache, of 8 MiB, also bounds the memory of a sort. Nothing is ever committed.
  scratch_->RunScript(R"(
    PRAGMA temp_store = FILE; PRAGMA journal_mode = OFF; PRAGMA cache_size = -8192;
    BEGIN;
    CREATE TABLE units (category INTEGER, lot REAL, id TEXT, size REAL, line INTEGER);
    CREATE TABLE blocks (category INTEGER, place INTEGER, start REAL, units BLOB))");
}

UnitSorter::~UnitSorter() = default;

void UnitSorter::Add(int category, const store::ListedUnit& unit, std::uint32_t line) {
  const double lot = unit.size > 0 ? 0 : LotOfPerson(seed_, unit.id);
  scratch_->Run("INSERT INTO units VALUES (?1, ?2, ?3, ?4, ?5)",
                {category, lot, unit.id, unit.size, Count{line}});
}

UnitSorter::Sorted UnitSorter::Sort() {
  // Unlike PostgreSQL, SQLite can run one statement while another is being read.
  store::FramePacker packer(seed_, [this](const store::UnitBlock& block) {
    scratch_->Run("INSERT INTO blocks VALUES (?1, ?2, ?3, ?4)",
                  {block.category, block.place, block.start, Blob{block.units}});
  });
  scratch_->Each("SELECT category, id, size FROM units ORDER BY category, lot, id", {},
                 [&](const Row& row) {
                   packer.Add(static_cast<int>(row.Int(0)), {row.Text(1), row.Real(2)});
                 });
  std::string digest = packer.Finish();
  scratch_->RunScript("CREATE INDEX units_by_id ON units (id, line)");
  return {packer.lists(), std::move(digest)};
}

void UnitSorter::ForEachRepeat(
    const std::function<void(const std::string&, std::uint32_t, std::uint32_t)>& visit) {
  std::string last;
  std::uint32_t first_line = 0;
  scratch_->Each("SELECT id, line FROM units ORDER BY id, line", {}, [&](const Row& row) {
    std::string id = row.Text(0);
    const auto line = static_cast<std::uint32_t>(row.Int(1));
    if (id == last) return visit(id, line, first_line);
    last = std::move(id);
    first_line = line;
  });
}

std::uint32_t UnitSorter::LineOf(std::string_view id) {
  return static_cast<std::uint32_t>(
      scratch_->Int("SELECT line FROM units WHERE id = ?1 ORDER BY line LIMIT 1", {id}));
}

void UnitSorter::ForEachBlock(const store::FramePacker::OnBlock& visit) {
  scratch_->Each("SELECT category, place, start, units FROM blocks", {},
                 [&](const Row& row) { visit(store::BlockOf(row)); });
}

}  // namespace allot
