#include "server/store/postgres/session.h"

#include <endian.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {
namespace {

constexpr Oid kInferred = 0, kBytea = 17, kInt8 = 20, kInt4 = 23, kText = 25, kFloat8 = 701;
constexpr int kBinary = 1;

// Every query has an index made for it. The planner is held to those, since a plan that suited an
// empty table would otherwise serve all through the upload that fills it. A server that vanishes
// in a transaction gives up its locks within half a minute.
constexpr const char* kSettings = R"(
  SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off;
  SET enable_hashjoin = off; SET enable_mergejoin = off; SET plan_cache_mode = force_generic_plan;
  SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
  SET tcp_user_timeout = 25000;
  SELECT set_config('synchronous_commit', 'on', false)
  WHERE current_setting('synchronous_commit') IN ('off', 'local', 'remote_write'))";

// The URL comes last, so that it overrides the rest.
PGconn* Connect(const std::string& url) {
  const std::array keys = {"fallback_application_name",
                           "target_session_attrs",
                           "client_encoding",
                           "connect_timeout",
                           "keepalives_idle",
                           "keepalives_interval",
                           "tcp_user_timeout",
                           "dbname",
                           static_cast<const char*>(nullptr)};
  const std::array values = {"allotd", "read-write", "UTF8", "5", "10", "5", "25000", url.c_str()};
  return PQconnectdbParams(keys.data(), values.data(), /*expand_dbname=*/1);
}

// A result's detail is left out, since it can hold a sample's id.
std::exception_ptr FailureOf(const PGconn* connection, const PGresult* result) {
  const char* const code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  const std::string_view state = code != nullptr ? code : "08";
  const std::string_view lines = code != nullptr
                                     ? PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY)
                                     : PQerrorMessage(connection);
  const std::string text = Printable(lines.substr(0, lines.find('\n')));
  const auto failure = [](Reason reason, const std::string& message) {
    return std::make_exception_ptr(Error(reason, message));
  };
  if (state == "53100") {
    return failure(Reason::kDiskFull,
                   "the database's disk is full, so nothing was stored. Send this again once its "
                   "operator has made room.");
  }
  if (state == "22021") {
    return failure(Reason::kInvalidInput,
                   "a name holds a null character or is not UTF-8. Correct it.");
  }
  if (state == "XX001" || state == "XX002") {
    return failure(Reason::kDamaged,
                   fmt::format("the database is damaged ({}). Restore a backup.", text));
  }
  // Connections, read-only and timed-out sessions, deadlocks, resources, locks, shutdowns, I/O.
  for (const std::string_view passing : {"08", "25006", "25P03", "40", "53", "55P03", "57", "58"}) {
    if (!state.starts_with(passing)) continue;
    return std::make_exception_ptr(
        DatabaseAway(fmt::format("the database is unavailable: {}.", text)));
  }
  return failure(Reason::kInternal, fmt::format("the database failed: {}.", text));
}

// Values in PostgreSQL's binary form.
struct Parameters {
  explicit Parameters(std::span<const Value> values)
      : types(values.size(), kInferred),
        starts(values.size()),
        lengths(values.size()),
        formats(values.size(), kBinary),
        numbers(values.size()) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (const auto* whole = std::get_if<std::int64_t>(&values[i])) SetNumber(i, kInt8, *whole);
      if (const auto* real = std::get_if<double>(&values[i])) SetNumber(i, kFloat8, *real);
      if (const auto* text = std::get_if<std::string_view>(&values[i])) Set(i, kText, *text);
      if (const auto* blob = std::get_if<Blob>(&values[i])) Set(i, kBytea, blob->bytes);
    }
  }

  void Set(std::size_t i, Oid type, std::string_view bytes) {
    types[i] = type;
    starts[i] = bytes.empty() ? "" : bytes.data();
    lengths[i] = static_cast<int>(bytes.size());
  }

  void SetNumber(std::size_t i, Oid type, auto number) {
    numbers[i] = htobe64(std::bit_cast<std::uint64_t>(number));
    Set(i, type, {reinterpret_cast<const char*>(&numbers[i]), sizeof numbers[i]});
  }

  std::vector<Oid> types;
  std::vector<const char*> starts;
  std::vector<int> lengths;
  std::vector<int> formats;
  std::vector<std::uint64_t> numbers;
};

class ResultRow final : public Row {
 public:
  explicit ResultRow(const PGresult* result) : result_(result) {}

