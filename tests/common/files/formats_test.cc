// The same table, saved in every way.
#include <sys/resource.h>

#include <csignal>

#include "allot/base/limits.h"
#include "common/files/writers/spreadsheet.h"
#include "tests/common/files/reading.h"
#include "tests/common/files/workbooks.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"

namespace allot {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

const Lines kBoth = {"A1 Liège positive", "A2 north negative"};

template <typename Unit>
std::string BytesOf(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t at = 0; at < sizeof(Unit); ++at) {
      bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof(Unit) - 1 - at : at));
    }
  }
  return bytes;
}

TEST(Formats, EveryUsualLayoutOfTextGivesTheSameResults) {
  for (const char* file : {
           "id,category,result\r\nA1,Liège,positive\r\nA2,north,negative",
           "id,category,result\rA1,Liège,positive\rA2,north,negative\r\x1A",
           "id\tcategory\tresult\nA1\tLiège\tpositive\nA2\tnorth\tnegative\n",
           "id|category|result\n--|----|----\nA1|Liège|positive\nA2|north|negative\n",
           "sep=:\nid:category:result\nA1:Liège:positive\nA2:north:negative\n",
           "id;category;result;a,b,c,d,e\nA1;Liège;positive;1,2\nA2;north;negative;3,4\n",
           "Results, week 3, all "
           "sites\nCategory:;any;Site:;B\n\n;id;;category;result\n;;;;\n;A1;;Liège;positive\n\n;A2;"
           ";north;negative\n",
           "id,category,result\nA1,Liège,positive,\nA2,north,negative,\nTotal,,2\n# checked\n",
           "id, category, result, note\n\"A1\", \"Liège\", positive, "
           "\"one,\n\"\"two\"\"\"\nA2,north,negative,5\" tube\n",
           "\uFEFFLab\n\"id\",category,result\nA1,Liège,positive\n\uFEFFLab\n\uFEFF\"ID\",category,"
           "result\nA2,north,negative\n",
           "id,category,result\nA1,Li\xE8ge,positive\nA2,north,negative\n",
       }) {
    EXPECT_EQ(Refusal(file), "accepted") << file;
    EXPECT_EQ(Read(file), kBoth) << file;
  }
}

TEST(Formats, Utf16AndUtf32AreReadInEitherOrder) {
  // One byte of Ċ is that of a line feed.
  const std::u16string_view text =
      u"\uFEFFid\tcategory\tresult\tx\r\nA1\tLiège\t1\tĊ\r\nA2\tnorth\t0\r\n";
  const std::u32string wide(text.begin(), text.end());
  for (const bool big_endian : {false, true}) {
    EXPECT_EQ(Read(BytesOf(text, big_endian)), kBoth);
    EXPECT_EQ(Read(BytesOf(text.substr(1), big_endian)), kBoth);
    EXPECT_EQ(Read(BytesOf<char32_t>(wide, big_endian)), kBoth);
  }
  EXPECT_THAT(Refusal(BytesOf(text, false) + "A"), HasSubstr("line 4 is not UTF-16LE"));
}

TEST(Formats, ACodePageIsReportedWhenGuessedAndCanBeNamed) {
  const ResultsFile mixed = ReadFile(kHeader + "A1,Li\xE8ge,1\nA2,Liège,1\n");
  EXPECT_THAT(Described(mixed.results), ElementsAre("A1 Liège positive", "A2 Liège positive"));
  EXPECT_THAT(mixed.remarks, HasNote("windows-1252"));

  const Design design = DesignOf({"Łódź", "Тверь", "東京", "Liège"});
  for (const auto& [bytes, name] : Parts{{"\xA3\xF3\x64\x9F", "Łódź"},
                                         {"\xD2\xE2\xE5\xF0\xFC", "Тверь"},
                                         {"\x93\x8C\x8B\x9E", "東京"},
                                         {"Li\x8Age", "Liège"}}) {
    EXPECT_THAT(Read(fmt::format("{}A,{},1", kHeader, bytes), {}, design),
                ElementsAre("A " + name + " positive"));
  }
  EXPECT_THAT(Refusal(kHeader, {.encoding = "klingon"}), HasSubstr("no encoding"));
}

