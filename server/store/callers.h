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
// Replaces the token of that name. Its secret and its study stay.
void UpdateToken(Sql& sql, const v1::Token& token);
// Each finds a token even if it has expired or was revoked.
std::optional<v1::Token> TokenNamed(Sql& sql, const std::string& name);
// The same, for a write that will change it: other such writes wait until this one ends.
std::optional<v1::Token> LockToken(Sql& sql, const std::string& name);
std::optional<v1::Token> TokenWithSecret(Sql& sql, const std::string& secret);
// By name, starting after `after`. Unless `study` is empty, only the tokens limited to it.
std::vector<v1::Token> ListTokens(Sql& sql, const std::string& study, const std::string& after,
                                  std::int64_t limit);

// Whether the token is limited to `study`, which is a study's name, or was taken over by it.
bool NamesStudy(const v1::Token& token, std::string_view study);

// A write that has been answered, kept so that a repeat of its request gets the same reply.
struct Answered {
  std::string digest;  // Of the request.
  std::string reply;   // Serialised.
};

// First waits for any other server that is answering the same request. Only for a write.
std::optional<Answered> FindRequest(Sql& sql, const std::string& caller, const std::string& id);
// `id` must be new for this caller. Requests are kept for ever.
void InsertRequest(Sql& sql, const std::string& caller, const std::string& id,
                   const Answered& answered);

// Writes a row and removes it again: it fails if a real write would.
void ProbeWrite(Sql& sql);

// An entry of the audit trail.
struct StoredEvent {
  std::int64_t number;  // Rises over the whole server.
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
