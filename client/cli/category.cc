// allot category rename|drop
#include "client/cli/areas.h"
#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "client/cli/study_text.h"
#include "common/convert/study.h"
#include "core/base/text.h"

namespace allot {
namespace {

// Sets the fields that both requests have. `argument` names the categories.
template <typename Request>
Request CategoryRequest(Client& client, const Arguments& arguments, const std::string& argument) {
  const v1::Study study = FetchStudy(client, arguments);
  Design design = DesignFrom(study);
  for (Category& category : design.categories) category.dropped = false;  // These can be named too.
  Request request;
  request.set_parent(study.name());
  *request.mutable_area() = AreaNamed(arguments.Text(argument), design);
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_validate_only(arguments.Has("--dry-run"));
  return request;
}

void RenameCategory(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Client client = Connect(arguments);
  auto request = CategoryRequest<v1::RenameCategoryRequest>(client, arguments, "OLD");
  std::string name = NameIn(arguments, "NEW");
  // People write the column on both sides as readily as on one.
  const std::string column = request.area().column() + "=";
  if (column.size() > 1 && name.starts_with(column)) name.erase(0, column.size());
  request.set_new_name(name);
  PrintRevision(format, client.RenameCategory(request), request.validate_only());
  Note("Files must use the new name from now on, or map the old one to it with --value OLD=NEW.");
}

void DropCategory(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Client client = Connect(arguments);
  auto request = CategoryRequest<v1::DropCategoryRequest>(client, arguments, "NAME");
  request.set_undo(arguments.Has("--undo"));
  PrintRevision(format, client.DropCategory(request), request.validate_only());
  if (request.undo() || request.validate_only()) return;
  Note("The estimates are now of the rest of the population. To go back, add --undo.");
}

}  // namespace

Commands CategoryCommands() {
  const std::string area = "A category, or COLUMN=VALUE for all that have that value";
  return {{"category", "Rename a category, or drop it from the population",
           "allot category rename be Liege Liège"},
          {"category rename",
           "Rename a category; it keeps its results, batches and sites",
           "allot category rename be Liege Liège\nallot category rename be province=Liege Liège",
           {StudyArgument(),
            {"OLD", "", area, Option::Use::kRequired},
            {"NEW", "", "The new name, or the new value", Option::Use::kRequired},
            DryRunOption(),
            RequestIdOption()},
           RenameCategory},
          {"category drop",
           "Drop a category from the population: no more tests, and no part in the estimates",
           "allot category drop be Islands\nallot category drop be province=Namr",
           {StudyArgument(),
            {"NAME", "", area, Option::Use::kRequired},
            {"--undo", "", "Bring a dropped category back"},
            DryRunOption(),
            RequestIdOption()},
           DropCategory}};
}

}  // namespace allot