TEST(Formats, AnUnknownCodePageMattersOnlyForTextThatIsKept) {
  const std::string rest = "\nA,ZA,1,\xD2\xE2\xE5\xF0\xFC\n";
  EXPECT_THAT(Read("id,category,result,name" + rest), ElementsAre("A ZA positive"));
  EXPECT_THAT(Refusal("id,category,result,site" + rest), HasSubstr("--encoding"));
  EXPECT_THAT(Read("id,category,result,site" + rest, {.encoding = "cp1251"}),
              ElementsAre("A ZA positive @Тверь"));
}

TEST(Formats, LinesAreCountedAsAnEditorCountsThem) {
  EXPECT_THAT(
      Refusal("Title\r\n\r\nid,category,result,note\r\nA,ZA,1,\"x\r\n\r\ny\"\r\nB,ZA,7\r\n"),
      HasSubstr("lab.csv:7:"));
}

TEST(Formats, AStrayQuoteNeverSwallowsRows) {
  const std::string header = "id,category,result,note\n";
  for (const char* rows : {"A,ZA,1,\"open\nB,ZA,1,\n", "A,ZA,1,\"open\nB,ZA,1,\"shut\"\n",
                           "A,ZA,1,\"\nB,ZA,1,\"\n", "A,ZA,1,\"open\nB,ZA,1,\nC,ZA,1,5\"\n"}) {
    EXPECT_THAT(Refusal(header + rows), HasSubstr("line 2 opens a quotation mark")) << rows;
  }
}

TEST(Formats, JoinedFilesWithColumnsInAnotherOrderAreRefused) {
  EXPECT_THAT(Refusal("category,positive,negative\nZA,1,9\ncategory,negative,positive\nNA,9,1\n"),
              HasSubstr("lab.csv:3: the header comes again"));
}

TEST(Formats, WhatIsNoTableIsNamedForWhatItIs) {
  const Parts cases = {
      {"", "empty"},
      {"\n,,\n", "no column"},
      {"%PDF-1.7\n", "a PDF"},
      {"\xD0\xCF\x11\xE0\xA1\xB1", "old Excel file (xls)"},
      {"<stata_dta><header>", "Stata file (dta). In Stata, save it as CSV"},
      {"\x72\2\1\0\5\0\x09\0\0\0"s, "Stata"},
      {"$FL2@(#) IBM SPSS STATISTICS", "SPSS file (sav). In SPSS, choose"},
      {Zipped({{"content.xml", "<document><text/></document>"}}), "no spreadsheet"},
      {"<!DOCTYPE html><table>", "web page"},
      {"\x7F\x45LF\2\1\1\0\0\0\0"s, "not a table"},
      {"Dear colleague,\nthe results follow.\n", "no column"},
      {std::string(2 << 20, 'x'), "past the limit of 1 MiB"},
      {"PK\3\4 and no more", "damaged"},
      {Zipped({{"results.csv", kHeader}}), "no xlsx or ods workbook"}};
  for (const auto& [bytes, message] : cases) EXPECT_THAT(Refusal(bytes), HasSubstr(message));
}

TEST(Formats, AFileOfFaultsIsNotReadToItsEnd) {
  std::string file = kHeader;
  for (int row = 0; row < 500; ++row) file += fmt::format("A,place {},1\n", row);
  const std::string refusal = Refusal(file);
  EXPECT_THAT(refusal, testing::StartsWith("lab.csv:2: there is no category \"place 0\""));
  EXPECT_THAT(refusal, HasSubstr("reading stopped at line 101"));
  EXPECT_LT(std::ranges::count(refusal, '\n'), 8);
}

