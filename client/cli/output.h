// Results go to standard output, in the format asked for; notes go to standard error.
#pragma once

#include <fmt/format.h>
#include <google/protobuf/message.h>

#include <optional>
#include <string>

#include "common/files/tables/remarks.h"
#include "common/files/writers/table.h"
#include "common/network/remedies.h"
#include "common/options/command.h"

namespace allot {

enum class Format { kTable, kCsv, kJson };

// Call it before a write, so that a slip in the flag cannot hide the reply.
Format FormatOf(const Arguments& arguments);

// Prints `reply` as JSON, `data` as CSV, or `text` for people. Without `text`, people get `data`.
void Print(Format format, const google::protobuf::Message& reply, const Table& data,
           const std::optional<std::string>& text = std::nullopt);

void Note(const std::string& text);
// `study` is the one that their remedies are to name.
void Note(const Notes& notes, const std::string& study = "");
void Note(const Remarks& remarks);

// A percentage for a table; a dash if it is not `known`.
Cell PercentCell(bool known, double share);

// The response rate of a site, a category or a whole study; a dash if it has approached nobody.
Cell ResponseCell(const auto& message) {
  return message.has_response_rate() ? fmt::format("{:.1f}%", 100 * message.response_rate()) : "-";
}

// For people: the first column to the left, and the figures to the right.
std::string WriteFigures(const Table& table);

}  // namespace allot
