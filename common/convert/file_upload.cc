#include "common/convert/file_upload.h"

#include "allot/base/limits.h"
#include "common/convert/mapping.h"
#include "common/convert/names.h"
#include "common/convert/results.h"
#include "common/convert/study.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

// A file's name is only a label, so an odd one is tidied and not refused.
std::string SourceOf(const Input& input) {
  const std::string name = Printable(Trimmed(LastPart(input.name))).substr(0, kMaxNameBytes);
  return name.substr(0, Utf8Length(name));
}

}  // namespace

FileUpload::FileUpload(const Input& input, const v1::Study& study, const Mapping& mapping)
    : study_(study.name()),
      source_(SourceOf(input)),
      design_(DesignFrom(study)),
      file_(ReadResults(input, design_, mapping, MappingFrom(study.mapping(), design_))),
      trust_ids_(mapping.trust_ids || study.mapping().trust_ids()) {}

void FileUpload::Describe(v1::UploadResultsRequest& request) const {
  request.set_parent(study_);
  request.set_source(source_);
  request.set_trust_ids(trust_ids_);
}

v1::Result FileUpload::Row(std::size_t index) const {
  return ToMessage(file_.results[index], design_);
}

Count FileUpload::left_out() const {
  Count rows = 0;
  for (const Remarks::LeftOut& left : file_.remarks.left_out) rows += left.rows;
  return rows;
}

Table FileUpload::Summary(const v1::Upload& reply) const {
  return {{"added", "known", "corrected", "retracted", "voids", "awaited", "left_out"},
          {{reply.added(), reply.known(), reply.corrected(), reply.retracted(), reply.voids(),
            awaited(), left_out()}}};
}

}  // namespace allot