TEST(Formats, AFilePastALimitIsRefused) {
  std::string file = kHeader;
  for (std::size_t row = 0; row < kMaxUploadRows; ++row) file += "A,ZA,\n";
  EXPECT_EQ(ReadFile(file).awaited, kMaxUploadRows);
  EXPECT_THAT([&] { ReadFile(file + "A,ZA,\n"); }, Fails(Reason::kLimitExceeded, "1,000,000 rows"));

  const ScratchFolder folder;
  const std::string path = folder.Write("sparse.csv", "");
  std::filesystem::resize_file(path, kMaxUploadBytes + 1);
  EXPECT_THAT([&] { LoadInput(path); }, Fails(Reason::kLimitExceeded, "256 MiB"));
  EXPECT_THAT([&] { LoadInput(folder.path()); }, Fails(Reason::kInvalidInput, "cannot read"));
}

TEST(Xlsx, CellsAreReadAsTheSheetShowsThem) {
  const std::string sheet =
      SheetOf({R"(<c s="2"><v>1017</v></c>)", R"(<c t="s"><v>0</v></c>)",
               R"(<c t="b"><v>0</v></c>)", R"(<c s="1"><v>44165.9</v></c>)"}) +
      RowOf({"<c><v>1.23456789012E+11</v></c>", R"(<c s="1"><v>44123</v></c>)",
             R"(<c t="str"><f>A1</f><v>pos_x000D_</v></c>)"});
  EXPECT_THAT(Read(Zipped(WorkbookOf({sheet}))),
              ElementsAre("001017 north negative 2020-11-30", "123456789012 10-19 positive"));
  const std::string from_1904 = SheetOf({"A", "ZA", "1", R"(<c s="1"><v>42703</v></c>)"});
  EXPECT_THAT(Read(Zipped(WorkbookOf({from_1904}, R"(<workbookPr date1904="1"/>)"))),
              ElementsAre("A ZA positive 2020-11-30"));
}

TEST(Xlsx, StoredNumbersAreNeverInDoubt) {
  const std::string sheet = RowOf({"category", "population", "margin (%)"}) +
                            RowOf({"a", "<c><v>1.204</v></c>", R"(<c s="3"><v>0.07</v></c>)"});
  const Category category = ReadCategories({"b", Zipped(WorkbookOf({sheet}))}).categories.at(0);
  EXPECT_EQ(category.population, 1.204);
  EXPECT_EQ(category.target, (Target{Target::Kind::kMargin, 0.07}));
}

TEST(Xlsx, WhatTheSpreadsheetLostIsRefused) {
  const auto refusal = [](const Lines& cells) {
    return Refusal(Zipped(WorkbookOf({SheetOf(cells)})));
  };
  EXPECT_THAT(refusal({"<c><v>1234567890123450</v></c>", "ZA", "1"}), HasSubstr("rounded the id"));
  EXPECT_THAT(refusal({R"(<c s="1"><v>44165</v></c>)", "ZA", "1"}), HasSubstr("id into the date"));
  EXPECT_THAT(refusal({"A", "ZA", "<c><f>B1</f><v/></c>"}), HasSubstr("no saved value"));
}

TEST(Xlsx, TheSheetIsFoundOrMustBeChosen) {
  const std::string first = SheetOf({"A", "ZA", "1"});
  const std::string second = SheetOf({"B", "ZA", "0"});
  EXPECT_THAT(Read(Zipped(WorkbookOf({RowOf({"category", "site"}), second}))),
              ElementsAre("B ZA negative"));
  const std::string both = Zipped(WorkbookOf({first, second}));
  EXPECT_THAT(Refusal(both), HasSubstr("Choose one. Use --sheet 'Week 1'"));
  EXPECT_THAT(Read(both, {.sheet = "week2"}), ElementsAre("B ZA negative"));
  EXPECT_THAT(Read(both, {.sheet = "1"}), ElementsAre("A ZA positive"));
  EXPECT_THAT(Refusal(both, {.sheet = "May"}), HasSubstr("\"Week 1\" and \"Week 2\""));
}

