#include "common/convert/file_frame.h"

#include "common/convert/mapping.h"
#include "common/convert/study.h"
#include "common/files/columns/frame.h"

namespace allot {

Remarks ReadFrameUnits(const Input& input, const v1::Study& study, const Mapping& mapping,
                       const std::function<void(v1::Unit)>& visit) {
  const Design design = DesignFrom(study);
  return ReadFrame(input, design, mapping, MappingFrom(study.mapping(), design),
                   [&](FrameRow& row) {
                     v1::Unit unit;
                     unit.set_id(std::move(row.id));
                     unit.set_category(design.categories[row.category].name);
                     if (row.size) unit.set_size(*row.size);
                     unit.set_line(row.line);
                     visit(std::move(unit));
                   });
}

}  // namespace allot
