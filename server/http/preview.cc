// A file's own first rows, over which a user can choose how to read it. Nothing is stored.
#include <google/protobuf/empty.pb.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "common/convert/json.h"
#include "common/convert/mapping.h"
#include "common/files/tables/sheet.h"
#include "common/options/reading.h"
#include "server/call/authenticator.h"
#include "server/edge/parsing.h"
#include "server/http/api.h"

namespace allot::http {
namespace {

constexpr std::size_t kRowsShown = 5;
constexpr std::size_t kColumnsShown = 300;
// A column's different values are looked for in this many rows, and listed if they are this few.
constexpr std::size_t kRowsSearched = 5'000;
constexpr std::size_t kMostValues = 30;

struct ColumnPreview {
  int column = 0;
  std::string header;
  std::vector<std::string> cells;
  std::vector<std::string> values;

  void Add(const reading::Row& row) {
    const std::string_view cell = row[column];
    if (cells.size() < kRowsShown) cells.emplace_back(cell);
    if (cell.empty() || values.size() > kMostValues) return;
    if (std::ranges::find(values, cell) == values.end()) values.emplace_back(cell);
  }
};

// The table as it is written: of `mapping`, only what finds it is used.
std::vector<ColumnPreview> PreviewColumns(const Input& input, const Mapping& mapping) {
  // The names by which the header of any kind of file is told from the titles above it.
  const reading::Roles roles{.needed = {"population", "weight", "result", "status", "tested"},
                             .others = {"id", "date", "site", "count"}};
  const Mapping place{.sheet = mapping.sheet, .encoding = mapping.encoding};
  std::vector<ColumnPreview> columns;
  reading::Sheet::Read(input, roles, place, {}, [&](reading::Sheet& sheet) {
    const reading::Row& header = sheet.header().row();
    for (const int column : header.columns()) {
      if (columns.size() < kColumnsShown) columns.push_back({column, std::string(header[column])});
    }
    const auto add = [&](const reading::Row& row) {
      for (ColumnPreview& column : columns) column.Add(row);
    };
    sheet.LookAhead(add, kRowsSearched);
  });
  return columns;
}

}  // namespace

Response PreviewFile(ApiCall& call) {
  v1::GetTokenRequest own;
  own.set_name("tokens/me");
  CheckRole(call.Run<v1::Token>("GetToken", own), v1::ROLE_LAB);  // The least that sends files.
  const ParsingPermit permit;
  const Input input = TakeInput(call);
  const Mapping mapping = MappingOf(call.query.TakeFlags(ResultsOptions() + ReadingOptions()));
  google::protobuf::Empty none;
  call.query.TakeRest(none);

  nlohmann::ordered_json reply = {{"columns", nlohmann::json::array()},
                                  {"mapping", nlohmann::json::parse(ToJson(ToMessage(mapping)))}};
  for (ColumnPreview& column : PreviewColumns(input, mapping)) {
    if (column.values.size() > kMostValues) column.values.clear();
    reply["columns"].push_back(
        {{"header", column.header}, {"cells", column.cells}, {"values", column.values}});
  }
  return Typed(kJsonType, reply.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
}

}  // namespace allot::http