TEST(Xlsx, WhatIsWrittenReadsBackAsItWas) {
  const Lines ids = {"007",
                     "=1+1",
                     "'7",
                     "_x0041_",
                     "<r><t>a</t></r>",
                     "<r>&</r>",
                     "12345678901234567891",
                     "a\uFFFEb\uFFFF",
                     "_xFFFE_"};
  const Date day = ParseIsoDate("2020-11-30");
  const TableStream table = {
      "results", {"id", "category", "result", "date"}, [&](const TableStream::AddRow& add) {
        for (const std::string& id : ids) add({id, "10-19", "void", day});
      }};
  const ScratchFolder folder;
  WriteXlsx({&table, 1}, folder.path() / "out.xlsx");
  const ResultsFile file = ReadFile(ReadWhole(folder.path() / "out.xlsx"));
  Lines expected;
  for (const std::string& id : ids) expected.push_back(id + " 10-19 void 2020-11-30");
  EXPECT_EQ(Described(file.results), expected);
  EXPECT_THAT(file.remarks.notes.lines, testing::IsEmpty());
}

TEST(Xlsx, AWorkbookThatCannotBeWrittenWholeIsAnError) {
  const TableStream table = {"results", {"id"}, [](const TableStream::AddRow& add) {
                               for (Count row = 0; row < 5'000; ++row) add({row});
                             }};
  const ScratchFolder folder;
  // The sheet takes about 250 kB in the library's temporary files, and a tenth of that when packed.
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit tight = {100'000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  std::optional<Reason> failure;
  setrlimit(RLIMIT_FSIZE, &tight);
  try {
    WriteXlsx({&table, 1}, folder.path() / "out.xlsx");
  } catch (const Error& error) {
    failure = error.reason();
  }
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(failure, Reason::kDiskFull);
  EXPECT_NO_THROW(WriteXlsx({&table, 1}, folder.path() / "out.xlsx"));
}

TEST(Xlsx, AMergedCellFillsDownButIsNeverAddedUpTwice) {
  const std::string rows =
      RowOf({"region", "sex", "population"}) + RowOf({"North", "f", "70"}) + RowOf({"North", "m"});
  const auto merged = [](const std::string& range) {
    return R"(<mergeCell ref=")" + range + R"("/>)";
  };
  EXPECT_THAT(Planned(Zipped(WorkbookOf({rows + merged("C2:C3")})), {"region", "sex"}),
              RefusedWith("counted more than once"));
  const std::string samples =
      SheetOf({"A", "ZA", "1", "2024-03-01"}) + RowOf({"B", "", "0"}) + RowOf({"C", "north", "0"});
  EXPECT_THAT(
      Read(Zipped(WorkbookOf({samples + merged("B2:B3") + merged("D2:E3")}))),
      ElementsAre("A ZA positive 2024-03-01", "B ZA negative 2024-03-01", "C north negative"));
}

TEST(Xlsx, ATitreThatWasTurnedIntoATimeIsNoReading) {
  Parts parts = WorkbookOf({SheetOf({"A", "ZA", R"(<c s="1"><v>0.263888888888889</v></c>)"})});
  parts["xl/styles.xml"] = R"(<s><cellXfs><xf numFmtId="0"/><xf numFmtId="20"/></cellXfs></s>)";
  EXPECT_THAT(Refusal(Zipped(parts), Flags({"--cutoff 320"})), HasSubstr("no result \"06:20:00\""));
}

TEST(Ods, CellsAreReadAsTheSheetShowsThem) {
  const std::string sheet =
      OdsRowOf({"id", "category", "result", "date"}) +
      OdsRowOf({R"(<table:table-cell table:number-columns-repeated="1024"/>)"},
               R"(table:number-rows-repeated="3")") +
      OdsRowOf(
          {R"(<table:table-cell office:value-type="float" office:value="1017"><text:p>001017</text:p></table:table-cell>)",
           R"(<table:table-cell table:number-rows-spanned="2"><office:annotation><text:p>ZA</text:p></office:annotation><text:p>no<text:span>rth</text:span></text:p></table:table-cell>)",
           R"(<table:table-cell office:value-type="boolean" office:boolean-value="false"/>)",
           R"(<table:table-cell office:value-type="date" office:date-value="2020-11-30T10:00:00"><text:p>30.11.</text:p></table:table-cell>)"}) +
      OdsRowOf({"B<text:s/>2", "<table:covered-table-cell/>", "pos"});
  const ResultsFile file = ReadFile(Zipped(OdsOf({OdsRowOf({"Read me"}), sheet})));
  EXPECT_THAT(Described(file.results),
              ElementsAre("001017 north negative 2020-11-30", "B 2 north positive"));
  EXPECT_EQ(file.results.at(1).line, 6);
}

// OpenOffice saves a formula that failed as the number 0, and shows the error only as its text.
TEST(Ods, AFormulasErrorIsNeverAZero) {
  const auto file = [](const std::string& shown) {
    const std::string cell =
        R"(<table:table-cell table:formula="of:=B9" office:value-type="float" office:value="0">)"
        "<text:p>" +
        shown + "</text:p></table:table-cell>";
    return Zipped(OdsOf({OdsRowOf({"id", "category", "result"}) + OdsRowOf({"A", "ZA", cell})}));
  };
  EXPECT_EQ(ReadFile(file("#N/A")).awaited, 1);
  for (const char* error : {"#DIV/0!", "#WERT!", "Err:502"})
    EXPECT_THAT(Refusal(file(error)), HasSubstr(error));
  for (const char* zero : {"0", "0.00", "-", "###"})
    EXPECT_THAT(Read(file(zero)), ElementsAre("A ZA negative")) << zero;
}

TEST(Ods, RepeatedCellsAndRowsAreSpeltOutWithinALimit) {
  const std::string header = OdsRowOf({"category", "positive", "negative"});
  const std::string twice =
      R"(<table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="7"/>)";
  EXPECT_THAT(Read(Zipped(OdsOf({header + OdsRowOf({"ZA", twice})}))),
              ElementsAre("7 ZA positive", "7 ZA negative"));
  const auto samples = [](const std::string& times) {
    const std::string sheet =
        OdsRowOf({"category", "result"}) +
        OdsRowOf({"ZA", "pos"}, "table:number-rows-repeated=\"" + times + '"') +
        OdsRowOf({"NA", "neg"});
    return ReadFile(Zipped(OdsOf({sheet, OdsRowOf({"Notes"})})), Flags({"--column id=none"}))
        .results;
  };
  const Results results = samples("200");
  ASSERT_EQ(results.size(), 201);
  EXPECT_EQ(results.back().line, 202);
  EXPECT_THAT([&] { samples("2000000000"); }, Fails(Reason::kLimitExceeded, "past the limit"));
}

TEST(Xlsx, AWorkbookThatUnpacksToSomethingHugeIsRefused) {
  EXPECT_THAT([] { ReadFile(Zipped(WorkbookOf({std::string(17 << 20, ' ')}))); },
              Fails(Reason::kLimitExceeded, "unpacks past the limit"));
  Parts entities = WorkbookOf({""});
  entities["xl/1.xml"] = R"(<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>)";
  EXPECT_THAT(Refusal(Zipped(entities)), HasSubstr("damaged"));
}

TEST(Xlsx, ADamagedWorkbookIsRefusedWhole) {
  const std::string sheet = SheetOf({"A", "ZA", "1"});
  for (const char* damage :
       {"<row>", R"(<row><c t="s"><v>1</v></c></row>)", R"(<row><c r="B3"/><c r="A3"/></row>)",
        R"(<row><c r="ZZZZ3"/></row>)"}) {
    EXPECT_THAT(Refusal(Zipped(WorkbookOf({sheet + damage}))), HasSubstr("damaged")) << damage;
  }
}

}  // namespace
}  // namespace allot
