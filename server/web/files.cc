#include "server/web/files.h"

#include "page_files.h"

namespace allot {

std::map<std::string_view, std::string> PageFiles() {
  std::map<std::string_view, std::string> files;
  std::string all;
  for (const EmbeddedFile& file : kPageFiles) all += files[file.name] = file.content;
  // A browser looks for a new page only when the bytes of its service worker have changed.
  const std::string version = std::to_string(std::hash<std::string>()(all));
  files["worker.js"].insert(0, "const PAGE_VERSION=\"" + version + "\";");
  return files;
}

}  // namespace allot
