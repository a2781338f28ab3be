// Who may call, what each has asked, and what each has changed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "allot/v1/access.pb.h"
#include "server/store/sql.h"

namespace allot::store {

// False if the name is taken. Only a hash of `secret` is kept.
bool InsertToken(Sql& sql, const v1::Token& token, const std::string& secret);
void UpdateToken(Sql& sql, const v1::Token& token);
std::optional<v1::Token> TokenNamed(Sql& sql, const std::string& name);
std::optional<v1::Token> TokenWithSecret(Sql& sql, const std::string& secret);
// By name, starting after `after`. Unless `study` is empty, only the tokens limited to it.
std::vector<v1::Token> ListTokens(Sql& sql, const std::string& study, const std::string& after,
                                  std::int64_t limit);

struct Answered {
  std::string digest;  // Of the request.
  std::string reply;
};

// First waits for any other server that is answering the same request. Only for a write.
std::optional<Answered> FindRequest(Sql& sql, const std::string& caller, const std::string& id);
void InsertRequest(Sql& sql, const std::string& caller, const std::string& id,
                   const Answered& answered);

// Writes a row and removes it again: it fails if a real write would.
void ProbeWrite(Sql& sql);

struct StoredEvent {
  std::int64_t number;
  v1::AuditEvent message;
};

// `study` is a study's name, or empty.
void InsertEvent(Sql& sql, const std::string& study, const v1::AuditEvent& event);
// Oldest first, starting after `after`. Unless `study` is empty, only that study's. Events of
// different studies can commit out of order, so pages hold all that had committed before the first
// was read, and a later listing must not resume from the last number.
std::vector<StoredEvent> ListEvents(Sql& sql, const std::string& study, std::int64_t after,
                                    std::int64_t limit);

}  // namespace allot::store
