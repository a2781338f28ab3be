// Who is calling, and whether they may.
#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>

#include "allot/v1/access.pb.h"
#include "server/service/options.h"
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

// Thread-safe. It asks the database each time, so a revocation holds at once on every server.
class Authenticator {
 public:
  Authenticator(Database& database, const ServiceOptions& options)
      : database_(database), options_(options) {}

  // The caller's token. Throws if it is missing, unknown, revoked or expired.
  v1::Token Identify(const Credentials& credentials) const;

  // Counts one request against the caller's rate, and throws if it is past the limit.
  void Admit(const v1::Token& caller);

 private:
  struct Bucket {
    double spent = 0;
    std::chrono::steady_clock::time_point time;
  };

  Database& database_;
  const ServiceOptions options_;
  std::mutex mutex_;
  std::unordered_map<std::string, Bucket> buckets_;
};

}  // namespace allot
