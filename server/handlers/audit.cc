#include "common/convert/names.h"
#include "server/call/paging.h"
#include "server/handlers/handlers.h"
#include "server/store/callers.h"

namespace allot::handlers {

v1::ListAuditEventsResponse ListAuditEvents(Call& call, const v1::ListAuditEventsRequest& request) {
  const Page page(request, request.parent());
  const std::string& study = request.parent().empty() ? call.caller().study() : request.parent();
  std::vector<store::StoredEvent> events = call.Read([&](Sql& sql) {
    if (!study.empty()) call.FindStudy(sql, ParseStudyName(study));
    return store::ListEvents(sql, study, page.after_number(), page.limit());
  });
  v1::ListAuditEventsResponse reply;
  reply.set_next_page_token(
      page.Cut(events, [](const auto& event) { return std::to_string(event.number); }));
  for (store::StoredEvent& event : events) *reply.add_audit_events() = std::move(event.message);
  return reply;
}

}  // namespace allot::handlers