  Value At(int column) const override {
    if (PQgetisnull(result_, 0, column) != 0) return {};
    const std::string_view bytes(PQgetvalue(result_, 0, column), PQgetlength(result_, 0, column));
    const Oid type = PQftype(result_, column);
    if (type == kText) return bytes;
    if (type == kBytea) return Blob{bytes};
    std::uint64_t bits = 0;
    std::memcpy(&bits, bytes.data(), std::min(bytes.size(), sizeof bits));
    bits = be64toh(bits);
    if (type == kInt8) return std::bit_cast<std::int64_t>(bits);
    if (type == kInt4) return std::bit_cast<std::int64_t>(bits) >> 32;
    if (type == kFloat8) return std::bit_cast<double>(bits);
    Fail(Reason::kInternal, "the column {} needs a CAST.", PQfname(result_, column));
  }

 private:
  const PGresult* result_;
};

}  // namespace

Session::Session(const std::string& url) : connection_(Connect(url), PQfinish) {
  if (PQstatus(connection_.get()) != CONNECTION_OK) Break(nullptr);
  // Notices would break the log's format.
  PQsetNoticeReceiver(
      connection_.get(), [](void*, const PGresult*) {}, nullptr);
  RunScript(kSettings);
  socket_ = fcntl(PQsocket(connection_.get()), F_DUPFD_CLOEXEC, 0);
}

Session::~Session() { close(socket_); }

void Session::Interrupt() const { shutdown(socket_, SHUT_RDWR); }

void Session::Query(const char* query, std::span<const Value> values, const OnRow& on_row) {
  Send(query, values);
  Drain(&on_row);
}

void Session::Queue(const char* query, std::span<const Value> values) {
  constexpr int kMostUnanswered = 2000;  // Their replies wait in memory.
  Send(query, values);
  if (unanswered_ >= kMostUnanswered) Finish();
}

void Session::Lock(std::string_view key) {
  Run("SELECT pg_advisory_xact_lock(hashtextextended(?1, 0))", {key});
}

void Session::RunScript(const std::string& script) {
  Finish();
  PQexitPipelineMode(connection_.get());
  const Result result(PQexec(connection_.get(), script.c_str()), PQclear);
  const ExecStatusType status = PQresultStatus(result.get());
  if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK) Break(result.get());
  PQenterPipelineMode(connection_.get());
}

bool Session::Dropped() const {
  pollfd socket{PQsocket(connection_.get()), POLLIN};
  return poll(&socket, 1, 0) != 0;
}

void Session::Send(const char* query, std::span<const Value> values) {
  if (failure_) std::rethrow_exception(failure_);
  const Parameters parameters(values);
  const auto count = static_cast<int>(values.size());
  std::string& name = prepared_[{query, parameters.types}];
  const auto expect_answer = [this](int sent) {
    if (sent == 0) Break(nullptr);
    ++unanswered_;
  };
  if (name.empty()) {
    name = std::to_string(prepared_.size());
    std::string text = query;
    std::ranges::replace(text, '?', '$');
    expect_answer(PQsendPrepare(connection_.get(), name.c_str(), text.c_str(), count,
                                parameters.types.data()));
  }
  expect_answer(PQsendQueryPrepared(connection_.get(), name.c_str(), count,
                                    parameters.starts.data(), parameters.lengths.data(),
                                    parameters.formats.data(), kBinary));
}

void Session::Drain(const OnRow* on_row) {
  if (failure_) std::rethrow_exception(failure_);
  if (unanswered_ == 0) return;
  if (PQpipelineSync(connection_.get()) == 0) Break(nullptr);
  std::exception_ptr refusal;  // From `on_row`. The rest of the answer must still be read.
  for (; unanswered_ > 0; --unanswered_) {
    if (unanswered_ == 1 && on_row != nullptr && PQsetSingleRowMode(connection_.get()) == 0) {
      Break(nullptr);
    }
    while (const Result result = Next()) {
      const ExecStatusType status = PQresultStatus(result.get());
      if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) continue;
      if (status != PGRES_SINGLE_TUPLE || on_row == nullptr) Break(result.get());
      try {
        if (!refusal) (*on_row)(ResultRow(result.get()));
      } catch (...) {
        refusal = std::current_exception();
      }
    }
  }
  const Result end = Next();
  if (PQresultStatus(end.get()) != PGRES_PIPELINE_SYNC) Break(end.get());
  if (refusal) std::rethrow_exception(refusal);
}

void Session::Break(const PGresult* result) {
  failure_ = FailureOf(connection_.get(), result);
  std::rethrow_exception(failure_);
}

}  // namespace allot
