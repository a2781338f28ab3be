#include <fmt/format.h>
#include <google/protobuf/util/field_mask_util.h>

#include <algorithm>
#include <set>

#include "common/convert/mapping.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "core/base/text.h"
#include "core/design/clusters.h"
#include "core/design/waves.h"
#include "server/call/paging.h"
#include "server/handlers/handlers.h"
#include "server/handlers/receipts.h"
#include "server/handlers/revisions.h"
#include "server/handlers/rounds.h"
#include "server/handlers/uploads.h"

namespace allot::handlers {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::util::FieldMaskUtil;

google::protobuf::FieldMask FieldsToReplace(const v1::UpdateStudyRequest& request) {
  std::vector<std::string> fields(request.update_mask().paths().begin(),
                                  request.update_mask().paths().end());
  if (fields.empty()) {
    std::vector<const FieldDescriptor*> set;
    v1::Study::GetReflection()->ListFields(request.study(), &set);
    for (const FieldDescriptor* field : set) fields.emplace_back(field->name());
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

// Gives `design` the results of the round before, if any, as they now stand. They are kept with the
// design, so that every batch can be replayed whatever becomes of that study.
void FreezeEarlierRound(Sql& sql, const std::optional<OpenedStudy>& earlier, Design& design) {
  for (Category& category : design.categories) category.earlier.clear();
  if (!earlier) return;
  FollowRound(earlier->design(), store::LoadTallies(sql, earlier->key, earlier->design()), design);
  CheckDesign(design);
}

// The studies that a token is limited to, in order, from after the id `after`.
std::vector<store::StudyKey> StudiesOfToken(const Call& call, Sql& sql, const std::string& after) {
  std::set<std::string> names(call.caller().later_studies().begin(),
                              call.caller().later_studies().end());
  names.insert(call.caller().study());
  std::vector<store::StudyKey> studies;
  for (const std::string& name : names) {
    if (LastPart(name) > after) studies.push_back(call.FindStudy(sql, ParseStudyName(name)));
  }
  return studies;
}

// These are the server's to keep, whatever an update holds.
void KeepCategoriesOwnFields(const v1::Study& stored, v1::Study& updated) {
  for (int k = 0; k < updated.categories_size(); ++k) {
    const v1::Category& kept =
        k < stored.categories_size() ? stored.categories(k) : v1::Category::default_instance();
    *updated.mutable_categories(k)->mutable_earlier_counts() = kept.earlier_counts();
    updated.mutable_categories(k)->set_dropped(kept.dropped());
  }
}

}  // namespace

v1::Study CreateStudy(Call& call, const v1::CreateStudyRequest& request) {
  CheckId("study", request.study_id());
  const std::string& after = request.study().after();
  if (request.take_over() && after.empty()) {
    Invalid({Remedy::Set("after")}, "there is no round to take over from. Name the round before.");
  }
  const Design stated = CheckedDesignFrom(request.study());
  MappingFrom(request.study().mapping(), stated);
  const UploadOptions options{.source = "results so far", .counts = CountsMode::kNew};
  RowGatherer gatherer(options.source);
  gatherer.Add(request.results(), DesignIndex(stated));
  Results results = gatherer.Take();

  v1::Study reply = call.Write(WriteId::Of(request), [&](Sql& sql) {
    std::optional<OpenedStudy> earlier;
    if (!after.empty()) earlier = OpenEarlierRound(call, sql, after);
    Design design = stated;
    FreezeEarlierRound(sql, earlier, design);
    const std::optional<store::StudyKey> study = store::InsertStudy(sql, request.study_id());
    if (!study) {
      Fail(Reason::kAlreadyExists, "study {} exists already. Choose another name.",
           request.study_id());
    }
    v1::Study message = request.study();
    WriteDesign(design, message);
    message.set_state(v1::Study::STATE_OPEN);
    *message.mutable_create_time() = call.now();
    std::vector<std::string> changes = {fmt::format(
        "{}, budget {}", Counted(std::ssize(design.categories), "category", "categories"),
        design.budget)};
    if (request.take_over()) {
      std::ranges::move(TakeOverSites(sql, earlier.value(), *study, design),
                        std::back_inserter(changes));
    }
    message = SaveRevision(call, sql, *study, std::move(message), changes);
    if (!results.empty()) {
      store::SqlLedger ledger(sql, *study);
      v1::Upload upload;
      upload.set_source(options.source);
      SealUpload(call, sql, call.WithDesign(sql, *study), ledger,
                 PostUpload(design, results, options, ledger), upload);
    }
    CheckMinimumsFit(design, store::LoadTallies(sql, *study, design));
    return message;
  });
  if (request.take_over()) call.shared().on_change("");
  return reply;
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
      studies = StudiesOfToken(call, sql, page.after());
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
    KeepCategoriesOwnFields(study.stored->message, message);
    CheckKeepsClusters(study.design(), message.cluster_size());
    CheckKeepsWaves(study.design(), message.waves());
    const Design design = CheckedDesignFrom(message);
    MappingFrom(message.mapping(), design);
    WriteDesign(design, message);

    const Tallies before = store::LoadTallies(sql, study.key, study.design());
    CheckRevision(study.design(), design, before);
    Tallies after = before;
    ReviseTallies(study.design(), design, after);
    store::SaveIntervals(sql, study.key, before, after);
    return SaveRevision(call, sql, study.key, message,
                        DescribeRevision(study.stored->message, message));
  });
}

}  // namespace allot::handlers
