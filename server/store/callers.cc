#include "server/store/callers.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>

#include "server/store/bytes.h"

namespace allot::store {
namespace {

using google::protobuf::util::TimeUtil;

v1::Token TokenOf(const Row& row) { return Unpack<v1::Token>(row.Bytes(0)); }

StoredEvent EventOf(const Row& row) {
  StoredEvent event{row.Int(0)};
  *event.message.mutable_time() = TimeUtil::MicrosecondsToTimestamp(row.Int(1));
  event.message.set_caller(row.Text(2));
  event.message.set_action(row.Text(3));
  event.message.set_resource(row.Text(4));
  event.message.set_detail(row.Text(5));
  return event;
}

}  // namespace

// A secret is 256 random bits, so a fast hash guards it as well as a slow one would.
bool InsertToken(Sql& sql, const v1::Token& token, const std::string& secret) {
  return sql.Int(R"(INSERT INTO tokens (name, digest, study, message) VALUES (?1, ?2, ?3, ?4)
                    ON CONFLICT DO NOTHING RETURNING 1)",
                 {token.name(), Blob{Digest(secret)}, token.study(), Blob{Pack(token)}}) != 0;
}

void UpdateToken(Sql& sql, const v1::Token& token) {
  sql.Run("UPDATE tokens SET message = ?2 WHERE name = ?1", {token.name(), Blob{Pack(token)}});
}

std::optional<v1::Token> TokenNamed(Sql& sql, const std::string& name) {
  return sql.One("SELECT message FROM tokens WHERE name = ?1", {name}, TokenOf);
}

std::optional<v1::Token> LockToken(Sql& sql, const std::string& name) {
  sql.Lock(name);
  return TokenNamed(sql, name);
}

std::optional<v1::Token> TokenWithSecret(Sql& sql, const std::string& secret) {
  return sql.One("SELECT message FROM tokens WHERE digest = ?1", {Blob{Digest(secret)}}, TokenOf);
}

std::vector<v1::Token> ListTokens(Sql& sql, const std::string& study, const std::string& after,
                                  std::int64_t limit) {
  return sql.All(
      "SELECT message FROM tokens WHERE name > ?2 AND (?1 = '' OR study = ?1) ORDER BY name LIMIT "
      "?3",
      {study, after, limit}, TokenOf);
}

bool NamesStudy(const v1::Token& token, std::string_view study) {
  return token.study() == study || std::ranges::count(token.later_studies(), study) > 0;
}

std::optional<Answered> FindRequest(Sql& sql, const std::string& caller, const std::string& id) {
  sql.Lock(caller + ' ' + id);
  const auto read = [](const Row& row) { return Answered{row.Bytes(0), row.Bytes(1)}; };
  auto answered =
      sql.One("SELECT digest, reply FROM requests WHERE caller = ?1 AND request_id = ?2",
              {caller, id}, read);
  // The first commit may never have reached a standby, and only a write waits for one.
  if (answered) {
    sql.Run("UPDATE requests SET digest = digest WHERE caller = ?1 AND request_id = ?2",
            {caller, id});
  }
  return answered;
}

void InsertRequest(Sql& sql, const std::string& caller, const std::string& id,
                   const Answered& answered) {
  sql.Run("INSERT INTO requests (caller, request_id, digest, reply) VALUES (?1, ?2, ?3, ?4)",
          {caller, id, Blob{answered.digest}, Blob{answered.reply}});
}

void ProbeWrite(Sql& sql) {
  constexpr std::size_t kSmallUpload = 64 << 10;
  InsertRequest(sql, "", "", {"", std::string(kSmallUpload, 'x')});  // No caller has this name.
  sql.Run("DELETE FROM requests WHERE caller = ''", {});
}

void InsertEvent(Sql& sql, const std::string& study, const v1::AuditEvent& event) {
  sql.Run(R"(INSERT INTO audit (study, time, caller, action, resource, detail)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6))",
          {study, TimeUtil::TimestampToMicroseconds(event.time()), event.caller(), event.action(),
           event.resource(), event.detail()});
}

std::vector<StoredEvent> ListEvents(Sql& sql, const std::string& study, std::int64_t after,
                                    std::int64_t limit) {
  if (study.empty()) {
    return sql.All(R"(SELECT event, time, caller, action, resource, detail FROM audit
                      WHERE event > ?1 ORDER BY event LIMIT ?2)",
                   {after, limit}, EventOf);
  }
  return sql.All(R"(SELECT event, time, caller, action, resource, detail FROM audit
                    WHERE study = ?3 AND event > ?1 ORDER BY event LIMIT ?2)",
                 {after, limit, study}, EventOf);
}

}  // namespace allot::store
