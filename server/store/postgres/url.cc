#include <libpq-fe.h>

#include <map>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "server/store/postgres/database.h"

namespace allot {

bool IsDatabaseUrl(const std::string& text) {
  return text.starts_with("postgres:") || text.starts_with("postgresql:") ||
         text.find("://") != std::string::npos || text.find("password=") != std::string::npos;
}

std::string DescribePostgres(const std::string& url) {
  // libpq's own complaint would quote the URL.
  std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  std::map<std::string, std::string> parts;
  for (const auto* at = options.get(); at != nullptr && at->keyword != nullptr; ++at) {
    if (at->val != nullptr) parts[at->keyword] = at->val;
  }
  const std::string& port = parts["port"];
  const std::string place =
      fmt::format("{}{}{}/{}", parts["host"], port.empty() ? "" : ":", port, parts["dbname"]);
  // A bare @ or / in a password spills the rest of it into these parts.
  if (!url.starts_with("postgresql://") && !url.starts_with("postgres://")) options.reset();
  if (options == nullptr || place.find('@') != std::string::npos ||
      port.find_first_not_of("0123456789,") != std::string::npos) {
    Invalid(
        "the database's URL is unsound. Write postgresql://USER@HOST:PORT/NAME, and keep the "
        "password in ~/.pgpass or PGPASSWORD, or else percent-encode it.");
  }
  return "postgresql://" + Printable(place);
}

}  // namespace allot
