#include "common/files/columns/results.h"

#include <map>

#include "tests/common/files/reading.h"
#include "tests/support/files.h"

namespace allot {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using Order = Mapping::DateOrder;

std::string Dated(const Lines& dates) {
  std::string file = "id;category;result;date\n";
  for (const std::string& date : dates) file += "A;ZA;positive;" + date + "\n";
  return file;
}

ResultsFile ReadExport(const std::string& name, const Mapping& mapping, const Design& design) {
  return ReadResults(LoadInput(SharedPath("exports/" + name)), design, mapping);
}

TEST(Results, TheUsualSpellingsKeepTheirMeaning) {
  const std::map<std::string, Lines> spellings = {
      {"positive",
       {"POS", "Pos.", "reactive", "Detected", "1", "yes", "TRUE", "260373001", "+ve", "Positif"}},
      {"negative",
       {"NEG", "Non-reactive", "non reactive", "Not Detected", "NOT_DETECTED", "undetected", "0",
        "no", "260415000", "-ve", "négatif"}},
      {"void", {"void", "Invalid Result", "inconclusive", "455371000124106"}}};
  for (const auto& [meaning, texts] : spellings) {
    for (const std::string& text : texts) {
      EXPECT_THAT(Read(fmt::format("{}A,ZA,{}", kHeader, text)), ElementsAre("A ZA " + meaning))
          << text;
    }
  }
  const ResultsFile file = ReadFile(kHeader + "A,ZA,\nB,ZA,NA\nC,ZA,Pending\nD,ZA,#N/A\nE,ZA\n");
  EXPECT_THAT(file.results, IsEmpty());
  EXPECT_EQ(file.awaited, 5);
}

TEST(Results, ADoubtfulResultIsNeverGuessed) {
  for (const char* text : {"not positive", "positive?", "pos/neg", "2", "-1", "P", "NR", "-",
                           "presumptive positive", "antibodies not detected", "postive"}) {
    EXPECT_THAT(Refusal(kHeader + "A,ZA," + text), HasSubstr("--value")) << text;
  }
  EXPECT_THAT(Refusal(kHeader + "A,ZA,postive"), HasSubstr("Did you mean \"positive\"?"));
  EXPECT_THAT(Read(kHeader + "A,ZA,-\nB,ZA,+\n"), ElementsAre("A ZA negative", "B ZA positive"));
}

TEST(Results, AStudysOwnOutcomesComeBeforeTheUsualSpellings) {
  const Design three = DesignOf({"a"}, {}, {"reactive", "nonreactive", "equivocal"});
  EXPECT_THAT(Read(kHeader + "A,a,Equivocal\nB,a,neg\nC,a,invalid\n", {}, three),
              ElementsAre("A a equivocal", "B a nonreactive", "C a void"));
  EXPECT_THAT(Refusal(kHeader + "A,a,1", {}, three), HasSubstr("--value"));
  EXPECT_THAT(Refusal(kHeader + "A,a,indeterminate", {}, three), HasSubstr("--value"));
  const Design reversed = DesignOf({"a"}, {}, {"negative", "positive"});
  EXPECT_THAT(Read(kHeader + "A,a,1\n", {}, reversed), ElementsAre("A a positive"));
}

TEST(Results, FlagsMapColumnsAndValuesAndPickRows) {
  const Design design = DesignOf({"young|f", "young|m", "old|f"}, {"age", "sex"});
  const Mapping mapping = {
      .columns = {{"id", "plate,well"}, {"result", "IgG"}, {"age", "band"}},
      .values = {{"1", "negative"}, {"2", "positive"}, {"1", "f"}, {"2", "m"}, {"1", "young"}},
      .where = {{"round", "1"}, {"round", "3"}}};
  const ResultsFile file =
      ReadFile("plate,well,band,sex,igg,round\n7,A1,1,2,1,1\n7,A2,old,1,2,3\n7,A3,bad,bad,bad,2\n",
               mapping, design);
  EXPECT_THAT(Described(file.results, design),
              ElementsAre("7/A1 young|m negative", "7/A2 old|f positive"));
  EXPECT_THAT(LeftOut(file.remarks), ElementsAre("1 not picked by the filter"));
}

TEST(Results, AKeptMappingGivesWayToFlagsAndToAFileOfAnotherKind) {
  const Mapping kept = {
      .columns = {{"result", "igg"}}, .values = {{"1", "negative"}}, .where = {{"round", "1"}}};
  const auto read = [&](const std::string& bytes, const Mapping& flags) {
    return Described(ReadResults({"lab.csv", bytes}, UsualDesign(), flags, kept).results);
  };
  const std::string lab = "id,category,result,igg,round\nA,ZA,pos,1,1\nB,ZA,pos,1,2\n";
  EXPECT_THAT(read(lab, {}), ElementsAre("A ZA negative"));
  EXPECT_THAT(read(lab, {.where = {{"Round", "2"}}}), ElementsAre("B ZA negative"));
  EXPECT_THAT(read(kHeader + "A,ZA,1\n", {}), ElementsAre("A ZA positive"));
  EXPECT_THROW(read("id,category,result,round\nA,ZA,pos,1\n", {}), Error);
}

TEST(Results, AFlagThatMatchesNothingIsAnError) {
  const std::string file = kHeader + "A,ZA,1\n";
  EXPECT_THAT(Refusal(file, {.columns = {{"reslt", "x"}}}), HasSubstr("Did you mean \"result\"?"));
  EXPECT_THAT(Refusal(file, {.columns = {{"date", "day"}}}), HasSubstr("no column \"day\""));
  EXPECT_THAT(Refusal(file, {.where = {{"id", "B"}}}), HasSubstr("the filter picks no row"));
  EXPECT_THAT(Refusal(file, {.values = {{"1", "negtive"}}}),
              HasSubstr("Did you mean \"negative\"?"));
}

TEST(Results, NamesMatchWhateverTheirCaseSpacingAndAccents) {
  EXPECT_THAT(
      Read("Sample-ID, CATEGORY ,Résultat\nA, LIEGE ,1\nB,10 – 19,1\nC,Lie\u0300ge\u00A0,1\n"),
      ElementsAre("A Liège positive", "B 10-19 positive", "C Liège positive"));
  const Design twins = DesignOf({"Para", "Pará"});
  EXPECT_THAT(Read(kHeader + "A,Pará,1\nB,Para,1", {}, twins),
              ElementsAre("A Pará positive", "B Para positive"));
  EXPECT_THAT(Refusal(kHeader + "A,PARA,1", {}, twins), HasSubstr("could be \"Para\" or \"Pará\""));
}

TEST(Results, ANearMissGetsOneSuggestionForAllItsLines) {
  EXPECT_THAT(Refusal(kHeader + "A,ZA,1\nB,norht,1\nC,norht,0\nD,ZA,7\n"),
              AllOf(HasSubstr("lab.csv:3: there is no category \"norht\". Did you mean \"north\"?"),
                    HasSubstr("1 more line"), Not(HasSubstr("lab.csv:4")), HasSubstr("lab.csv:5")));
}

TEST(Results, TwoColumnsWithAnEqualClaimAreRefused) {
  EXPECT_THAT(Refusal("id,category,result,result\nA,ZA,1,0\n"),
              HasSubstr("two columns are called"));
  EXPECT_THAT(Refusal("id,category,lab result,final result\nA,ZA,1,0\n"),
              HasSubstr("--column 'result=lab result'"));
}

TEST(Results, ACategoryThatASpreadsheetChangedIsRestoredOnlyIfOneFits) {
  const ResultsFile file =
      ReadFile(kHeader + "A,19-Oct,1\nB,09-May,1\nC,Oct-19,1\nD,05.Sep,1\nE,10/19/2020,1");
  EXPECT_THAT(Described(file.results),
              ElementsAre("A 10-19 positive", "B 5-9 positive", "C 10-19 positive",
                          "D 5-9 positive", "E 10-19 positive"));
  EXPECT_THAT(file.remarks, HasNote("Read \"19-Oct\" as \"10-19\""));
  EXPECT_THAT(Read(kHeader + "A,7,1", {}, DesignOf({"07", "70"})), ElementsAre("A 07 positive"));
  EXPECT_THAT(Refusal(kHeader + "A,09-May,1", {}, DesignOf({"5-9", "9-5"})),
              HasSubstr("Say which"));
  EXPECT_THAT(Refusal(kHeader + "A,04-Jan,1"), HasSubstr("turned it into a date"));
}

TEST(Results, IdsAreText) {
  EXPECT_THAT(
      Read(kHeader +
           "0017,ZA,1\n17,ZA,1\n12E3,ZA,1\nMAR-03,ZA,1\n1.10,ZA,1\n=\"007\",ZA,1\n'008,ZA,1"),
      ElementsAre("0017 ZA positive", "17 ZA positive", "12E3 ZA positive", "MAR-03 ZA positive",
                  "1.10 ZA positive", "007 ZA positive", "008 ZA positive"));
}

TEST(Results, AnIdThatASpreadsheetDamagedIsRefusedUnlessTrusted) {
  for (const char* id :
       {"1.23457E+11", "1,23457E+11", "1,017", "3-Mar", "#REF!", "123456789012345000"}) {
    const std::string file = fmt::format("id;category;result\n{};ZA;1\n", id);
    EXPECT_THAT(Refusal(file), AllOf(HasSubstr("lab.csv:2:"), HasSubstr("spreadsheet"))) << id;
    EXPECT_EQ(ReadFile(file, {.trust_ids = true}).results.at(0).id, id);
  }
  EXPECT_EQ(Read(kHeader + "123456789012345000,ZA,1\n123456789012345001,ZA,1").size(), 2);
}

TEST(Results, APointZeroIsDroppedOnlyIfEveryIdHasIt) {
  EXPECT_THAT(Read(kHeader + "7.0,ZA,1\n8.0,ZA,0\n"),
              ElementsAre("7 ZA positive", "8 ZA negative"));
  EXPECT_THAT(Refusal(kHeader + "7.0,ZA,1\n7,ZA,0\n"), HasSubstr("as the number \"7.0\""));
}

TEST(Results, SamplesWithoutIdsAreCountedOnlyOnRequest) {
  EXPECT_THAT(Refusal("tube,category,result\nA,ZA,1\n"), HasSubstr("--column id=HEADER"));
  EXPECT_THAT(Refusal(kHeader + ",ZA,1\n"), HasSubstr("the sample id is empty"));
  EXPECT_THAT(Refusal("patient_id,category,result\nA,ZA,1\n"), HasSubstr("no column \"id\""));
  EXPECT_THAT(Read("category,result\nZA,1\nZA,1\n", {.columns = {{"id", "none"}}}),
              ElementsAre("1 ZA positive", "1 ZA positive"));
}

TEST(Results, DatesAreReadInTheirUsualSpellings) {
  for (const char* date :
       {"2020-11-30", "2020/11/30", "20201130", "2020-11-30T23:30:00.000-05:00", "30.11.2020",
        "11/30/2020 2:00 PM", "30/11/20", "30-Nov-20", "30NOV2020:14:00:00",
        "Nov 30, 2020 11:35:19 AM", "Monday, 30th November 2020", "30 de noviembre de 2020",
        "44165", "44165,75"}) {
    EXPECT_THAT(Read(Dated({date})), ElementsAre("A ZA positive 2020-11-30")) << date;
  }
  for (const char* date : {"2021-02-29", "Nov 2020", "30/11", "soon", "22249", "13/13/2020"}) {
    EXPECT_THAT(Refusal(Dated({date})), HasSubstr("is not a date")) << date;
  }
}

TEST(Results, DayAndMonthAreNeverGuessed) {
  EXPECT_THAT(Refusal(Dated({"01/02/2021", "03/04/2021"})),
              HasSubstr("could be 2021-02-01 or 2021-01-02. Say whether"));
  EXPECT_THAT(Refusal(Dated({"01/02/2021", "13/02/2021", "02/13/2021"})), HasSubstr("--dates"));
  EXPECT_THAT(Refusal(Dated({"20-11-30"})), HasSubstr("start or end with its year"));
  EXPECT_THAT(Refusal(Dated({"02/13/2021"}), {.date_order = Order::kDayFirst}),
              HasSubstr("day first"));
  EXPECT_EQ(Read(Dated({"01/02/2021", "13/02/2021"}))[0], "A ZA positive 2021-02-01");
  EXPECT_EQ(Read(Dated({"01/02/2021", "02/13/2021"}))[0], "A ZA positive 2021-01-02");
  EXPECT_EQ(Read(Dated({"01/02/2021"}), {.date_order = Order::kMonthFirst})[0],
            "A ZA positive 2021-01-02");
}

TEST(Results, CountsComeByOutcomeOrAsTestedAndPositive) {
  const auto expected = ElementsAre("2 ZA positive", "8 ZA negative");
  EXPECT_THAT(Read("category,tested,positive,% positive\nZA,10,2,20%\nNA,,,\n"), expected);
  EXPECT_THAT(Read("category,neg,pos\nZA,8,2\n"), expected);
  EXPECT_THAT(Read("category,result,n\nZA,pos,2\nZA,neg,8\n"), expected);
  EXPECT_THAT(Read("category,tested,positive,negative\nZA,10,,8\n"), expected);
  EXPECT_THAT(Read("category,date,site,tested,positive\nZA,2021-01-02,B,1,1\n"),
              ElementsAre("1 ZA positive 2021-01-02 @B", "0 ZA negative 2021-01-02 @B"));
}

TEST(Results, ASubtotalIsNotCountedOnTopOfItsParts) {
  const std::string parts = "category,sex,pos,neg\nZA,f,1,2\nZA,m,3,4\n";
  EXPECT_EQ(Read(parts + "ZA,Total,4,6\nZA Total,,4,6\n"), Read(parts));
  EXPECT_THAT(Refusal(parts + "ZA,Both,2,1\n"), HasSubstr("may sum up others"));
  EXPECT_EQ(Read(parts + "ZA,Both,4,6\n"), Read(parts));
  EXPECT_EQ(Read(parts + "ZA,Wote,4,6\n"), Read(parts));
  EXPECT_THAT(Read("category,sex,pos,neg\nZA,Total,4,6\n"),
              ElementsAre("4 ZA positive", "6 ZA negative"));
}

TEST(Results, ARowOutOfLineWithItsHeaderIsNotTakenForAwaited) {
  for (const char* row : {"B;ZA;positive", "B\tZA\tpositive", "\"B,ZA,positive\"", "B,positive"}) {
    EXPECT_THAT(Refusal(kHeader + "A,ZA,1\n" + row), HasSubstr("lab.csv:3:")) << row;
  }
  const ResultsFile file = ReadFile(kHeader + "A,ZA,\nChecked by,the lab,\n");
  EXPECT_EQ(file.awaited, 1);
  EXPECT_THAT(LeftOut(file.remarks), ElementsAre("1 with no result and no known category"));
}

TEST(Results, CountsThatCannotBeRightAreRefused) {
  const std::map<std::string, std::string> cases = {
      {"category,tested,positive\nZA,2,3", "3 positive but only 2 tested"},
      {"category,tested,positive\nZA,9,", "no count of \"positive\""},
      {"category,tested,positive\nZA,,1", "no count of \"tested\""},
      {"category,tested,positive\nZA,9,1.5", "not a whole number"},
      {"category,tested,positive\nZA,9,3 k", "not a number"},
      {"category,tested,positive\nZA,100,5%", "not a whole number"},
      {"category,tested,positive\nZA,9,-1", "Give 0 or more"},
      {"category,tested,positive\nZA,1e10,1", "past the limit"},
      {"category,tested,positive\nZA,9,1\nZA,9,1", "the same as line 2"},
      {"category,tested,% positive\nZA,100,5", "no column \"result\""},
      {"category,positive\nZA,5", "no column \"tested\""},
      {"category,tested,positive,negative\nZA,9,1,7", "add up to 8, not to the 9"},
      {"id,category,result,count\nA,ZA,1,4", "a count of 1"}};
  for (const auto& [file, message] : cases) EXPECT_THAT(Refusal(file), HasSubstr(message)) << file;
}

TEST(Results, WhetherTestedIncludesVoidsIsShownOrSaid) {
  const auto expected = ElementsAre("2 ZA positive", "7 ZA negative", "1 ZA void");
  EXPECT_THAT(Read("category,tested,pos,neg,invalid\nZA,10,2,7,1"), expected);
  EXPECT_THAT(Read("category,tested,pos,neg,invalid\nZA,9,2,7,1"), expected);
  const std::string header = "category,tested,pos,invalid\n";
  EXPECT_THAT(Refusal(header + "ZA,10,2,1"), HasSubstr("--column attempted="));
  EXPECT_THAT(Read(header + "ZA,10,2,1", {.columns = {{"attempted", "tested"}}}), expected);
  EXPECT_THAT(Read(header + "ZA,9,2,1", {.columns = {{"usable", "tested"}}}), expected);
}

TEST(Results, FormToolsGiveTheirOwnIdsAndLoseTheirRejectedRows) {
  const ResultsFile kobo = ReadFile(
      "id;person/category;lab/result;person/birth/date;_id;_uuid;_validation_status\n"
      "1;ZA;1;1980-01-01;70;a;Not approved\n1;ZA;0;1980-01-01;71;b;On Hold\n");
  EXPECT_THAT(Described(kobo.results), ElementsAre("71 ZA negative"));
  EXPECT_THAT(LeftOut(kobo.remarks), ElementsAre("1 rejected in review"));
  EXPECT_THAT(Read("Category,Result,Key,Review State\nZA,1,k,rejected\n"), IsEmpty());
  EXPECT_THAT(Refusal("id,category,previous-result\nA,ZA,1"),
              HasSubstr("--column result=previous-result"));
}

TEST(Results, OdkCentralsGroupedHeadersCanBeNamedInFullOrByField) {
  SKIP_WITHOUT_SHARED();
  const ResultsFile file =
      ReadExport("odk_central_groups.csv",
                 {.columns = {{"category", "presets-Id10002"}, {"result", "Id10013"}}},
                 DesignOf({"low", "high", "veryl"}));
  std::vector<int> by_category(3);
  std::vector<int> by_outcome(2);
  for (const Result& result : file.results) {
    ++by_category.at(result.category);
    ++by_outcome.at(result.outcome);
    EXPECT_THAT(result.id, testing::StartsWith("uuid:"));
  }
  EXPECT_THAT(by_category, ElementsAre(12, 9, 2));
  EXPECT_THAT(by_outcome, ElementsAre(18, 5));
}

TEST(Results, BriefcasesRepeatedKeyIsOneIdWithItsDate) {
  SKIP_WITHOUT_SHARED();
  // The file has neither a category nor a result, so two other columns stand in.
  const std::string key = "uuid:0a1b861f-a5fd-4f49-846a-78dcf06cfc1b";
  const Design design = DesignOf({key});
  const Mapping mapping = {.columns = {{"category", "instanceID"}, {"result", "SET-OF-g1"}},
                           .values = {{key + "/g1", "positive"}}};
  const std::string row = key + " " + key + " positive 2018-02-01";
  EXPECT_THAT(Described(ReadExport("odk_briefcase_appended.csv", mapping, design).results, design),
              ElementsAre(row, row));
}

TEST(Results, KobosWorkbookGivesItsFiveSubmissions) {
  SKIP_WITHOUT_SHARED();
  const Design design = DesignOf({"VEN", "HND", "SLV", "COL"});
  const Mapping mapping = {
      .columns = {{"category", "country"}, {"result", "profile.reason.employment"}}};
  const Lines rows = Described(ReadExport("kobo_onlyoffice.xlsx", mapping, design).results, design);
  ASSERT_EQ(rows.size(), 5);
  EXPECT_EQ(rows[0], "20759478 VEN positive 2022-05-04");
}

TEST(Results, RedcapsRepeatsAreSamplesOfThePersonOnTheFirstRow) {
  SKIP_WITHOUT_SHARED();
  const Design design = DesignOf({"0", "1"}, {"sex"});
  const Mapping mapping = {.columns = {{"result", "bp_complete"}}, .values = {{"2", "positive"}}};
  const ResultsFile file = ReadExport("redcap_repeating.csv", mapping, design);
  EXPECT_THAT(Described(file.results, design),
              ElementsAre("1/bp/1 0 positive", "1/bp/2 0 positive", "1/bp/3 0 positive",
                          "2/bp/1 1 positive"));
  EXPECT_EQ(file.awaited, 0);
  EXPECT_THAT(LeftOut(file.remarks), ElementsAre("2 of forms that hold no result"));
}

TEST(Results, SimpleReportGivesAccessionNumbersAndNothingOfThePatient) {
  SKIP_WITHOUT_SHARED();
  const Design design = DesignOf({"AL"});
  const ResultsFile file =
      ReadExport("simplereport_results.csv", {.columns = {{"category", "patient_state"}}}, design);
  std::map<int, int> by_outcome;
  for (const Result& result : file.results) ++by_outcome[result.outcome];
  EXPECT_EQ(by_outcome, (std::map<int, int>{{0, 3}, {1, 2}, {kVoid, 1}}));
  EXPECT_EQ(Described(file.results, design).at(0), "123 AL positive 2021-12-21");
}

}  // namespace
}  // namespace allot
