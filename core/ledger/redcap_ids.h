// REDCap spells one sample's id in two ways, depending on how it was exported. Internal.
#pragma once

#include <string_view>

namespace allot {

// Whether the two ids differ only as those of a raw export and of an export with labels do, such as
// "7/lab_visit_arm_1" and "7/Lab visit". An id is its record, event, instrument and instance, with
// slashes between them.
bool AreRedcapTwins(std::string_view one, std::string_view other);

}  // namespace allot
