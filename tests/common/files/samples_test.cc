// What labs and form tools put in a file of samples: readings, ages, filters and shared ids.
#include "common/files/columns/collections.h"
#include "tests/common/files/reading.h"
#include "tests/common/files/workbooks.h"

namespace allot {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

// What one reading comes to, or the message that refuses it.
std::string OutcomeOf(const std::string& reading, const std::string& cutoff) {
  const std::string file = "id;category;result\nA;ZA;" + reading + "\n";
  const Mapping mapping = Flags({"--cutoff " + cutoff});
  const std::string refusal = Refusal(file, mapping);
  return refusal == "accepted" ? Read(file, mapping).at(0).substr(5) : refusal;
}

// The ids of the rows that pass.
std::string Picked(const std::string& file, const Lines& flags) {
  std::string ids;
  for (const Result& result : ReadFile(file, Flags(flags)).results) ids += result.id;
  return ids;
}

TEST(Header, IsNeverARowThatHoldsAResult) {
  const std::string header = "id,category,igg,name\n";
  for (const char* rows : {"A1,ZA,positive,Ann\nA2,ZA,negative,Bo\n", "A1,ZA,positive,Ann\n",
                           "A1,ZA,Neg,\nA2,ZA,,Bo\nA3,ZA,invalid,Cy\n"}) {
    EXPECT_THAT(Refusal(header + rows), HasSubstr("--column result=igg")) << rows;
  }
  EXPECT_THAT(Read("Week 3\ncategory,positive,negative\nZA,2,5\n"),
              ElementsAre("2 ZA positive", "5 ZA negative"));
}

TEST(Readings, AtOrAboveTheCutoffIsPositiveAndTheGreyZoneIsVoid) {
  const std::vector<std::tuple<std::string, std::string, Lines>> cases = {
      {"1.1",
       "positive",
       {"1.1", "1,1", "1.10", ">12", "> 1.1", "≥1.1", "2.4 S/CO", "1.2e1", "reactive",
        "260373001"}},
      {"1.1", "negative", {"1.09", "0,12", "<0.1", "<1.1", "<=1", "-0.02", "0", "260415000"}},
      {"0.8,1.1", "void", {"0.8", "1,09", "invalid"}},
      {"0.8,1.1", "negative", {"0.79", "<0.8"}},
      {"0.8,1.1", "positive", {"1.1"}},
      {"1:320", "positive", {"1:320", "1/640", "1 : 1,280", "320", ">1:1280"}},
      {"320", "negative", {"1:160", "<1:20", "<1:320"}},
      {"30%", "positive", {"35%"}}};
  for (const auto& [cutoff, outcome, readings] : cases) {
    for (const std::string& reading : readings)
      EXPECT_EQ(OutcomeOf(reading, cutoff), outcome) << reading << " at " << cutoff;
  }
}

TEST(Readings, OneThatCouldBeEitherIsRefused) {
  for (const char* reading : {"<5", ">0.5", "<=0.8", "<1"})
    EXPECT_THAT(OutcomeOf(reading, "0.8,1.1"), HasSubstr("either side")) << reading;
  EXPECT_THAT(OutcomeOf("1.204", "50"), HasSubstr("--decimal"));
  EXPECT_EQ(OutcomeOf("1.204", "1.1"), "positive");
  for (const char* code : {"-99", "999"})
    EXPECT_THAT(OutcomeOf(code, "1.1"), HasSubstr("code for a missing reading")) << code;
  EXPECT_THAT(OutcomeOf("1", "1.1"), HasSubstr("may be codes"));
  EXPECT_THAT(OutcomeOf("0.4 repeat", "1.1"), HasSubstr("there is no result"));
  EXPECT_THAT(Refusal(kHeader + "A,ZA,3 IU/mL\nB,ZA,3 mIU/mL\n", Flags({"--cutoff 2"})),
              HasSubstr("one cut-off cannot serve both"));
  EXPECT_THAT(Refusal("id,category,Ct\nA,ZA,22\n", Flags({"--column result=Ct", "--cutoff 35"})),
              HasSubstr("cycles"));
  EXPECT_THAT(Read(kHeader + "A,ZA,<5\n", Flags({"--cutoff 1.1", "--value <5=void"})),
              ElementsAre("A ZA void"));
}

// 0.242 / 0.22 is exactly 1.1, and a spreadsheet shows it so, but it stores the double just below.
TEST(Readings, ARatioThatASpreadsheetWorkedOutToTheCutoffIsPositive) {
  const std::string sheet =
      RowOf({"id", "category", "result"}) +
      RowOf({"A", "ZA", "<c><f>0.242/0.22</f><v>1.0999999999999999</v></c>"}) +
      RowOf({"B", "ZA", "<c><v>1.09999999999999</v></c>"});
  EXPECT_THAT(Read(Zipped(WorkbookOf({sheet})), Flags({"--cutoff 1.1"})),
              ElementsAre("A ZA positive", "B ZA negative"));
  EXPECT_THAT(Read(Zipped(WorkbookOf({sheet})), Flags({"--cutoff 1.1", "--where result>=1.1"})),
              ElementsAre("A ZA positive"));
}

TEST(Readings, TheirSumInARowCalledTotalIsNoSample) {
  const Design design = DesignOf({"0-17", "18+"}, {"age"});
  const ResultsFile file =
      ReadFile("id,age,result\nA,7,0.7\nB,34,0.6\nTotal,41,1.3\n", Flags({"--cutoff 1.1"}), design);
  EXPECT_THAT(Described(file.results, design), ElementsAre("A 0-17 negative", "B 18+ negative"));
  EXPECT_THAT(LeftOut(file.remarks), ElementsAre("1 of totals"));
}

TEST(Readings, ACutoffWithADecimalCommaIsNoGreyZone) {
  for (const char* cutoff : {"1,1", "0,8", "1.1,0.8", "1,000", "high", "1,2,3"}) {
    EXPECT_THAT([&] { Flags({std::string("--cutoff ") + cutoff}); },
                Fails(Reason::kInvalidInput, "decimal point"))
        << cutoff;
  }
}

TEST(Readings, AColumnOfThemIsRefusedInOneLine) {
  std::string file = kHeader;
  for (int row = 0; row < 300; ++row) file += fmt::format("S{},ZA,{}\n", row, 10 + row);
  EXPECT_THAT(Lines{Refusal(file)}, RefusedWith("Use --cutoff X."));
}

TEST(Ages, FallIntoTheStudysBandsHoweverThoseAreSpelt) {
  const std::string file =
      "id;age;result\nA;0;1\nB;17,9;1\nC;18;1\nD;20-24;1\nE;65 years;1\nF;8 months;1\n";
  for (const Lines& bands :
       {Lines{"0-17", "18-64", "65+"}, Lines{"under 18", "18 to 64 years", "65 and over"},
        Lines{"[0,18)", "[18,65)", ">=65"}, Lines{"0-18", "18-65", "65-120"}}) {
    std::vector<int> places;
    for (const Result& result : ReadFile(file, {}, DesignOf(bands, {"age"})).results)
      places.push_back(result.category);
    EXPECT_THAT(places, ElementsAre(0, 0, 1, 1, 2, 0)) << bands[0];
  }
  const Design own_bands = DesignOf({"N|0-14", "N|15+", "S|0-17", "S|18+"}, {"region", "age"});
  EXPECT_THAT(Read("id,region,age,result\nA,N,16,1\nB,S,16,1\n", {}, own_bands),
              ElementsAre("A N|15+ positive", "B S|0-17 positive"));
  const Design children = DesignOf({"6-23 months", "2-4 years"}, {"age"});
  EXPECT_THAT(
      Read("id,age_months,result\nA,23,1\nB,24,1\n", Flags({"--column age=age_months"}), children),
      ElementsAre("A 6-23 months positive", "B 2-4 years positive"));
}

TEST(Ages, ARangeIsInTheUnitOfItsHeader) {
  const std::string file = "id,age_months,result\nA,6-11,1\nB,5-14,1\nC,60-71,1\n";
  const Mapping mapping = Flags({"--column age=age_months"});
  EXPECT_THAT(Read(file, mapping, DesignOf({"0-4 years", "5-14 years", "15+ years"}, {"age"})),
              ElementsAre("A 0-4 years positive", "B 0-4 years positive", "C 5-14 years positive"));
  EXPECT_THAT(Refusal(file, mapping, DesignOf({"0-4", "5-17", "18+"}, {"age"})),
              HasSubstr("not in years"));
}

TEST(Ages, ARangeThatFitsInYearsAndInTheStudysMonthsIsRefused) {
  const Design design = DesignOf({"0-23 months", "24-59 months", "60+ months"}, {"age"});
  EXPECT_THAT(Refusal("id,age,result\nA,6-11,1\n", {}, design), HasSubstr("could be in years"));
  EXPECT_THAT(Read("id,age_years,result\nA,6-11,1\n", {}, design),
              ElementsAre("A 60+ months positive"));
  EXPECT_THAT(Read("id,age,result\nA,24-59,1\n", {}, DesignOf({"0 to 23", "24 to 59"}, {"age"})),
              ElementsAre("A 24 to 59 positive"));
}

TEST(Ages, TheDayOnWhichTheyWereTakenIsNotTheirUnit) {
  for (const std::string header :
       {"age at day 0", "Age on day of test", "age_at_month_6", "age on test day"}) {
    EXPECT_THAT(Read("id," + header + ",result\nA,40,1\n", Flags({"--column age=" + header}),
                     DesignOf({"0-17 years", "18+ years"}, {"age"})),
                ElementsAre("A 18+ years positive"))
        << header;
  }
  for (const std::string header :
       {"age at day 0 in months", "age at test (month)", "age_month_2", "age at death (day)"}) {
    EXPECT_THAT(Read("id," + header + ",result\nA,40,1\n", Flags({"--column age=" + header}),
                     DesignOf({"0-17 years", "18+ years"}, {"age"})),
                ElementsAre("A 0-17 years positive"))
        << header;
  }
}

TEST(Ages, TheNoteOn99EndsOnceTheUserHasSaidThatItIsAnAge) {
  const Design design = DesignOf({"0-17", "18+"}, {"age"});
  const Input input{"lab.csv", "id,age,result\nA,99,1\nB,99,0\n"};
  EXPECT_THAT(ReadResults(input, design).remarks, HasNote("--value age:99=99"));
  const ResultsFile file = ReadResults(input, design, {}, Flags({"--value age:99=99"}));
  EXPECT_THAT(file.remarks, testing::Not(HasNote("Took 99")));
  EXPECT_THAT(Described(file.results, design), ElementsAre("A 18+ positive", "B 18+ negative"));
}

TEST(Ages, ACodeForUnknownIsOneInMonthsToo) {
  const Design design = DesignOf({"0-17 years", "18+ years"}, {"age"});
  const std::string file = "id,age_months,result\nA,999,1\nB,997,0\n";
  EXPECT_THAT(Refusal(file, Flags({"--column age=age_months"}), design),
              HasSubstr("\"999\" under \"age_months\" looks like a code"));
  EXPECT_THAT(Read(file, Flags({"--column age=age_months", "--value age:999=18+ years"}), design),
              ElementsAre("A 18+ years positive", "B 18+ years negative"));
}

TEST(Ages, ThatAreCodesOrOutsideEveryBandAreRefused) {
  const Design design = DesignOf({"5-17", "18-64", "65+"}, {"age"});
  const auto refusal = [&](const std::string& header, const std::string& age,
                           const Lines& flags = {}) {
    return Refusal(fmt::format("id,{},result\nA,{},1\n", header, age), Flags(flags), design);
  };
  EXPECT_THAT(refusal("age", "4.9"), HasSubstr("no category"));
  EXPECT_THAT(refusal("age", "15-19"), HasSubstr("no category"));
  EXPECT_THAT(refusal("age", "999"), HasSubstr("code for an unknown age"));
  EXPECT_THAT(refusal("age_group", "2"), HasSubstr("code of a band"));
  EXPECT_THAT(refusal("months", "30", {"--column age=months"}), HasSubstr("not in years"));
  EXPECT_THAT(LeftOut(ReadFile("id,age,result\nA,999,1\nB,30,1\n",
                               Flags({"--value age:999=awaited", "--skip-unplaced"}), design)
                          .remarks),
              ElementsAre("1 with no category"));
}

TEST(Filters, CompareNumbersAndDates) {
  const std::string file =
      "id,category,result,age,date\nA,ZA,1,9,2024-02-29\nB,ZA,1,18.0,2024-03-01\nC,ZA,1,100,15 Mar "
      "2024\nD,ZA,1,,\nE,ZA,1,20-24,\n";
  EXPECT_EQ(Picked(file, {"--where age>=18"}), "BCE");
  EXPECT_EQ(Picked(file, {"--where age > 18"}), "CE");
  EXPECT_EQ(Picked(file, {"--where age<18"}), "A");
  EXPECT_EQ(Picked(file, {"--where age<=18", "--where age>9"}), "B");
  EXPECT_EQ(Picked(file, {"--where age!=18", "--where age!=9"}), "CDE");
  EXPECT_EQ(Picked(file, {"--where date>=2024-03-01"}), "BC");
  EXPECT_THAT(LeftOut(ReadFile(file, Flags({"--where age>0"})).remarks),
              ElementsAre("1 with nothing for the filter to compare"));
  EXPECT_THAT(Refusal(file, Flags({"--where age>21"})),
              HasSubstr("not clear whether \"20-24\" passes"));
  EXPECT_THAT([] { Flags({"--where age<>18"}); },
              Fails(Reason::kInvalidInput, "cannot be compared"));
  EXPECT_THAT(ReadFile(file, Flags({"--where category!=contrl"})).remarks,
              HasNote("No row has \"contrl\""));
}

TEST(Filters, ReadANumberAsItsColumnOrItsWorkbookShows) {
  EXPECT_EQ(Picked("id\tcategory\tresult\tod\nA\tZA\t1\t1,204\nB\tZA\t1\t2,5\n", {"--where od>2"}),
            "B");
  EXPECT_EQ(Picked("id\tcategory\tresult\tod\nA\tZA\t1\t1,204\nB\tZA\t1\t2.5\n", {"--where od>2"}),
            "AB");
  const std::string sheet = RowOf({"id", "category", "result", "od"}) +
                            RowOf({"A", "ZA", "1", "<c><v>1.204</v></c>"}) +
                            RowOf({"B", "ZA", "1", "<c><v>2.5</v></c>"});
  EXPECT_EQ(Picked(Zipped(WorkbookOf({sheet})), {"--where od>2", "--decimal comma"}), "B");
}

TEST(Filters, NeverGuessWhichEndOfADateIsItsYear) {
  const std::string file = "id,category,result,seen\nA,ZA,1,24-03-05\nB,ZA,1,2024-03-06\n";
  EXPECT_THAT(Refusal(file, Flags({"--where seen>=2024-01-01"})), HasSubstr("not clear whether"));
  EXPECT_EQ(Picked(file, {"--where seen>=2024-01-01", "--dates dmy"}), "B");
  EXPECT_EQ(Picked(file, {"--where seen>=2000-01-01"}), "AB");
}

TEST(Filters, ASpellingThatNamesARealHeaderOrCellKeepsThatMeaning) {
  const std::string file =
      "id,category,result,age>18,urgent!,band\nA,ZA,1,yes,no,>=5\nB,ZA,1,no,yes,2-4\n";
  EXPECT_EQ(Picked(file, {"--where age>18=yes"}), "A");
  EXPECT_EQ(Picked(file, {"--where urgent!=yes"}), "B");
  EXPECT_EQ(Picked(file, {"--where band=>=5"}), "A");
  EXPECT_THAT(Read(kHeader + "A,ZA,1:320\nB,ZA,result:1\nC,ZA,1\n",
                   Flags({"--value 1:320=positive", "--value result:1=negative"})),
              ElementsAre("A ZA positive", "B ZA negative", "C ZA positive"));
  // A study may have kept "band!=2-4" as a header that ends in "!".
  EXPECT_THAT(Read(file, {.where = {{"band!", "2-4"}}}), ElementsAre("A ZA positive"));
}

TEST(Values, AreNeverLooselyMatchedIntoAnotherMeaning) {
  EXPECT_THAT(Read(kHeader + "A,ZA,P\nB,ZA,p\n", Flags({"--value P=positive", "--value p=void"})),
              ElementsAre("A ZA positive", "B ZA void"));
  EXPECT_THAT(Read(kHeader + "A,ZA,1.0\n", Flags({"--value 1=negative"})),
              ElementsAre("A ZA negative"));
  EXPECT_THAT(Refusal(kHeader + "A,ZA,0\n", Flags({"--value 1=negative"})),
              HasSubstr("--value 0=MEANING"));
  EXPECT_THAT(Read(kHeader + "A,ZA,2\nB,ZA,1\nC,ZA,0\n", Flags({"--value 2=void"})),
              ElementsAre("A ZA void", "B ZA positive", "C ZA negative"));
  EXPECT_THAT(Read(kHeader + "A,Para,1\nB,Pará,1\n", Flags({"--value Para=n"}),
                   DesignOf({"Para", "Pará", "n"})),
              ElementsAre("A n positive", "B Pará positive"));
}

// S/I is "sin información", and N/O is "not ordered".
TEST(Values, InitialsAreNotTheWordThatTheySpell) {
  for (const char* initials : {"S/I", "s.i.", "N/O"})
    EXPECT_THAT(Refusal(kHeader + "A,ZA," + initials + "\n"), HasSubstr("there is no result"))
        << initials;
  EXPECT_THAT(Read(kHeader + "A,ZA,Sí\nB,ZA,No.\n"), ElementsAre("A ZA positive", "B ZA negative"));
}

TEST(RivalResults, AreAskedAboutOnlyWhereTheyDiffer) {
  EXPECT_THAT(Read("id,category,lab result,final result\nA,ZA,1,Reactive\n"),
              ElementsAre("A ZA positive"));
  EXPECT_THAT(Read("id,category,result,final result,outcome\nA,ZA,1,,recovered\n"),
              ElementsAre("A ZA positive"));
  for (const char* file : {"id,category,result,retest result\nA,ZA,pos,neg\n",
                           "id,category,result,interpretation\nA,ZA,,neg\n",
                           "id,category,lab result,test result\nA,ZA,pos,\n"}) {
    EXPECT_THAT(Refusal(file), HasSubstr("Choose the column to read")) << file;
  }
}

TEST(Identities, RowsThatShareAnIdMustBeOnePerson) {
  const auto file = [](const std::string& column) {
    return fmt::format("id,category,result,{}\nH1,ZA,0,Ann\nH1,ZA,0,Bo\n", column);
  };
  EXPECT_THAT(Refusal(file("first name")),
              AllOf(HasSubstr("different people"), HasSubstr("--column id=id,HEADER"),
                    Not(HasSubstr("Ann"))));
  EXPECT_THAT(Refusal(file("sex")), HasSubstr("different people"));
  EXPECT_EQ(Refusal(file("sex"), Flags({"--trust-ids"})), "accepted");
  EXPECT_THAT(ReadFile(file("technician")).remarks, HasNote("Lines 2 and 3 share the id \"H1\""));
  EXPECT_THAT(Refusal("id,age,result\nH1,34,0\nH1,40,0\n", {}, DesignOf({"0-17", "18+"}, {"age"})),
              HasSubstr("different people"));
}

TEST(Identities, OneTubeUnderTwoIdsIsRefusedAndNoIdChanges) {
  const std::string header = "KEY,barcode,category,result\n";
  EXPECT_THAT(Refusal(header + "k1,B7,ZA,1\nk2,B7,ZA,1\n"),
              HasSubstr("\"B7\" under \"barcode\" is on lines 2 and 3"));
  EXPECT_THAT(Read(header + "k1,B7,ZA,1\nk2,B8,ZA,1\nk3,0,ZA,0\nk4,0,ZA,0\n"),
              ElementsAre("k1 ZA positive", "k2 ZA positive", "k3 ZA negative", "k4 ZA negative"));
  EXPECT_THAT(ReadFile(header + "k1,7,ZA,1\nk2,7,north,1\n").remarks,
              HasNote("count as two samples"));
  // Whatever the order of the export, the same copy is kept. A uuid alone does not make a copy.
  EXPECT_THAT(Read("_id,_uuid,category,result\n100,u,ZA,1\n99,u,ZA,1\n98,u,north,0\n"),
              ElementsAre("99 ZA positive", "98 north negative"));
}

TEST(Forms, RejectedAndDeletedRecordsAreLeftOutForEveryTool) {
  const std::vector<Lines> tools = {
      {"ReviewState", "rejected", "hasIssues"},
      {"__system/reviewState", "rejected", ""},
      {"__system/deletedAt", "2024-03-01T10:00:00Z", ""},
      {"_validation_status", "validation_status_not_approved", "validation_status_on_hold"},
      {"_review_status", "2", "3"},
      {"_review_status", "Rejected", "n/a"},
      {"_deleted_at", "2024-03-01", "n/a"},
      {"review_status", "REJECTED", "NONE"},
      {"RECSTATUS", "0", "1"}};
  for (const Lines& tool : tools) {
    EXPECT_THAT(Read(fmt::format("id,category,result,{}\nA,ZA,1,{}\nB,ZA,0,{}\n", tool[0], tool[1],
                                 tool[2])),
                ElementsAre("B ZA negative"))
        << tool[0];
  }
}

TEST(Forms, ARepeatTakesDetailsFromItsParentsButNeverTheirIdOrResult) {
  const std::string homes = RowOf({"category", "result", "_id", "_validation_status", "_index"}) +
                            RowOf({"ZA", "x", "7", "", "1"}) +
                            RowOf({"north", "x", "8", "Not approved", "2"});
  const std::string people = RowOf({"_index", "_parent_table_name", "_parent_index"}) +
                             RowOf({"1", "Week 1", "2"}) + RowOf({"2", "Week 1", "1"});
  const std::string tubes =
      RowOf({"t/barcode", "t/result", "_parent_table_name", "_parent_index"}) +
      RowOf({"A", "1", "Week 2", "1"}) + RowOf({"B", "0", "Week 2", "2"});
  EXPECT_THAT(Read(Zipped(WorkbookOf({homes, people, tubes})), {.sheet = "3"}),
              ElementsAre("B ZA negative"));
}

TEST(Forms, RedcapsDetailsMayStandOnAnyRowOfTheRecordIfTheyAgree) {
  const std::string header = "record_id,redcap_event_name,category,result\n";
  EXPECT_THAT(Read(header + "1,lab,,1\n2,lab,,0\n1,end,ZA,\n2,end,north,\n"),
              ElementsAre("1/lab ZA positive", "2/lab north negative"));
  EXPECT_THAT(Refusal(header + "1,lab,,1\n1,a,ZA,\n1,b,north,\n"),
              HasSubstr("the category is empty"));
}

TEST(Labs, AFileOfIdsAndResultsLeavesItsCategoriesToTheCollections) {
  const ResultsFile file = ReadFile("barcode,OD\nA,2.4\nB,0.1\nC,\n", Flags({"--cutoff 1.1"}));
  EXPECT_THAT(Described(file.results), ElementsAre("A unplaced positive", "B unplaced negative"));
  EXPECT_EQ(file.awaited, 1);
  EXPECT_THAT(Refusal("id,geo,result\nA,north,1\n"), HasSubstr("Use --column category=geo."));
  const std::string sheet = RowOf({"id", "result"}) + RowOf({"A", "1"});
  EXPECT_THAT(Refusal(Zipped(WorkbookOf({sheet, sheet}))), HasSubstr("--sheet"));
}

TEST(Counts, MayBeWideAndKeepSitesThatAddUpByChance) {
  const Design design = DesignOf({"N|f", "N|m"}, {"area", "sex"});
  EXPECT_THAT(Read("area,result,f,m\nN,pos,1,2\nN,neg,3,4\n", Flags({"--wide sex=f,m"}), design),
              ElementsAre("1 N|f positive", "2 N|m positive", "3 N|f negative", "4 N|m negative"));
  EXPECT_EQ(Read("category,site,tested,positive\nZA,a,30,5\nZA,b,10,2\nZA,c,20,3\n").size(), 6);
  EXPECT_EQ(Read("category,tested,positive\nZA,213,17\nnorth,412,30\nLand,625,47\n").size(), 4);
}

TEST(Statuses, SomebodyWhoRefusedCannotHaveAResult) {
  const std::string header = "id,category,status,result\n";
  const std::string sheet = header + "A,ZA,collected,negative\nB,ZA,Refused,positive\n";
  EXPECT_THAT(Refusal(sheet), AllOf(HasSubstr("lab.csv:3: the row has a result, but its status"),
                                    HasSubstr("--where 'status!=Refused'")));
  EXPECT_THAT(Read(sheet, Flags({"--where status!=Refused"})), ElementsAre("A ZA negative"));
  EXPECT_THAT(ReadCollections({"visits.csv", sheet}, UsualDesign(), {}).remarks,
              HasNote("has a result, on line 3."));

  const std::string sound = header + "A,ZA,absent,negative\nB,ZA,refused,\nC,ZA,not visited,pos\n";
  EXPECT_THAT(Read(sound), ElementsAre("A ZA negative", "C ZA positive"));
  EXPECT_THAT(ReadCollections({"visits.csv", sound}, UsualDesign(), {}).remarks,
              Not(HasNote("has a result")));
  EXPECT_THAT(
      Read("id,status,result\nA,ineligible,positive\n", {}, DesignOf({"ineligible"}, {"status"})),
      ElementsAre("A ineligible positive"));
}

TEST(Statuses, ASlipGetsASuggestionButNeverItsOpposite) {
  const auto read = [](const std::string& status) {
    return [status] {
      ReadCollections({"v.csv", "id,category,status\nA,ZA," + status}, UsualDesign(), {});
    };
  };
  EXPECT_THAT(read("refusd"), Fails(Reason::kInvalidInput, "--value refusd=refused"));
  EXPECT_THAT(read("eligible"), Fails(Reason::kInvalidInput, "--value eligible=STATUS"));
  EXPECT_THAT(read("uncollected"), Fails(Reason::kInvalidInput, "--value uncollected=STATUS"));
}

TEST(Slips, AMistypedYearIsPointedOut) {
  const std::string first = "id,category,result,date\nA,ZA,positive,2024-03-16\nB,ZA,negative,";
  EXPECT_THAT(ReadFile(first + "1924-03-16\n").remarks, HasNote("in both 1924 and 2024"));
  EXPECT_THAT(ReadFile(first + "2019-03-16\n").remarks, Not(HasNote("mistyped")));
  EXPECT_THAT(Refusal(first + "2094-03-16\n"), HasSubstr("has not come yet. Correct it."));
}

TEST(Slips, ACategoryIsRefusedInTheStudysOwnWords) {
  const Design design =
      DesignOf({"Isles|0-64|f", "Isles|0-64|m", "Isles|65+|f"}, {"region", "age", "sex"});
  const std::string header = "id,region,age,Sex,result\n";
  EXPECT_THAT(Refusal(header + "A,Isles,30,Female,positive\n", {}, design),
              HasSubstr("--value Sex:Female=f or --value Sex:Female=m."));
  EXPECT_THAT(Refusal(header + "A,Isles,70,M,positive\n", {}, design),
              HasSubstr(R"(there is no category "Isles|65+|m")"));
}

}  // namespace
}  // namespace allot
