// Workbooks written by hand, so that any part of one can be made wrong.
#pragma once

#include <fmt/format.h>
#include <zip.h>

#include <map>
#include <string>
#include <vector>

namespace allot {

using Parts = std::map<std::string, std::string>;

inline std::string Zipped(const Parts& parts, int method = ZIP_CM_DEFLATE) {
  zip_source_t* memory = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(memory);
  zip_t* archive = zip_open_from_source(memory, ZIP_TRUNCATE, nullptr);
  for (const auto& [name, bytes] : parts) {
    zip_source_t* source = zip_source_buffer(archive, bytes.data(), bytes.size(), 0);
    zip_set_file_compression(archive, zip_file_add(archive, name.c_str(), source, 0), method, 0);
  }
  zip_close(archive);
  zip_stat_t stat;
  zip_source_stat(memory, &stat);
  std::string zipped(stat.size, '\0');
  zip_source_open(memory);
  zip_source_read(memory, zipped.data(), zipped.size());
  zip_source_free(memory);
  return zipped;
}

// Styles 1 to 3 are a date, a number padded with zeros, and a percentage.
inline Parts WorkbookOf(const std::vector<std::string>& sheets,
                        const std::string& properties = "") {
  Parts parts;
  std::string links = R"(<Relationship Id="s" Type="a/styles" Target="/xl/styles.xml"/>)"
                      R"(<Relationship Id="t" Type="a/sharedStrings" Target="strings.xml"/>)";
  std::string tabs;
  for (std::size_t n = 1; n <= sheets.size(); ++n) {
    links += fmt::format(R"(<Relationship Id="r{0}" Type="a/worksheet" Target="{0}.xml"/>)", n);
    tabs += fmt::format(R"(<sheet name="Week {0}" r:id="r{0}"/>)", n);
    parts[fmt::format("xl/{}.xml", n)] = "<x:sheetData>" + sheets[n - 1] + "</x:sheetData>";
  }
  parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>";
  parts["xl/workbook.xml"] = "<workbook>" + properties + tabs + "</workbook>";
  parts["xl/styles.xml"] =
      R"(<styleSheet><numFmt numFmtId="164" formatCode="000000"/><cellXfs><xf numFmtId="0"/>)"
      R"(<xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="9"/></cellXfs></styleSheet>)";
  parts["xl/strings.xml"] =
      "<sst><si><r><t>no</t></r><r><t>rth</t></r><rPh><t>x</t></rPh></si></sst>";
  return parts;
}

// A row of text cells, and of cells that are given as XML.
inline std::string RowOf(const std::vector<std::string>& cells) {
  std::string xml;
  for (const std::string& cell : cells) {
    xml += cell.starts_with('<') ? cell : R"(<c t="inlineStr"><is><t>)" + cell + "</t></is></c>";
  }
  return "<row>" + xml + "</row>";
}

// An ods workbook of these sheets, which are called "Week 1" and so on.
inline Parts OdsOf(const std::vector<std::string>& sheets) {
  std::string tables;
  for (std::size_t n = 1; n <= sheets.size(); ++n) {
    tables +=
        fmt::format(R"(<table:table table:name="Week {}">{}</table:table>)", n, sheets[n - 1]);
  }
  return {{"content.xml", "<office:document-content><office:spreadsheet>" + tables +
                              "</office:spreadsheet></office:document-content>"}};
}

// As RowOf, for ods.
inline std::string OdsRowOf(const std::vector<std::string>& cells,
                            const std::string& attributes = "") {
  std::string xml;
  for (const std::string& cell : cells) {
    xml += cell.starts_with('<') ? cell
                                 : R"(<table:table-cell office:value-type="string"><text:p>)" +
                                       cell + "</text:p></table:table-cell>";
  }
  return "<table:table-row " + attributes + ">" + xml + "</table:table-row>";
}

inline std::string SheetOf(const std::vector<std::string>& cells) {
  return RowOf({"id", "category", "result", "date"}) + RowOf(cells);
}

}  // namespace allot
