#include <fmt/format.h>
#include <google/protobuf/text_format.h>
#include <google/protobuf/util/field_mask_util.h>
#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <array>

#include "common/convert/mapping.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "core/base/text.h"
#include "server/service/authenticator.h"
#include "server/service/handlers.h"
#include "server/service/paging.h"
#include "server/service/uploads.h"
#include "server/store/batches.h"

namespace allot::handlers {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::util::FieldMaskUtil;

// Only the server sets these.
constexpr auto kOutputOnly = std::to_array<std::string_view>(
    {"name", "state", "etag", "category_count", "create_time", "update_time"});

bool IsOutputOnly(std::string_view field) {
  return std::ranges::find(kOutputOnly, field) != kOutputOnly.end();
}

// Stores `message` as the study's design from this version on.
v1::Study Save(Call& call, Sql& sql, const store::StudyKey& study, v1::Study message,
               const std::string& detail) {
  message.set_name(StudyName(study.id));
  message.set_etag(std::to_string(study.version));
  *message.mutable_update_time() = call.now();
  store::InsertDesign(sql, study, message);
  call.Audit(sql, message.name(), message.name(), detail);
  return message;
}

google::protobuf::FieldMask FieldsToReplace(const v1::UpdateStudyRequest& request) {
  std::vector<std::string> fields(request.update_mask().paths().begin(),
                                  request.update_mask().paths().end());
  if (fields.empty()) {
    std::vector<const FieldDescriptor*> set;
    v1::Study::GetReflection()->ListFields(request.study(), &set);
    for (const FieldDescriptor* field : set) fields.push_back(field->name());
  }
  google::protobuf::FieldMask mask;
  for (const std::string& field : fields) {
    if (v1::Study::descriptor()->FindFieldByName(field) == nullptr) {
      Invalid("update_mask names {}, which is no field of a study.", Quoted(field));
    }
    if (!IsOutputOnly(field)) mask.add_paths(field);
  }
  if (mask.paths().empty()) Invalid("the update changes nothing. Name a field to change.");
  return mask;
}

std::string ValueText(const v1::Study& study, const FieldDescriptor* field) {
  if (field->is_repeated()) return Grouped(v1::Study::GetReflection()->FieldSize(study, field));
  if (field->has_presence() && !v1::Study::GetReflection()->HasField(study, field)) return "none";
  google::protobuf::TextFormat::Printer printer;
  printer.SetSingleLineMode(true);
  std::string text;
  printer.PrintFieldValueToString(study, field, -1, &text);
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

// "budget 400 -> 800", for the audit trail. A list is shown by its length.
std::string DescribeUpdate(const v1::Study& before, const v1::Study& after) {
  std::vector<std::string> changes;
  for (int i = 0; i < v1::Study::descriptor()->field_count(); ++i) {
    const FieldDescriptor* field = v1::Study::descriptor()->field(i);
    if (IsOutputOnly(field->name()) ||
        google::protobuf::util::MessageDifferencer().CompareWithFields(before, after, {field},
                                                                       {field})) {
      continue;
    }
    const std::string from = ValueText(before, field);
    const std::string to = ValueText(after, field);
    changes.push_back(from == to ? field->name() + " edited"
                                 : fmt::format("{} {} -> {}", field->name(), from, to));
  }
  return changes.empty() ? "no change" : fmt::to_string(fmt::join(changes, "; "));
}

// Gives `design` the results of the study `after`, which may be empty, as they now stand. They are
// kept with the design, so that every batch can be replayed whatever becomes of that study.
void FreezeEarlierRound(const Call& call, Sql& sql, const std::string& after, Design& design) {
  for (Category& category : design.categories) category.earlier.clear();
  if (after.empty()) return;
  const std::string id = ParseStudyName(after);
  CheckScope(call.caller(), id);
  const OpenedStudy earlier = call.ReadStudy(sql, id);
  FollowRound(earlier.design(), store::LoadTallies(sql, earlier.key, earlier.design()), design);
  CheckDesign(design);
}

}  // namespace

v1::Study CreateStudy(Call& call, const v1::CreateStudyRequest& request) {
  CheckId("study", request.study_id());
  const Design stated = CheckedDesignFrom(request.study());
  MappingFrom(request.study().mapping(), stated);
  const UploadOptions options{.source = "results so far", .counts = CountsMode::kNew};
  ResultGatherer gatherer(options.source);
  gatherer.Add(request.results(), DesignIndex(stated));
  Results results = gatherer.Take();

  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    Design design = stated;
    FreezeEarlierRound(call, sql, request.study().after(), design);
    const std::optional<store::StudyKey> study = store::InsertStudy(sql, request.study_id());
    if (!study) {
      Fail(Reason::kAlreadyExists, "study {} exists already. Choose another name.",
           request.study_id());
    }
    v1::Study message = request.study();
    WriteDesign(design, message);
    message.set_state(v1::Study::STATE_OPEN);
    *message.mutable_create_time() = call.now();
    message = Save(call, sql, *study, std::move(message),
                   fmt::format("{}, budget {}",
                               Counted(std::ssize(design.categories), "category", "categories"),
                               design.budget));
    if (!results.empty()) {
      store::SqlLedger ledger(sql, *study);
      v1::Upload upload;
      upload.set_source(options.source);
      SealUpload(call, sql, *study, ledger, PostUpload(design, results, options, ledger), upload);
    }
    CheckMinimumsFit(design, store::LoadTallies(sql, *study, design));
    return message;
  });
}

