#include "server/handlers/rounds.h"

#include <fmt/ranges.h>

#include <limits>

#include "common/convert/names.h"
#include "core/base/text.h"
#include "server/call/authenticator.h"
#include "server/store/callers.h"
#include "server/store/sites.h"

namespace allot {

OpenedStudy OpenEarlierRound(const Call& call, Sql& sql, const std::string& after) {
  const std::string id = ParseStudyName(after);
  CheckScope(call.caller(), id);
  sql.Lock(after);
  return call.ReadStudy(sql, id);
}

std::vector<std::string> TakeOverSites(Sql& sql, const OpenedStudy& earlier,
                                       const store::StudyKey& to, const Design& design) {
  const std::vector<std::string> emptied =
      store::CopyTerritories(sql, earlier.key, earlier.design(), to, design);
  const Count territories = std::ssize(store::LoadTerritories(sql, to, design));
  std::vector<std::string> changes;
  if (territories > 0)
    changes.push_back("took over " + Counted(territories, "territory", "territories"));
  for (const std::string& site : emptied) {
    changes.push_back(
        fmt::format("site {} has no territory left, and may go anywhere", Quoted(site)));
  }

  std::vector<std::string> tokens;
  for (const v1::Token& listed :
       store::ListTokens(sql, "", "", std::numeric_limits<Count>::max())) {
    const bool in_field = listed.role() == v1::ROLE_SITE || listed.role() == v1::ROLE_LAB;
    if (!in_field || !store::NamesStudy(listed, StudyName(earlier.key.id))) continue;
    v1::Token token = store::LockToken(sql, listed.name()).value();
    if (token.has_revoke_time()) continue;
    token.add_later_studies(StudyName(to.id));
    store::UpdateToken(sql, token);
    const bool expired =
        token.has_expire_time() && token.expire_time().seconds() <= Now().seconds();
    tokens.push_back(LastPart(token.name()) + (expired ? " (expired)" : ""));
  }
  if (!tokens.empty()) {
    changes.push_back(fmt::format("took over {}: {}", Counted(std::ssize(tokens), "token"),
                                  fmt::join(tokens, ", ")));
  }
  return changes;
}

}  // namespace allot
