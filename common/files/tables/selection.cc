#include "common/files/tables/selection.h"

#include "common/files/formats/unicode.h"

namespace allot::reading {
namespace {

std::optional<RedcapColumns> FindRedcap(const Header& header) {
  // Each has one name in a raw export, and another in an export with labels.
  const RedcapColumns columns = {
      .record = header.AnyOf({"record_id"}).value_or(header.row().columns().front()),
      .event = header.AnyOf({"redcap_event_name", "Event Name"}),
      .instrument = header.AnyOf({"redcap_repeat_instrument", "Repeat Instrument"}),
      .instance = header.AnyOf({"redcap_repeat_instance", "Repeat Instance"})};
  const bool events = columns.event && header.AnyOf({"redcap_event_name", "record_id"});
  return events || columns.instance ? std::optional(columns) : std::nullopt;
}

// ODK's word, then Kobo's label and its code.
bool IsRejected(std::string_view state) {
  const std::string word = Keyword(state);
  return word == "rejected" || word == "notapproved" || word == "validationstatusnotapproved";
}

}  // namespace

Selection::Selection(const Header& header, const Mapping& mapping)
    : review_(header.AnyOf({"ReviewState", "_validation_status", "validation_status",
                            "_submission__validation_status"})),
      redcap_(FindRedcap(header)) {
  for (const auto& [name, value] : mapping.where) wanted_[header.Named(name)].insert(Folded(value));
}

std::string_view Selection::Consider(const Row& row) {
  if (redcap_ && row[redcap_->record] != first_of_record_[redcap_->record]) first_of_record_ = row;
  for (const auto& [column, values] : wanted_) {
    if (!values.contains(Folded(Detail(row, column)))) return "not picked by the filter";
  }
  return review_ && IsRejected(row[*review_]) ? "rejected in review" : "";
}

std::string_view Selection::Detail(const Row& row, int column) const {
  const std::string_view own = row[column];
  if (!own.empty() || !redcap_) return own;
  const bool key = column == redcap_->instrument || column == redcap_->instance;
  return key ? own : first_of_record_[column];
}

}  // namespace allot::reading
