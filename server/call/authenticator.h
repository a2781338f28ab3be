// Who is calling, and whether they may.
#pragma once

#include <chrono>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "allot/v1/access.pb.h"
#include "server/call/options.h"
#include "server/store/sql.h"

namespace allot {

// The name of the admin that needs no token: the server's own user, or anyone under --no-auth.
inline constexpr std::string_view kLocalCaller = "local";

// The secret in an "authorization" header; the whole header if it is of another scheme.
std::string BearerSecret(std::string_view header);

bool IsLocal(const v1::Token& caller);

// Each throws unless the caller has at least `role`, or may touch the study with id `study`.
void CheckRole(const v1::Token& caller, v1::Role role);
void CheckScope(const v1::Token& caller, std::string_view study);

// Thread-safe. What the database said of a token is believed for a quarter of a second, which is
// therefore how long a token outlives its revocation on another server.
class Authenticator {
 public:
  Authenticator(Database& database, const ServiceOptions& options)
      : database_(database), options_(options) {}

  // The caller's token. Throws if it is missing, unknown, revoked or expired.
  v1::Token Identify(const Credentials& credentials);

  // Whether Identify succeeded when it last saw these credentials. This never waits.
  bool Recognises(const Credentials& credentials);

  // Makes Identify ask the database again. Call it after a write that may have changed a token.
  void Doubt();

  // Counts one request against the caller's rate, and throws if it is past the limit.
  void Admit(const v1::Token& caller);

 private:
  using Clock = std::chrono::steady_clock;

  struct Known {
    v1::Token token;
    Clock::time_point asked;  // Just before the database was.
  };

  struct Bucket {
    double spent = 0;
    Clock::time_point time;
  };

  bool NeedsNoToken(const Credentials& credentials) const;
  // None if the secret is of no token.
  std::optional<v1::Token> LookUp(const std::string& secret);

  Database& database_;
  const ServiceOptions options_;
  std::mutex mutex_;
  std::unordered_map<std::string, Known> known_;  // The valid tokens, by their secret's digest.
  Clock::time_point doubted_;
  std::unordered_map<std::string, Bucket> buckets_;  // By the token's name.
};

}  // namespace allot
