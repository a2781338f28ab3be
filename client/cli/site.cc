// allot site set|list
#include <fmt/ranges.h>

#include <algorithm>

#include "client/cli/areas.h"
#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "common/convert/territory.h"
#include "common/report/sites.h"
#include "core/base/text.h"

namespace allot {
namespace {

// Without an "and", which would read as if a category had to match them all.
std::string ListedAreas(const Areas& areas) {
  constexpr int kShown = 4;
  if (areas.empty()) return "anywhere";
  std::vector<std::string> names = AreaNames(areas);
  if (areas.size() > kShown + 1) {
    names.resize(kShown);
    names.push_back(Grouped(areas.size() - kShown) + " more");
  }
  return Printable(fmt::to_string(fmt::join(names, ", ")));
}

std::string TerritoryChange(const v1::SetSiteResponse& reply, const std::string& study) {
  std::string text = fmt::format("Site {} of study {} ", Printable(reply.site()), study);
  if (reply.territory().empty()) {
    text += "has no territory, so it may go anywhere.\n";
  } else {
    text +=
        fmt::format("covers {}: {}.\n", Counted(reply.category_count(), "category", "categories"),
                    ListedAreas(reply.territory()));
  }
  if (!reply.previous_territory().empty() &&
      AreaNames(reply.previous_territory()) != AreaNames(reply.territory())) {
    text += fmt::format("Before, it covered {}. Its open batches stay as they are.\n",
                        ListedAreas(reply.previous_territory()));
  }
  return text;
}

void SetSite(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Client client = Connect(arguments);
  v1::SetSiteRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  request.set_site(NameIn(arguments, "SITE"));
  request.set_request_id(NameIn(arguments, "--request-id"));
  for (const TypedArea& typed : AreasIn(arguments, DesignFrom(FetchStudy(client, arguments)))) {
    if (typed.capacity) {
      Invalid(
          "--only: a territory has no numbers of tests. Name {} alone, and give the number to "
          "`allot next`.",
          Quoted(typed.area.category()));
    }
    *request.add_territory() = typed.area;
  }
  const v1::SetSiteResponse reply = client.SetSite(request);
  Print(format, reply, TerritoryTable(reply), TerritoryChange(reply, StudyId(arguments)));
  Note(NotesOf(reply));
}

// Columns that would hold nothing are left out, so a study without a lab has none for one.
std::string SitesText(const v1::ListSitesResponse& list) {
  const auto any = [&](auto field) { return std::ranges::any_of(list.sites(), field); };
  const bool lab = any(&v1::Site::collected);
  const bool response = any(
      [](const v1::Site& site) { return site.has_response_rate() && site.response_rate() < 1; });
  const bool outside = any(&v1::Site::outside);
  Table table{{"site", "territory", "batches", "tested", "void", "to sample"}};
  if (lab) table.header.emplace_back("at the lab");
  table.header.emplace_back("to come");
  if (response) table.header.emplace_back("response");
  if (outside) table.header.emplace_back("outside");
  const auto add = [&](const std::string& name, const std::string& where, const v1::Site& site) {
    std::vector<Cell>& row = table.rows.emplace_back();
    row = {name,          where,        site.batches(),
           site.tested(), site.voids(), site.pending() - site.collected()};
    if (lab) row.emplace_back(site.collected());
    row.push_back(site.has_to_come() ? Cell(site.to_come()) : Cell("-"));
    if (response) row.push_back(ResponseCell(site));
    if (outside) row.emplace_back(site.outside());
  };
  v1::Site all;
  if (list.has_response_rate()) all.set_response_rate(list.response_rate());
  all.set_to_come(list.to_come_elsewhere());
  for (const v1::Site& site : list.sites()) {
    add(site.site().empty() ? "(no site)" : site.site(), ListedAreas(site.territory()), site);
    all.set_batches(all.batches() + site.batches());
    all.set_tested(all.tested() + site.tested());
    all.set_voids(all.voids() + site.voids());
    all.set_pending(all.pending() + site.pending());
    all.set_collected(all.collected() + site.collected());
    all.set_outside(all.outside() + site.outside());
    all.set_to_come(all.to_come() + site.to_come());
  }
  if (list.to_come_elsewhere() > 0) {
    v1::Site nobody;
    nobody.set_to_come(list.to_come_elsewhere());
    add("(unassigned)", "in no territory", nobody);
  }
  add("All", "", all);
  std::vector<Align> align(table.header.size(), Align::kRight);
  align[0] = align[1] = Align::kLeft;
  return WriteAligned(table, align);
}

void ListSites(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  v1::ListSitesRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  const v1::ListSitesResponse list = Connect(arguments).ListSites(request);
  Print(format, list, SitesTable(list),
        list.sites().empty()
            ? fmt::format("Study {0} has no sites yet. Make one with `allot site set {0} SITE "
                          "--only CATEGORY`.\n",
                          StudyId(arguments))
            : SitesText(list));
  Note(NotesOf(list));
}

}  // namespace

Commands SiteCommands() {
  return {{"site", "Set the sites' territories, or list their progress", "allot site list be"},
          {"site set",
           "Say where a site works, in place of its territory so far",
           "allot site set be south --only province=Namur --only province=Luxembourg",
           {StudyArgument(),
            {"SITE", "", "The site's name, as its token has it", Option::Use::kRequired},
            {"--only", "CATEGORY|COLUMN=VALUE",
             "A category that it covers, or all with that value (with none, it may go anywhere)",
             Option::Use::kRepeated},
            RequestIdOption()},
           SetSite},
          {"site list",
           "Show what each site has done, what it owes and what is still to come",
           "allot site list be",
           {StudyArgument()},
           ListSites}};
}

}  // namespace allot
