// Regional teams, through the command line.
#include "tests/e2e/cli.h"

namespace allot {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

// Six cells that are alike, so until there are results the plan gives each 200 tests.
class Teams : public testing::Test {
 protected:
  Teams() {
    at_.folder().Write("cells.csv",
                       "province,age,weight\nNamur,<65,1\nNamur,>=65,1\nLiège,<65,1\n"
                       "Liège,>=65,1\nLimburg,<65,1\nLimburg,>=65,1\n");
    at_.Ok({"study", "create", "be", "cells.csv", "--by", "province,age", "--budget", "1200"});
  }

  std::vector<long> Preview(Deployment::Words flags) {
    flags.insert(flags.begin(), {"next", "be", "--preview", "--size", "60"});
    return Column(Json(at_, flags), "tests");
  }

  // The environment of a new token's holder.
  Deployment::Words NewSiteToken(const std::string& name) {
    const std::string secret = at_.Ok({"token", "create", name, "--role", "site", "--study", "be"});
    return {"ALLOT_TOKEN=" + secret.substr(0, secret.find('\n'))};
  }

  Deployment at_;
};

TEST_F(Teams, OnlyTakesAColumnsValueAsPeopleTypeIt) {
  EXPECT_THAT(Preview({"--only", "Province=liege"}), ElementsAre(0, 0, 30, 30, 0, 0));
  EXPECT_THAT(Preview({"--only", "age=>=65"}), ElementsAre(0, 20, 0, 20, 0, 20));
  EXPECT_THAT(Preview({"--only", "Namur|>=65=5", "--only", "province=Namur"}),
              ElementsAre(55, 5, 0, 0, 0, 0));
  const auto refusal = [&](const std::string& only) {
    return at_.Allot({"next", "be", "--only", only});
  };
  EXPECT_THAT(refusal("province=Namr"), Refused(2, "Did you mean \"Namur\"?"));
  EXPECT_THAT(refusal("namur"), Refused(2, "Use --only province=Namur."));
  EXPECT_THAT(refusal("region=Namur"), Refused(2, "which are \"province\" and \"age\""));
}

TEST_F(Teams, ACategoryWithACapacityWinsOverAColumnOfTheSameName) {
  at_.folder().Write("zones.csv", "zone,weight\nzone,1\n7,1\n");
  at_.Ok({"study", "create", "z", "zones.csv", "--by", "zone", "--budget", "100"});
  EXPECT_THAT(Column(Json(at_, {"next", "z", "--only", "zone=7"}), "tests"), ElementsAre(7, 0));
}

TEST_F(Teams, ATeamGetsItsAreasPartOfThePlanAndIsToldWhenThatIsAll) {
  at_.Ok({"site", "set", "be", "south", "--only", "province=Namur"});
  const Deployment::Words south = NewSiteToken("south");
  EXPECT_THAT(at_.Allot({"next", "be", "--size", "300"}, south).out,
              AllOf(HasSubstr("300 tests for south"), Not(HasSubstr("Limburg"))));
  const Outcome fewer = at_.Allot({"next", "be", "--size", "300"}, south);
  EXPECT_THAT(fewer.out, HasSubstr("100 tests for south"));
  EXPECT_THAT(fewer.err, AllOf(HasSubstr("needs only 100 of the 300 tests"), HasSubstr("--fill")));
  EXPECT_THAT(at_.Allot({"next", "be"}, south), Refused(1, "needs no more tests for now"));
  EXPECT_THAT(
      Column(Json(at_, {"next", "be", "--site", "south", "--size", "50", "--fill"}), "tests"),
      ElementsAre(25, 25, 0, 0, 0, 0));
  EXPECT_THAT(at_.Ok({"verify", "be"}), HasSubstr("ok"));
}

TEST_F(Teams, TheCoordinatorSeesEachSiteAndTheBudgetThatNoneCovers) {
  at_.Ok({"site", "set", "be", "south", "--only", "province=Namur"});
  at_.Ok({"site", "set", "be", "east", "--only", "province=Liège", "--only", "limburg|<65"});
  at_.Ok({"next", "be", "--site", "south", "--size", "50"});
  const Outcome list = at_.Allot({"site", "list", "be", "--format", "csv"});
  EXPECT_EQ(list.out,
            "site,territory,batches,tested,voids,pending,collected,response_rate,outside,to_come\n"
            "east,\"province=Liège; Limburg|<65\",0,0,0,0,0,,0,600\n"
            "south,province=Namur,1,0,0,50,0,,0,350\n");
  EXPECT_THAT(list.err, HasSubstr("200 tests for \"Limburg|>=65\", which no site covers"));
}

TEST_F(Teams, ANoteNamesWholeGroupsInPlaceOfTheirManyCells) {
  EXPECT_THAT(at_.Allot({"site", "set", "be", "south", "--only", "Namur|<65"}).err,
              HasSubstr("\"province=Liège\", \"province=Limburg\" and \"Namur|>=65\""));
}

TEST_F(Teams, OneThatFindsTheBudgetSpentByUploadsIsSentToThemAndNotToTheBatches) {
  at_.folder().Write("typo.csv", "province,age,tested,positive\nNamur,<65,4000,3\n");
  at_.Ok({"upload", "be", "typo.csv"});
  EXPECT_THAT(at_.Allot({"next", "be"}).err,
              testing::AllOf(HasSubstr("allot uploads be"), Not(HasSubstr("batch close"))));
}

TEST_F(Teams, ResultsFromOutsideATerritoryCountAndArePointedOut) {
  at_.Ok({"site", "set", "be", "south", "--only", "province=Namur"});
  at_.folder().Write("lab.csv",
                     "id,province,age,result\n1,Namur,<65,positive\n2,Liège,<65,negative\n");
  EXPECT_THAT(
      at_.Allot({"upload", "be", "lab.csv", "--site", "south"}).err,
      HasSubstr("1 result of site \"south\" lies outside its territory, in \"Liège|<65\"."));
  EXPECT_EQ(Json(at_, {"status", "be"})["overall"]["tested"], 2);
  EXPECT_EQ(Json(at_, {"site", "list", "be"})["sites"][0]["outside"], 1);
}

TEST_F(Teams, ATokenThatStartsANewSiteSaysSo) {
  at_.Ok({"site", "set", "be", "south", "--only", "province=Namur"});
  const auto notes = [&](Deployment::Words words) {
    words.insert(words.begin(), {"token", "create", "--role", "site"});
    return at_.Allot(words).err;
  };
  EXPECT_THAT(notes({"south", "--study", "be"}), Not(HasSubstr("new site")));
  EXPECT_THAT(notes({"south2", "--study", "be"}),
              AllOf(HasSubstr("starts a new site, \"south2\""), HasSubstr("--site south.")));
  EXPECT_THAT(notes({"south3", "--site", "south"}), Not(HasSubstr("new site")));
}

}  // namespace
}  // namespace allot
