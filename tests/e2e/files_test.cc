// Files as sites have them, and exports, through the real programs.
#include <cmath>
#include <sstream>
#include <utility>

#include "allot/client/client.h"
#include "tests/e2e/cli.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using Words = Deployment::Words;

std::string Case(const std::string& name) { return SourcePath("tests/cases/inputs/" + name); }

class Files : public testing::Test {
 protected:
  Files() { Create("s"); }

  void Create(const std::string& study) {
    at_.Ok({"study", "create", study, Case("categories.csv"), "--budget", "5000"});
  }

  std::string Write(const std::string& name, const std::string& content) {
    return at_.folder().Write(name, content);
  }

  json Upload(Words words) {
    words.insert(words.begin(), {"upload", "s"});
    return Json(at_, words);
  }

  // The exported rows, without their header, batch and weight.
  std::string Stored() {
    const std::string csv = at_.Ok({"export", "s", "results"});
    std::istringstream lines(csv.substr(csv.find('\n') + 1));
    std::string rows;
    for (std::string line; std::getline(lines, line);) {
      rows += line.substr(0, line.rfind(',', line.rfind(',') - 1)) + "\n";
    }
    return rows;
  }

  Deployment at_;
};

TEST_F(Files, AGrowingListAddsOnlyWhatIsNew) {
  EXPECT_EQ(at_.Ok({"upload", "s", Case("lab_monday.csv")}),
            "Stored lab_monday.csv as upload 1 of study s.\n"
            "  Added           2\n"
            "    of them void  1\n"
            "  Already known   0\n"
            "  Amended         0\n"
            "  Awaited         1\n"
            "  Left out        0\n");
  const json tuesday = Upload({Case("lab_tuesday.csv")});
  EXPECT_EQ(tuesday["added"], 2);
  EXPECT_EQ(tuesday["known"], 2);
  EXPECT_EQ(tuesday["awaited"], 0);
  EXPECT_EQ(
      Stored(),
      "A1,north,positive,1,,\nA2,north,negative,1,,\nA3,north,void,1,,\nA4,north,negative,1,,\n");
  EXPECT_EQ(Json(at_, {"status", "s"})["categories"][0]["tested"], 3);
}

TEST_F(Files, EachAwkwardFileGivesItsRightResult) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"leading_zeros.csv", "001017,north,positive,1,,\n1017,north,negative,1,,\n"},
      {"age_as_date.csv", "A1,10-19,negative,1,,\nA2,10-19,positive,1,,\nA3,5-9,negative,1,,\n"},
      {"namibia.csv", "A1,NA,positive,1,,\n"},
      {"cp1252.csv", "A1,Liège,positive,1,,\n"},
      {"serial_dates.csv", "A1,north,positive,1,2020-11-30,\nA2,north,negative,1,2020-12-01,\n"},
      {"odk_rejected.csv", "uuid:b,north,negative,1,,\n"},
      {"counts_with_total.csv",
       ",north,positive,37,,\n,north,negative,1167,,\n,ZA,positive,4,,\n,ZA,negative,92,,\n"}};
  for (const auto& [name, rows] : cases) {
    const std::string upload = Upload({Case(name)})["name"];
    EXPECT_EQ(Stored(), rows) << name;
    at_.Ok({"retract", "s", "--upload", upload});
  }
  EXPECT_EQ(Stored(), "");
}

TEST_F(Files, ADryRunSaysWhatWasLeftOutAndAssumedAndStoresNothing) {
  EXPECT_THAT(at_.Ok({"upload", "s", Case("odk_rejected.csv"), "--dry-run"}),
              AllOf(HasSubstr("Nothing was stored"), HasSubstr("1  row rejected in review")));
  EXPECT_THAT(at_.Allot({"upload", "s", Case("age_as_date.csv"), "--dry-run"}).err,
              HasSubstr("Read \"19-Oct\" as \"10-19\""));
  EXPECT_EQ(Stored(), "");
}

