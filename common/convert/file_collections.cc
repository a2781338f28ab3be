#include "common/convert/file_collections.h"

#include "allot/base/limits.h"
#include "common/convert/names.h"
#include "common/convert/results.h"
#include "common/convert/study.h"
#include "common/files/columns/collections.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

// A file's name is only a label, so an odd one is tidied and not refused.
std::string LabelOf(const Input& input) {
  const std::string name = Printable(Trimmed(LastPart(input.name))).substr(0, kMaxNameBytes);
  return name.substr(0, Utf8Length(name));
}

}  // namespace

Remarks ReadCollectionsInto(const Input& input, const v1::Study& study, const Mapping& mapping,
                            v1::CollectSamplesRequest& request) {
  const Design design = DesignFrom(study);
  CollectionsFile file = ReadCollections(input, design, mapping);
  request.set_parent(study.name());
  request.set_source(LabelOf(input));
  request.set_trust_ids(mapping.trust_ids || study.mapping().trust_ids());
  for (const Result& row : file.collections) *request.add_collections() = ToCollection(row, design);
  return std::move(file.remarks);
}

}  // namespace allot
