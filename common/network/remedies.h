// How remedies travel: in a reply beside its notes, or in the trailers of an error.
#pragma once

#include <string_view>

#include "allot/v1/remedy.pb.h"
#include "core/base/notes.h"

namespace allot {

// Each of these trailers holds one serialised v1::Remedy.
inline constexpr std::string_view kRemedyTrailer = "allot-remedy-bin";

v1::Remedy ToMessage(const Remedy& remedy);

// Appends `message` to `remedies`, unless it is of a kind that only a newer server knows.
void AddRemedy(const v1::Remedy& message, Remedies& remedies);

// Appends to the fields `notes` and `remedies` of any reply that has them.
template <typename Reply>
void AddNotes(const Notes& notes, Reply& reply) {
  for (Remedy remedy : notes.remedies) {
    remedy.line += reply.notes_size();
    *reply.add_remedies() = ToMessage(remedy);
  }
  for (const std::string& line : notes.lines) reply.add_notes(line);
}

template <typename Reply>
Notes NotesOf(const Reply& reply) {
  Notes notes{{reply.notes().begin(), reply.notes().end()}};
  for (const v1::Remedy& remedy : reply.remedies()) AddRemedy(remedy, notes.remedies);
  return notes;
}

}  // namespace allot