TEST_F(Files, AFileThatContradictsItselfIsRefusedWithBothLines) {
  EXPECT_THAT(at_.Allot({"upload", "s", Case("duplicate_in_file.csv")}),
              AllOf(Refused(2, "duplicate_in_file.csv:5: sample \"A2\""), Refused(2, "line 4"),
                    Refused(2, "Nothing was stored.")));
  EXPECT_EQ(Stored(), "");
}

TEST_F(Files, AnEditedSubmissionIsAConflictUntilItIsAmended) {
  Upload({Case("kobo_edit_a.csv")});
  const Outcome conflict = at_.Allot({"upload", "s", Case("kobo_edit_b.csv")});
  EXPECT_NE(conflict.exit, 0);
  EXPECT_THAT(conflict.err, AllOf(HasSubstr("sample \"7\""), HasSubstr("--amend")));
  EXPECT_EQ(Upload({Case("kobo_edit_b.csv"), "--amend"})["corrected"], 1);
  EXPECT_EQ(Stored(), "7,north,negative,1,,\n");
}

TEST_F(Files, AnIdThatLostItsZerosBetweenUploadsIsNoSecondSample) {
  Upload({Write("a.csv", "id,category,result\n001017,north,pos\n25,north,pos\n0030,north,pos\n")});
  const std::string saved = Write("b.csv", "id,category,result\n1017,north,pos\n025,north,pos\n");
  EXPECT_THAT(at_.Allot({"upload", "s", saved}).err,
              AllOf(HasSubstr("b.csv:2: sample \"1017\" may be \"001017\""),
                    HasSubstr("b.csv:3: sample \"025\" may be \"25\"")));
  EXPECT_EQ(Upload({Write("c.csv", "id,category,result\n30,ZA,pos\n")})["added"], 1);
  EXPECT_EQ(Upload({saved, "--trust-ids"})["added"], 2);
}

TEST_F(Files, RedcapsRawAndLabelledExportsAreNotTwoSetsOfSamples) {
  const Words files = {Case("field/redcap_raw.csv"), Case("field/redcap_labels.csv")};
  for (const int first : {0, 1}) {
    const std::string study = "r" + std::to_string(first);
    at_.Ok({"study", "create", study, Case("field/regions.csv"), "--budget", "50"});
    at_.Ok({"upload", study, files[first]});
    EXPECT_THAT(at_.Allot({"upload", study, files[1 - first]}).err,
                HasSubstr("spell ids differently"));
    EXPECT_EQ(Json(at_, {"upload", study, files[first]})["known"], 2);
    EXPECT_EQ(Json(at_, {"status", study})["overall"]["tested"], 2);
    const std::string later =
        Write("later.csv", "Record ID,Event Name,Region,Result\n1,Lab visit 2,North,pos\n");
    EXPECT_EQ(Json(at_, {"upload", study, later})["added"], 1);
  }
}

TEST_F(Files, CountsAreNotCountedTwiceUnlessTheyAreSaidToBeNew) {
  const std::string week = Write("a.csv", "category,tested,positive\nnorth,10,1\n");
  Upload({week});
  EXPECT_EQ(Upload({Write("saved.csv", "Category;Pos;Neg\r\nNorth;1;9\r\n")})["known"], 10);
  EXPECT_EQ(Upload({week, "--new-counts"})["added"], 10);
  EXPECT_EQ(Upload({Write("t.csv", "category,tested,positive\nnorth,25,2\n"), "--totals"})["added"],
            5);
  Upload({Write("t.csv", "category,tested,positive\nnorth,25,0\n"), "--totals", "--amend"});
  EXPECT_EQ(Stored(), ",north,negative,25,,\n");
}

