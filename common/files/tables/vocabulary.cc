#include "common/files/tables/vocabulary.h"

#include <algorithm>
#include <map>

#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"

namespace allot::reading {
namespace {

// Whether `word` is one of the words in `list`.
bool Among(std::string_view list, std::string_view word) {
  for (std::size_t at = 0; at < list.size();) {
    const std::size_t end = std::min(list.find(' ', at), list.size());
    if (list.substr(at, end - at) == word) return true;
    at = end + 1;
  }
  return false;
}

// Ranks are set apart by ">". A sample's own id outranks `id`, which may only number the rows. No
// name of a patient's id or date of birth is here: they must not be stored by accident.
const std::map<std::string_view, std::string_view> kColumns = {
    {"id",
     "sampleid specimenid accessionnumber accessionno accession barcode samplebarcode samplenumber "
     "sampleno samplecode specimennumber specimenno > id > sample specimen testid tubeid labid "
     "labnumber labno identifier identifiant > recordid participantid subjectid rowid"},
    {"category",
     "category > categories categoryname stratum strata categorie categoria kategorie > group "
     "subgroup agegroup agecat ageband ethnicity region province district county area"},
    {"result",
     "result > testresult finalresult results outcome labresult resultat resultaat resultado "
     "ergebnis risultato > interpretation testoutcome serostatus"},
    {"date",
     "date > collectiondate specimencollectiondate samplecollectiondate sampledate specimendate "
     "samplingdate datecollected dateofcollection datesampled collected > testdate datetested "
     "dateoftest datum fecha > resultdate testresultdate > submissiondate submissiontime"},
    {"site", "site > sitename studysite testingsite testsite collectionsite > siteid sitecode"},
    {"count", "count > n freq frequency"},
    {"tested",
     "tested > tests ntested numtested numbertested notested totaltested totaltests ntests "
     "numberoftests samplestested > samples total n"},
    {"positive",
     "positive > positives pos npos npositive numpositive numberpositive nopositive totalpositive "
     "positivetests positif positifs positivo positivos > reactive detected"},
    {"negative",
     "negative > negatives neg nneg nnegative numnegative numbernegative nonegative totalnegative "
     "negativetests negatif negatifs negativo negativos > nonreactive notdetected"},
    {"void", "void > voids invalid inconclusive indeterminate"},
    {"population",
     "population > pop populationsize popsize totalpopulation inhabitants residents poblacion "
     "populacao bevolkerung bevolking"},
    {"weight", "weight > weights weight%"},
    {"margin", "margin > margin% marginoferror marginoferror% moe"},
    {"cv", "cv > cv%"},
    {"cost", "cost > unitcost costpertest"},
    {"deff", "deff > designeffect"},
    {"minimum", "minimum > min"},
    {"maximum", "maximum > max"},
    {"prevalence", "prevalence > prevalence%"},
};

// The numbers are SNOMED CT's codes for these words. Left out as doubtful: P (pending?), NR (not
// recorded?), ND (not done?), and "presumptive" anything.
const std::map<Sense, std::string_view> kResults = {
    {Sense::kPositive,
     "positive pos reactive detected present seropositive yes y true 1 1.0 1,0 + +ve positif "
     "positivo positiva positiv positief reactivo reagente oui si sim ja vrai wahr verdadero "
     "260373001 10828004 11214006 52101004"},
    {Sense::kNegative,
     "negative neg nonreactive notreactive unreactive notdetected nondetected nonedetected "
     "undetected absent seronegative no n false 0 0.0 0,0 - -ve negatif negativo negativa negativ "
     "negatief noreactivo naoreagente non nao nein nee faux falsch falso 260415000 260385009 "
     "131194007 2667000"},
    {Sense::kFailed,
     "void invalid invalidresult invalidtest inconclusive indeterminate equivocal borderline "
     "failed "
     "testfailed error rejected samplerejected specimenrejected unsatisfactory insufficient "
     "insufficientsample qns hemolyzed haemolysed invalide invalido ungultig indetermine "
     "indeterminado 455371000124106 419984006 82334004 42425007 125154007"},
    {Sense::kAwaited,
     "awaited pending awaiting awaitingresult awaitingresults resultpending inprogress inprocess "
     "processing tofollow tbd nottested notyettested notdone enattente pendiente pendente "
     "ausstehend"},
};

std::vector<std::string> Words(std::string_view text) {
  std::string spaced = Lowered(text);
  std::ranges::replace_if(
      spaced, [](char c) { return c == ':' || c == '(' || c == ')'; }, ' ');
  std::vector<std::string> words = SplitAt(' ', spaced);
  std::erase(words, "");
  return words;
}

}  // namespace

std::vector<std::vector<std::string>> UsualNames(std::string_view role) {
  const std::string keyword = Keyword(role);
  const auto known = kColumns.find(keyword);
  if (known == kColumns.end()) {
    return {{keyword},
            {keyword + "cat", keyword + "category", keyword + "group", keyword + "band"}};
  }
  std::vector<std::vector<std::string>> ranks;
  for (const std::string& rank : SplitAt('>', known->second)) ranks.push_back(SplitAt(' ', rank));
  return ranks;
}

std::optional<Sense> SenseOf(std::string_view text) {
  if (IsMissing(text)) return Sense::kAwaited;
  if (text.find('?') != text.npos) return std::nullopt;
  const std::string keyword = Keyword(text);
  for (const auto& [sense, words] : kResults) {
    if (Among(words, keyword)) return sense;
  }
  return std::nullopt;
}

bool IsMissing(std::string_view text) {
  if (text.empty()) return true;
  if (text.size() > 7 || IsDigit(text.front())) return false;
  return Among("na n/a n.a. #n/a <na> null \\n missing .", Lowered(text));
}

bool IsTotal(std::string_view text) {
  const std::vector<std::string> words = Words(text);
  if (words.size() == 2 && words[0] == "total" && Among("general geral", words[1])) return true;
  return !words.empty() &&
         Among("total totals subtotal sub-total sum totaal totale totaux gesamt summe",
               words.back());
}

bool MayBeTotal(std::string_view text) {
  const std::string keyword = Keyword(text);
  return keyword.starts_with("total") ||
         Among(
             "all both bothsexes allsites overall allcategories allages combined national ensemble",
             keyword);
}

bool IsFootnote(std::string_view text) {
  const std::vector<std::string> words = Words(text);
  if (words.size() < 2) return text.starts_with('#');
  return text.find_first_of("#*") == 0 || Among("rows row records", words[1]) ||
         Among("source sources note notes generated exported printed page end", words[0]);
}

}  // namespace allot::reading
