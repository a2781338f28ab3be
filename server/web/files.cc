#include "server/web/files.h"

#include "page_files.h"

namespace allot {

std::map<std::string_view, std::string_view> PageFiles() {
  std::map<std::string_view, std::string_view> files;
  for (const EmbeddedFile& file : kPageFiles) files[file.name] = file.content;
  return files;
}

}  // namespace allot
