#include "server/http/api.h"

#include <fnmatch.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <charconv>

#include "common/convert/json.h"
#include "common/report/frames.h"
#include "common/report/sites.h"
#include "common/report/tables.h"
#include "core/base/text.h"
#include "server/edge/parsing.h"
#include "server/http/headers.h"

namespace allot::http {
namespace {

struct Route;
Response Unary(ApiCall& call, const Route& route);
Response Poll(ApiCall& call, const Route& route);
template <auto Open>
Response Upload(ApiCall& call, const Route& route);

struct Route {
  std::string_view method;
  const char* path;  // Below /v1/. It gives the request's `name`, or its `parent`.
  std::string rpc;
  Table (*table)(const Message& reply) = nullptr;  // For CSV.
  std::string resource;  // The field that the body fills; by default, the whole request.
  Response (*answer)(ApiCall&, const Route&) = Unary;
};

template <typename Reply, Table (*Tabulate)(const Reply&)>
Table As(const Message& reply) {
  return Tabulate(dynamic_cast<const Reply&>(reply));
}

template <Response (*Answer)(ApiCall&)>
Response ByFile(ApiCall& call, const Route&) {
  return Answer(call);
}

Table NextBatchTable(const v1::Allocation& allocation) { return BatchTable(allocation.next()); }

// The first that matches is taken.
const std::vector<Route>& Routes() {
  using namespace v1;
  static const std::vector<Route> routes = {
      {"POST", "studies:import", "CreateStudy", {}, "", ByFile<ImportStudy>},
      {"POST", "studies/*/uploads:import", "UploadResults", {}, "", ByFile<ImportResults>},
      {"POST", "studies/*/collections:import", "CollectSamples", {}, "", ByFile<ImportCollections>},
      {"POST", "studies/*/frames:import", "UploadFrame", {}, "", ByFile<ImportFrame>},
      {"POST", "studies:plan", "CreateStudy", {}, "", ByFile<PlanStudy>},
      {"POST", "files:preview", "", {}, "", ByFile<PreviewFile>},
      {"GET", "studies/*:export", "", {}, "", ByFile<Export>},
      {"GET", "studies/*/batches/*:sheet", "GetBatch", {}, "", ByFile<ExportSheet>},

      {"GET", "studies/*:verify", "VerifyStudy"},
      {"GET", "studies", "ListStudies", As<ListStudiesResponse, StudiesTable>},
      {"POST", "studies", "CreateStudy", {}, "study"},
      {"GET", "studies/*", "GetStudy", As<Study, CategoriesTable>},
      {"PATCH", "studies/*", "UpdateStudy", {}, "study"},
      {"POST", "studies/*:close", "CloseStudy"},
      {"POST", "studies/*:reopen", "ReopenStudy"},
      {"POST", "studies/*:delete", "DeleteStudy"},
      {"POST", "studies/*/categories:rename", "RenameCategory"},
      {"POST", "studies/*/categories:drop", "DropCategory"},
      {"GET", "studies/*/status", "GetStudyStatus", As<StudyStatus, StatusTable>},
      {"GET", "studies/*/allocation", "GetAllocation", As<Allocation, NextBatchTable>, "", Poll},

      {"GET", "studies/*/batches", "ListBatches", As<ListBatchesResponse, BatchesTable>},
      {"POST", "studies/*/batches", "CreateBatch"},
      {"GET", "studies/*/batches/*", "GetBatch", As<Batch, BatchTable>},
      {"POST", "studies/*/batches/*:close", "CloseBatch"},
      {"POST", "studies/*/waves:open", "OpenWave"},

      {"GET", "studies/*/frames", "ListFrames", As<ListFramesResponse, FramesTable>},
      {"POST", "studies/*/frames", "UploadFrame", {}, "", Upload<&Service::UploadFrame>},

      {"GET", "studies/*/sites", "ListSites", As<ListSitesResponse, SitesTable>},
      {"POST", "studies/*/sites:set", "SetSite"},

      {"GET", "studies/*/uploads", "ListUploads", As<ListUploadsResponse, UploadsTable>},
      {"POST", "studies/*/uploads", "UploadResults", {}, "", Upload<&Service::Upload>},
      {"POST", "studies/*/collections", "CollectSamples"},
      {"GET", "studies/*/collections", "ListCollections"},
      {"GET", "studies/*/results", "ListResults"},
      {"POST", "studies/*/results:retract", "RetractResults"},

      {"GET", "tokens", "ListTokens", As<ListTokensResponse, TokensTable>},
      {"POST", "tokens", "CreateToken", {}, "token"},
      {"GET", "tokens/*", "GetToken"},
      {"POST", "tokens/*:revoke", "RevokeToken"},
      {"GET", "auditEvents", "ListAuditEvents", As<ListAuditEventsResponse, AuditTable>},
      {"GET", "studies/*/auditEvents", "ListAuditEvents", As<ListAuditEventsResponse, AuditTable>},
  };
  return routes;
}

const google::protobuf::FieldDescriptor* FieldOf(const Message& message, const std::string& name) {
  return message.GetDescriptor()->FindFieldByName(name);
}

// From the body, then the query, then the path, which so has the last word.
RequestReader ReaderOf(const ApiCall& call, const Route& route) {
  return [&call, &route](Message& request) {
    Message& body = route.resource.empty() ? request
                                           : *request.GetReflection()->MutableMessage(
                                                 &request, FieldOf(request, route.resource));
    if (route.method != "GET" && !call.request.body.empty()) {
      CheckItemsOfJson(call.request.body);
      const ParsingPermit permit(call.request.body.size());
      const auto status = google::protobuf::util::JsonStringToMessage(call.request.body, &body);
      if (!status.ok()) {
        Invalid("the body is not a valid {}: {}", body.GetTypeName(),
                Printable(static_cast<std::string>(status.message()).substr(0, 300)));
      }
    }
    Query(call.query).TakeRest(request);
    if (call.Parent().empty()) return;
    if (FieldOf(body, "name") != nullptr) return SetField(body, "name", call.Resource());
    SetField(request, "parent", call.Parent());
  };
}

// Whether Accept ranks CSV first, or above JSON.
bool PrefersCsv(std::string_view accept) {
  const double csv = Preference(accept, "text/csv").value_or(0);
  const std::optional<double> json = Preference(accept, kJsonType);
  return FirstWord(accept) == "text/csv" ? csv > 0 && csv >= json : json && csv > *json;
}

bool TakeWantsCsv(ApiCall& call, const Route& route) {
  const std::string format = call.query.Take("format");
  const bool offered = route.table != nullptr;
  if (format.empty()) return offered && PrefersCsv(call.request.Header("accept"));
  if (format == "json" || (format == "csv" && offered)) return format == "csv";
  Invalid("there is no format {} here. Give json{}.", Quoted(format), offered ? " or csv" : "");
}

Response Shown(const ApiCall& call, const std::shared_ptr<const Message>& reply, const Route& route,
               bool csv) {
  const auto encode = [&] { return Body(csv ? WriteCsv(route.table(*reply)) : ToJson(*reply)); };
  return {.headers = {{"Content-Type", csv ? kCsvType : kJsonType}},
          .body = (csv ? call.bodies.csv : call.bodies.json).Of(reply, encode)};
}

Response Unary(ApiCall& call, const Route& route) {
  const bool csv = TakeWantsCsv(call, route);
  const RequestReader read = ReaderOf(call, route);
  if (!csv || !route.rpc.starts_with("List")) {
    return Shown(call, call.Run(route.rpc, read), route, csv);
  }
  std::unique_ptr<Message> whole;  // CSV has no place for a page token.
  call.RunPages(route.rpc, read, [&](const Message& page) {
    if (!whole) whole.reset(page.New());
    whole->MergeFrom(page);
  });
  return Shown(call, std::move(whole), route, csv);
}

// The ETag is the study's version, and the format.
Response Poll(ApiCall& call, const Route& route) {
  const bool csv = TakeWantsCsv(call, route);
  const auto tag = [csv](std::int64_t version) {
    return fmt::format("\"{}-{}\"", version, csv ? "csv" : "json");
  };
  const std::string_view held = call.request.Header("if-none-match");
  const std::string_view digits = held.substr(held.find('"') + 1);
  std::int64_t known = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), known);
  const bool conditional = held.find(tag(known)) != std::string_view::npos;