TEST_F(Files, AStudyKeepsItsMappingSoThatSitesNeedNoFlags) {
  const std::string lab = "tube;area;igg;date\nT1;N;2;01/02/2021\n";
  EXPECT_THAT(at_.Allot({"upload", "s", "-"}, {}, lab), Refused(2, "--column result="));
  at_.Ok(
      {"study", "mapping", "s", "--column", "id=tube", "--column", "result=igg", "--dates", "dmy"});
  at_.Ok({"study", "mapping", "s", "--value", "2=negative", "--value", "N=north"});
  EXPECT_THAT(at_.Allot({"study", "mapping", "s", "--value", "3=negtive"}),
              Refused(2, "Did you mean \"negative\"?"));
  at_.Ok({"study", "update", "s", "--budget", "6000"});
  EXPECT_EQ(at_.Allot({"upload", "s", "-"}, {}, lab).exit, 0);
  EXPECT_EQ(Stored(), "T1,north,negative,1,2021-02-01,\n");
  EXPECT_THAT(at_.Ok({"study", "mapping", "s", "--clear"}), HasSubstr("keeps no mapping"));
}

TEST_F(Files, AStudyKeepsACutoffAndFiltersAndADryRunShowsWhatTheyDo) {
  at_.Ok({"study", "create", "t", Write("census.csv", "age,m,f\n0,5,6\n17,7,8\n18,9,9\n"), "--by",
          "age", "--wide", "sex=m,f", "--bands", "age=0,18", "--sum", "--budget", "20"});
  const Words flags = {"--where", "type!=control", "--where",  "age<90",         "--cutoff",
                       "0.8,1.1", "--bands",       "age=0,18", "--skip-unplaced"};
  Words keep = {"study", "mapping", "t"};
  keep.insert(keep.end(), flags.begin(), flags.end());
  at_.Ok(keep);
  EXPECT_EQ(at_.Ok({"study", "mapping", "t", "--format", "csv"}),
            "flag,value\nwhere,type!=control\nwhere,age<90\ncutoff,\"0.8,1.1\"\nbands,\"age=0,"
            "18\"\nskip-unplaced,\n");
  const std::string lab =
      Write("lab.csv",
            "id,age,type,od\nA,17.9,serum,2.4\nB,40,serum,0.9\nQC,30,control,3\nC,95,serum,3\n");
  EXPECT_THAT(at_.Ok({"upload", "t", lab, "--dry-run"}),
              HasSubstr("line  id  category          result\n"
                        "   2  A   0-17 (from 17.9)  positive (from 2.4)\n"
                        "   3  B   18+ (from 40)     void (from 0.9)\n"));
  EXPECT_EQ(Json(at_, {"upload", "t", lab})["added"], 2);
  EXPECT_THAT(Column(Json(at_, {"study", "show", "t"}), "population"), ElementsAre(26, 18));
}

TEST_F(Files, TheServerRefusesAMappingThatNoFileCouldBeReadWith) {
  Client client({.server = at_.address()});
  v1::UpdateStudyRequest request;
  request.mutable_study()->set_name("studies/s");
  request.mutable_study()->mutable_mapping()->add_columns()->set_role("surname");
  EXPECT_THAT([&] { client.UpdateStudy(request); }, Fails(Reason::kInvalidInput, "surname"));
  request.mutable_study()->clear_mapping();
  request.mutable_study()->mutable_mapping()->mutable_cutoff()->set_low(NAN);
  EXPECT_THAT([&] { client.UpdateStudy(request); }, Fails(Reason::kInvalidInput, "cut-off"));
}

TEST_F(Files, EveryCommandThatReadsAFileTakesTheReadingFlags) {
  const std::string file =
      Write("areas.csv", "name,people,capacity,wave\nnorth,1.500,7,1\nZA,900,,2\n");
  const auto with_flags = [&](Words words) {
    words.insert(words.end(),
                 {"--column", "category=name", "--where", "wave=1", "--decimal", "comma"});
    return Json(at_, words);
  };
  const std::string size = "--column=population=people";
  EXPECT_THAT(Column(with_flags({"plan", file, size, "--size", "5"}), "tests"), ElementsAre(5));
  EXPECT_THAT(
      Column(with_flags({"study", "create", "t", file, size, "--budget", "9"}), "population"),
      ElementsAre(1500));
  EXPECT_EQ(with_flags({"next", "s", "--reach", file})["size"], 7);
  EXPECT_EQ(with_flags({"study", "update", "s", "--categories", file})["categories"][0]["capacity"],
            7);
}

