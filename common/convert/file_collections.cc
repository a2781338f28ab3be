#include "common/convert/file_collections.h"

#include "common/convert/file_upload.h"
#include "common/convert/mapping.h"
#include "common/convert/results.h"
#include "common/convert/study.h"
#include "common/files/columns/collections.h"

namespace allot {

Remarks ReadCollectionsInto(const Input& input, const v1::Study& study, const Mapping& mapping,
                            v1::CollectSamplesRequest& request) {
  const Design design = DesignFrom(study);
  CollectionsFile file =
      ReadCollections(input, design, mapping, MappingFrom(study.mapping(), design));
  request.set_parent(study.name());
  request.set_source(LabelOf(input));
  request.set_trust_ids(mapping.trust_ids || study.mapping().trust_ids());
  for (const Result& row : file.collections) *request.add_collections() = ToCollection(row, design);
  return std::move(file.remarks);
}

}  // namespace allot