  const auto reply = call.Run(route.rpc, [&](Message& request) {
    ReaderOf(call, route)(request);
    if (conditional) dynamic_cast<v1::GetAllocationRequest&>(request).set_known_version(known);
  });
  const auto& allocation = dynamic_cast<const v1::Allocation&>(*reply);
  Response response =
      conditional && allocation.unchanged() ? Response{304} : Shown(call, reply, route, csv);
  response.headers["ETag"] = "W/" + tag(allocation.version());  // Weak, as it may be compressed.
  response.headers["Cache-Control"] = "private, no-cache";
  return response;
}

// A whole body is a whole upload, so it needs no `last`.
template <auto Open>
Response Upload(ApiCall& call, const Route& route) {
  const auto upload = (call.service.*Open)(call.credentials, {[](const Error&) {}});
  upload->Add(ReaderOf(call, route));
  return Typed(kJsonType, ToJson(upload->Store()));
}

constexpr std::string_view kRoot = "/v1/";

}  // namespace

std::string ApiCall::Resource() const {
  const std::string_view path = request.Path().substr(kRoot.size());
  return std::string(path.substr(0, path.find(':')));
}

std::string ApiCall::Parent() const {
  const std::string resource = Resource();
  const std::size_t slash = resource.rfind('/');
  return slash == std::string::npos ? "" : resource.substr(0, slash);
}

std::shared_ptr<const Message> ApiCall::Run(const std::string& rpc,
                                            const RequestReader& read) const {
  auto reply = service.Run(*ServiceDescriptor().FindMethodByName(rpc), credentials, read);
  credentials.counted = true;
  return reply;
}

void ApiCall::RunPages(const std::string& rpc, const RequestReader& read,
                       const std::function<void(const Message&)>& visit) const {
  std::string token;
  do {
    const auto page = Run(rpc, [&](Message& list) {
      read(list);
      SetField(list, "page_size", "20000");
      SetField(list, "page_token", token);
    });
    visit(*page);
    token = page->GetReflection()->GetString(*page, FieldOf(*page, "next_page_token"));
  } while (!token.empty());
}

Response AnswerApi(ApiCall& call) {
  const std::string path(call.request.Path());
  const auto route = std::ranges::find_if(Routes(), [&](const Route& candidate) {
    return candidate.method == call.request.method && path.starts_with(kRoot) &&
           fnmatch(candidate.path, path.c_str() + kRoot.size(), FNM_PATHNAME) == 0;
  });
  if (route != Routes().end()) return route->answer(call, *route);
  Fail(Reason::kNotFound, "there is no {} {}. The dashboard is at /, and the API at /v1/studies.",
       call.request.method, Quoted(path));
}

bool TakesFile(std::string_view path) {
  return path.ends_with(":import") || path.ends_with(":plan") || path.ends_with(":preview");
}

Response Typed(const std::string& content_type, std::string body) {
  return {.headers = {{"Content-Type", content_type}}, .body = Body(std::move(body))};
}

}  // namespace allot::http
