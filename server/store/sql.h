// The little that the store needs from a database. The queries are written once, against this.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace allot {

struct Blob {
  std::string_view bytes;
};

// A query's parameter. It only views its text.
using Value = std::variant<std::monostate, std::int64_t, double, std::string_view, Blob>;

// One row of an answer, valid during the call that it is passed to.
class Row {
 public:
  virtual ~Row() = default;

  // NULL reads as 0 or as empty.
  virtual std::int64_t Int(int column) const = 0;
  virtual double Real(int column) const = 0;
  virtual std::string Text(int column) const = 0;
  virtual std::string Bytes(int column) const = 0;
};

// An open transaction. Queries are string literals, with parameters ?1, ?2 and so on.
class Sql {
 public:
  using Values = std::initializer_list<Value>;

  virtual ~Sql() = default;

  // `on_row` must not run the same query.
  virtual void Each(const char* query, Values values,
                    const std::function<void(const Row&)>& on_row) = 0;

  void Run(const char* query, Values values) {
    Each(query, values, [](const Row&) {});
  }

  // What `read` makes of the only row, if there is one.
  template <typename Read>
  auto One(const char* query, Values values, Read read) {
    std::optional<std::invoke_result_t<Read, const Row&>> result;
    Each(query, values, [&](const Row& row) { result = read(row); });
    return result;
  }

  template <typename Read>
  auto All(const char* query, Values values, Read read) {
    std::vector<std::invoke_result_t<Read, const Row&>> results;
    Each(query, values, [&](const Row& row) { results.push_back(read(row)); });
    return results;
  }

  // The first column of the only row, or 0.
  std::int64_t Int(const char* query, Values values) {
    return One(query, values, [](const Row& row) { return row.Int(0); }).value_or(0);
  }
};

// Thread-safe. A fault in the database throws an Error.
class Database {
 public:
  using Work = std::function<void(Sql&)>;

  enum class Ending { kCommit, kRollBack };

  virtual ~Database() = default;

  // Runs `work` on one consistent snapshot. Never waits for a writer, nor holds one up.
  virtual void Read(const Work& work) = 0;

  // Runs `work` in a transaction. On return it is on disk; if `work` throws, nothing is.
  virtual void Write(const Work& work, Ending ending) = 0;

  // Makes a consistent, checked copy in a new file, which the caller removes.
  virtual std::filesystem::path Copy() = 0;
};

}  // namespace allot
