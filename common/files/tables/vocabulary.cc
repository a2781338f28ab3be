#include "common/files/tables/vocabulary.h"

#include <algorithm>
#include <cctype>
#include <map>

#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"

namespace allot::reading {
namespace {

// Ranks are set apart by ">". A sample's own id outranks `id`, which may only number the rows. No
// name of a patient's id or date of birth is here: they must not be stored by accident.
const std::map<std::string_view, std::string_view> kColumns = {
    {"id",
     "sampleid specimenid accessionnumber accessionno accession barcode samplebarcode samplenumber "
     "sampleno samplecode specimennumber specimenno > id > sample specimen testid tubeid labid "
     "labnumber labno identifier identifiant > recordid participantid subjectid rowid"},
    {"category",
     "category > categories categoryname stratum strata categorie categoria kategorie > group "
     "subgroup agegroup agecat ageband ethnicity region province district county area > "
     "geographicarea"},
    {"result",
     "result > testresult finalresult results outcome labresult resultat resultaat resultado "
     "ergebnis risultato > interpretation testoutcome serostatus"},
    // The rest are no roles of their own. With a cut-off, a reading stands in for the result.
    {"reading",
     "reading od opticaldensity absorbance titre titer titulo sco indexvalue concentration value"},
    // A second opinion, which must agree with the result that is read.
    {"laterresult",
     "confirmedresult confirmatoryresult confirmationresult repeatresult retestresult "
     "correctedresult resultfinal resultatfinal resultadofinal finalinterpretation finaloutcome "
     "endergebnis"},
    // An id that is printed on one tube alone.
    {"tubelabel",
     "sampleid specimenid accessionnumber accessionno accession barcode samplebarcode tubeid"},
    {"date",
     "date > collectiondate specimencollectiondate samplecollectiondate sampledate specimendate "
     "samplingdate datecollected dateofcollection datesampled collected > testdate datetested "
     "dateoftest datum fecha > resultdate testresultdate > submissiondate submissiontime"},
    {"site", "site > sitename studysite testingsite testsite collectionsite > siteid sitecode"},
    {"cluster",
     "cluster > clusterid clusterno clusternumber clustercode clustername psu > ea eaid "
     "enumerationarea grappe conglomerado"},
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
    {"size", "size > clustersize measureofsize mos > population pop households"},
    {"weight", "weight > weights weight%"},
    {"margin", "margin > margin% marginoferror marginoferror% moe"},
    {"cv", "cv > cv%"},
    {"cost", "cost > unitcost costpertest"},
    {"visitcost", "visitcost > costpervisit"},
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
     "failed testfailed error rejected samplerejected specimenrejected unsatisfactory insufficient "
     "insufficientsample qns hemolyzed haemolysed invalide invalido ungultig indetermine "
     "indeterminado 455371000124106 419984006 82334004 42425007 125154007"},
    {Sense::kAwaited,
     "awaited pending awaiting awaitingresult awaitingresults resultpending inprogress inprocess "
     "processing tofollow tbd nottested notyettested notdone enattente pendiente pendente "
     "ausstehend"},
};

const std::map<Topic, std::string_view> kTopics = {
    {Topic::kAge,
     "age ages agegroup agegrp agecat ageband ageyears agemonths edad idade alter altersgruppe "
     "leeftijd eta umri"},
    {Topic::kSex, "sex sexe sexo sesso gender genre genero geschlecht geslacht jinsia"},
    {Topic::kTime, "year annee ano jahr jaar anno time period timeperiod date round wave"},
    {Topic::kCoded,
     "group grp cat category band class code stratum agegroup agegrp agecat ageband groupe grupo "
     "classe"},
    {Topic::kMember,
     "member memberid memberno membernumber hhmember person personid personno personnumber "
     "individual line lineno linenumber child childid childno respondent participant participantid "
     "membre miembro membro"},
    {Topic::kPersonal,
     "firstname lastname surname fullname forename patient patientid patientname prenom nom nombre "
     "apellido dob birth birthdate dateofbirth"},
    {Topic::kCycles, "ct cq ctvalue"},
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

bool Among(std::string_view list, std::string_view word) {
  for (std::size_t at = 0; at < list.size();) {
    const std::size_t end = std::min(list.find(' ', at), list.size());
    if (list.substr(at, end - at) == word) return true;
    at = end + 1;
  }
  return false;
}

std::vector<std::string> WordsOf(std::string_view header) {
  std::string spaced = Lowered(header);
  std::ranges::replace_if(
      spaced, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; }, ' ');
  return Words(spaced);
}

bool IsAbout(Topic topic, std::string_view header) {
  const std::string_view list = kTopics.at(topic);
  const auto listed = [list](const std::string& word) { return Among(list, word); };
  return listed(Keyword(header)) || std::ranges::any_of(WordsOf(header), listed);
}

std::vector<std::vector<std::string>> UsualNames(std::string_view role) {
  const std::string keyword = Keyword(role);
  const auto known = kColumns.find(keyword);
  if (known == kColumns.end()) {
    return {{keyword},
            {keyword + "cat", keyword + "category", keyword + "group", keyword + "band"},
            {keyword + "years", keyword + "inyears", keyword + "yrs"}};
  }
  std::vector<std::vector<std::string>> ranks;
  for (const std::string& rank : SplitAt('>', known->second)) ranks.push_back(SplitAt(' ', rank));
  return ranks;
}

std::optional<Sense> SenseOf(std::string_view text) {
  if (IsMissing(text)) return Sense::kAwaited;
  if (text.find('?') != text.npos) return std::nullopt;
  const std::string keyword = Keyword(text);
  // Two letters with a mark between them are initials: S/I is "sin información", and not "sí".
  if (keyword.size() == 2 && Lowered(text).find(keyword) == std::string::npos) return std::nullopt;
  for (const auto& [sense, words] : kResults) {
    if (Among(words, keyword)) return sense;
  }
  return std::nullopt;
}

bool IsMissing(std::string_view text) {
  if (text.empty()) return true;
  if (text.size() > 7 || IsDigit(text.front())) return false;
  return Among("na n/a n.a. #n/a <na> null \\n missing . ---", Lowered(text));
}

bool IsUnknown(std::string_view text) {
  return IsMissing(text) ||
         Among(
             "unknown unk notstated notknown notreported notrecorded unspecified dontknow dk "
             "refused inconnu desconocido ignorado unbekannt onbekend ?",
             Keyword(text));
}

bool IsSex(std::string_view text) {
  return Among(
      "m f male female males females men women homme femme hommes femmes masculin feminin hombre "
      "mujer hombres mujeres homens mulheres masculino femenino feminino mannlich weiblich manner "
      "frauen mannen vrouwen maschi femmine",
      Keyword(text));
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

bool HintsAtTotal(std::string_view text) {
  constexpr std::string_view kWords =
      "total totals totale totaal totalt totaux subtotal both persons ambos ambas todos todas tous "
      "toutes tutti deux alle beide insgesamt zusammen gesamt samtliga yhteensa ogolem "
      "razem celkem spolu osszesen ukupno skupaj kokku toplam jumla jumlah tong итого всего оба "
      "усього общо συνολο 合計 合计 总计 總計 総数 計 합계 계 รวม المجموع الاجمالي जम्मा कुल মোট";
  const std::vector<std::string> words = WordsOf(text);
  return IsTotal(text) || MayBeTotal(text) ||
         std::ranges::any_of(words, [&](const std::string& word) { return Among(kWords, word); });
}

bool IsGrandTotal(std::string_view text) { return Among("total grandtotal world", Keyword(text)); }

bool IsCodeForTotal(std::string_view text) {
  const auto only = [text](char digit) { return text.find_first_not_of(digit) == text.npos; };
  return !text.empty() && (only('0') || only('9') || Among("t tot -1 *", Folded(text)));
}

bool IsFootnote(std::string_view text) {
  const std::vector<std::string> words = Words(text);
  if (words.size() < 2) return text.starts_with('#') || (text.ends_with(':') && text.size() > 4);
  // No name is a sentence, starts with the mark of a note, or has a colon after its first words.
  const bool marked =
      text.find_first_of("#*([") == 0 || text.find(") ") <= 2 || Among("† ‡ ¹ ² ³ ©", words[0]);
  const bool prose = text.ends_with(':') || text.find(": ") < 25 || words.size() > 9;
  return marked || prose || Among("rows row records", words[1]) ||
         Among(
             "source sources note notes generated exported printed page end fuente fonte quelle "
             "bron nota",
             words[0]);
}

bool IsTagOrUnit(std::string_view text) {
  const std::string lowered = Lowered(text);
  if (lowered.size() > 1 && lowered[0] == '#')
    return lowered[1] >= 'a' && lowered[1] <= 'z' && !IsMissing(text);
  constexpr std::string_view kUnits =
      "persons person people inhabitants number no count head personas personnes personen "
      "habitantes habitants anzahl nombre numero years year yrs months ans anos jahre name text "
      "code unit units in of percent thousands thousand millions 000 000s iu miu u au bau ml l ng "
      "mg od nm s co index ratio titre titer dd mm yy yyyy usd eur";
  const std::vector<std::string> words = WordsOf(text);
  const bool digits = std::ranges::any_of(lowered, IsDigit);
  const bool bracketed = (text.starts_with('(') && text.ends_with(')')) ||
                         (text.starts_with('[') && text.ends_with(']'));
  if (words.empty()) return text == "%" || text == "(%)" || text == "$" || text == "€";
  return (bracketed && !digits) ||
         std::ranges::all_of(words, [&](const std::string& word) { return Among(kUnits, word); });
}

bool EndsInPercent(std::string_view caption) {
  const std::string lowered = Lowered(caption.substr(0, caption.find_last_not_of(")]") + 1));
  return lowered.ends_with('%') || lowered.ends_with("percent");
}

double MultipleNamedIn(std::string_view caption) {
  // "Population over 1,000" names none, so the zeros must not follow a digit.
  const std::vector<std::string> words = WordsOf(caption);
  for (std::size_t at = 0; at < words.size(); ++at) {
    const bool zeros = Among("000 000s 1000s", words[at]) &&
                       (at == 0 || !IsDigits(words[at - 1]) || words[at - 1].size() > 3);
    if (zeros || Among("thousands thousand milliers tausend", words[at])) return 1e3;
    if (Among("millions million millones", words[at])) return 1e6;
  }
  return 1;
}

}  // namespace allot::reading