v1::Study GetStudy(Call& call, const v1::GetStudyRequest& request) {
  return call.Read([&](Sql& sql) {
    return call.ReadStudy(sql, ParseStudyName(request.name())).stored->message;
  });
}

v1::ListStudiesResponse ListStudies(Call& call, const v1::ListStudiesRequest& request) {
  const Page page(request, "");
  return call.Read([&](Sql& sql) {
    std::vector<store::StudyKey> studies;
    if (call.caller().study().empty()) {
      studies = store::ListStudies(sql, page.after(), page.limit());
    } else {
      studies = {call.FindStudy(sql, ParseStudyName(call.caller().study()))};
    }
    v1::ListStudiesResponse reply;
    reply.set_next_page_token(page.Cut(studies, [](const auto& study) { return study.id; }));
    for (const store::StudyKey& study : studies) {
      v1::Study message = call.WithDesign(sql, study).stored->message;
      message.clear_categories();
      *reply.add_studies() = message;
    }
    return reply;
  });
}

v1::Study UpdateStudy(Call& call, const v1::UpdateStudyRequest& request) {
  const std::string id = ParseStudyName(request.study().name());
  const google::protobuf::FieldMask mask = FieldsToReplace(request);
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    v1::Study message = study.stored->message;
    if (!request.study().etag().empty() && request.study().etag() != message.etag()) {
      Fail(Reason::kStaleEtag, "study {} has changed since it was read. Read it again and retry.",
           id);
    }
    for (const std::string& field : mask.paths()) {
      v1::Study::GetReflection()->ClearField(&message,
                                             v1::Study::descriptor()->FindFieldByName(field));
    }
    FieldMaskUtil::MergeMessageTo(request.study(), mask, {}, &message);
    if (message.after() != study.stored->message.after()) {
      Invalid("the round that a study follows cannot change. Create a new study.");
    }
    // The earlier round's results are the server's to keep, whatever the request holds.
    const auto& kept = study.stored->message.categories();
    for (int k = 0; k < message.categories_size(); ++k) {
      auto& counts = *message.mutable_categories(k)->mutable_earlier_counts();
      counts.Clear();
      if (k < kept.size()) counts = kept[k].earlier_counts();
    }
    const Design design = CheckedDesignFrom(message);
    MappingFrom(message.mapping(), design);
    WriteDesign(design, message);

    const Tallies before = store::LoadTallies(sql, study.key, study.design());
    CheckRevision(study.design(), design, before);
    Tallies after = before;
    ReviseTallies(study.design(), design, after);
    store::SaveIntervals(sql, study.key, before, after);
    return Save(call, sql, study.key, message, DescribeUpdate(study.stored->message, message));
  });
}

v1::Study CloseStudy(Call& call, const v1::CloseStudyRequest& request) {
  const std::string id = ParseStudyName(request.name());
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    Count freed = 0;
    for (const v1::Batch& batch : store::OpenBatches(sql, study.key, study.design())) {
      freed += batch.pending();
      store::CloseBatch(sql, study.key, ParseBatchName(batch.name()).number);
    }
    v1::Study message = study.stored->message;
    message.set_state(v1::Study::STATE_CLOSED);
    return Save(call, sql, study.key, std::move(message),
                Counted(freed, "test") + " still pending");
  });
}

}  // namespace allot::handlers