TEST_F(Files, ExportedResultsGiveANewStudyTheSameEstimates) {
  at_.Ok({"next", "s", "--size", "50"});
  at_.Ok({"batch", "close", "s", "1"});
  Upload({Case("counts_with_total.csv")});
  Upload({Write("odd.csv",
                "id,category,result,date,site\n007,10-19,pos,2020-11-30,=cmd()\n"
                "=1+1,Liège,neg,,\"a, b\"\n@x,NA,invalid,,\n")});
  EXPECT_THAT(Stored(), AllOf(HasSubstr("\n'=1+1,Liège"), HasSubstr(",'=cmd()\n")));
  at_.Ok({"export", "s", "--output", "all.xlsx"});
  at_.Ok({"export", "s", "results", "--output", "results.csv"});
  for (const std::string file : {"all.xlsx", "results.csv"}) {
    Create(file);
    at_.Ok({"upload", file, file});
    EXPECT_EQ(at_.Ok({"export", file, "results"}), at_.Ok({"export", "s", "results"})) << file;
    EXPECT_EQ(at_.Ok({"export", file}), at_.Ok({"export", "s", "estimates"})) << file;
  }
}

TEST_F(Files, ExportedBatchesListTheTestsOfEachCategory) {
  at_.Ok({"next", "s", "--only", "ZA=3", "--only", "NA=2", "--site", "B"});
  const std::string csv = at_.Ok({"export", "s", "batches"});
  EXPECT_THAT(csv, AllOf(testing::StartsWith("batch,state,site,created,category,tests,returned,"),
                         HasSubstr("\n1,open,B,"), HasSubstr(",NA,2,0,2,"), HasSubstr(",ZA,3,0,3,"),
                         Not(HasSubstr("north"))));
  EXPECT_THAT(at_.Allot({"export", "s", "result"}), Refused(2, "Did you mean \"results\"?"));
  EXPECT_THAT(at_.Allot({"export", "s", "--output", "."}), Refused(2, "not a plain file"));
  EXPECT_NE(at_.Allot({"export", "nobody", "--output", "x.xlsx"}).exit, 0);
  EXPECT_FALSE(std::filesystem::exists(at_.folder().path() / "x.xlsx"));
}

TEST_F(Files, NothingAboutAPatientReachesTheServer) {
  SKIP_WITHOUT_SHARED();
  const json reply = Upload({SharedPath("exports/simplereport_results.csv"), "--column",
                             "category=patient_state", "--value", "AL=north"});
  EXPECT_EQ(reply["added"], 6);
  EXPECT_EQ(reply["voids"], 1);
  const std::string log = at_.Stop().err;
  const std::string all = log + ReadWhole(at_.database());
  EXPECT_THAT(all, HasSubstr("2021-12-21"));
  for (const char* detail : {"Jayne", "Birmingham", "205-999", "1962-01"}) {
    EXPECT_EQ(all.find(detail), std::string::npos) << detail;
  }
}

TEST_F(Files, TheBelgianSamplesUploadUneditedRoundByRound) {
  SKIP_WITHOUT_SHARED();
  at_.Ok({"study", "create", "be", SharedPath("data/belgium_cells.csv"), "--by", "province,age,sex",
          "--budget", "30000"});
  at_.Ok({"study", "mapping", "be", "--column", "result=igg_cat"});
  std::vector<long> positives;
  long so_far = 0;
  for (int round = 1; round <= 7; ++round) {
    at_.Ok({"upload", "be", SharedPath("data/belgium_samples.csv"), "--where",
            "collection_round=" + std::to_string(round)});
    const long total = Json(at_, {"status", "be"})["overall"]["outcomes"][0]["count"];
    positives.push_back(total - std::exchange(so_far, total));
  }
  EXPECT_THAT(positives, ElementsAre(100, 193, 213, 168, 138, 124, 143));

  const Outcome again = at_.Allot({"upload", "be", SharedPath("data/belgium_samples.csv")});
  EXPECT_THAT(again.out, HasSubstr("Already known   22,545"));
  EXPECT_THAT(again.err, HasSubstr("Sending 22,545 rows: 50%"));
}

}  // namespace
}  // namespace allot
