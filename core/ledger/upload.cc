#include "core/ledger/upload.h"

#include <algorithm>
#include <vector>

#include "core/base/text.h"
#include "core/ledger/upload_counts.h"

namespace allot {
namespace {

// A date or a site that one of the two leaves out contradicts nothing.
bool Agree(const Result& one, const Result& other) {
  return one.category == other.category && one.outcome == other.outcome &&
         (!one.date || !other.date || one.date == other.date) &&
         (one.site.empty() || other.site.empty() || one.site == other.site);
}

Result Completed(Result result, const Result& from) {
  if (!result.date) result.date = from.date;
  if (result.site.empty()) result.site = from.site;
  return result;
}

std::string Describe(const Result& result, const Design& design) {
  std::string text = fmt::format(
      "{} in {}", Printable(result.outcome == kVoid ? kVoidName : design.outcomes[result.outcome]),
      Quoted(design.categories[result.category].name));
  if (result.date) text += " on " + IsoDate(*result.date);
  if (!result.site.empty()) text += " at " + Quoted(result.site);
  return text;
}

void Correct(const Entry& stored, const Result& sample, Intake& intake) {
  const Result corrected = Completed(sample, stored.result);
  const int revision = stored.revision + 2;
  intake.posting.Reverse(stored, Entry::Kind::kReplaced, 1);
  if (corrected.category == stored.result.category && corrected.site == stored.result.site) {
    intake.posting.AddInPlace(corrected, stored.batch, revision);
  } else {
    const Serial named = intake.options.sender.batch;
    intake.posting.Add(corrected, named != 0 ? named : stored.batch, revision);
  }
  ++intake.receipt.corrected;
}

// A spreadsheet saves 001017 as 1017, which would make a second sample of one that is stored.
class LostZeros {
 public:
  // `samples` are the upload's, in the order of their ids.
  LostZeros(std::span<const Result* const> samples, Intake& intake)
      : samples_(samples), intake_(intake) {
    constexpr std::size_t kMostZeros = 15;
    while (!samples.empty() && zeros_.size() < kMostZeros &&
           intake.ledger.AnySampleStartsWith(zeros_ + '0')) {
      zeros_ += '0';
    }
  }

  // For a sample whose id is not stored.
  void Check(const Result& sample) const {
    const std::string& id = sample.id;
    if (intake_.options.trust_ids || id.find_first_not_of("0123456789") != id.npos) return;
    const std::size_t start = std::min(id.find_first_not_of('0'), id.size() - 1);
    if (start > 0) return CheckAgainst(id.substr(start), sample);
    for (std::size_t count = 1; count <= zeros_.size(); ++count) {
      CheckAgainst(zeros_.substr(0, count) + id, sample);
    }
  }

 private:
  void CheckAgainst(const std::string& twin, const Result& sample) const {
    const std::optional<Entry> stored = intake_.ledger.LatestEntry(twin);
    if (!stored || stored->kind == Entry::Kind::kUndone) return;
    const Result& other = stored->result;
    const bool same_site = other.site.empty() || sample.site.empty() || other.site == sample.site;
    if (!same_site || other.category != sample.category ||
        std::ranges::binary_search(samples_, twin, {}, &Result::id)) {
      return;
    }
    Fail(Reason::kResultConflict,
         "sample {} may be {} of upload {}, since a spreadsheet drops leading zeros. Give it the "
         "same id, or add --trust-ids if it is another sample.",
         Quoted(sample.id), Quoted(twin), stored->upload);
  }

  std::span<const Result* const> samples_;
  Intake& intake_;
  std::string zeros_;  // The most that any stored id starts with.
};

void PostSample(const Result& sample, const LostZeros& lost_zeros, Intake& intake) {
  const std::optional<Entry> stored = intake.ledger.LatestEntry(sample.id);
  if (!stored) {
    lost_zeros.Check(sample);
    return intake.Add(sample);
  }
  if (stored->kind == Entry::Kind::kUndone) return intake.Add(sample, stored->revision + 1);

  const bool stands = stored->kind == Entry::Kind::kAdded;
  const bool barred = intake.options.own_site_only && stored->result.site != sample.site;
  const bool amend = intake.options.amend && !barred;
  if (stands && Agree(sample, stored->result)) {
    const Result fuller = Completed(stored->result, sample);
    const bool tells_more =
        fuller.date != stored->result.date || fuller.site != stored->result.site;
    if (amend && tells_more) return Correct(*stored, sample, intake);
    ++intake.receipt.known;
  } else if (barred) {
    Fail(intake.options.amend ? Reason::kPermissionDenied : Reason::kResultConflict,
         "sample {} was sent by another site. Give yours another id, or ask the coordinator.",
         Quoted(sample.id));
  } else if (amend && stands) {
    Correct(*stored, sample, intake);
  } else if (amend) {
    intake.Add(sample, stored->revision + 1);
  } else if (stands &&
             Completed(sample, stored->result).site != Completed(stored->result, sample).site) {
    Fail(Reason::kResultConflict,
         "sample {} came from site {} in upload {}. If this is another person, give each site its "
         "own ids. If the site was wrong, correct it with --amend.",
         Quoted(sample.id), Quoted(stored->result.site), stored->upload);
  } else if (stands) {
    Fail(Reason::kResultConflict,
         "sample {} is {} here, but was {} in upload {}. To correct it, send it with --amend.",
         Quoted(sample.id), Describe(sample, intake.design),
         Describe(stored->result, intake.design), stored->upload);
  } else {
    Fail(Reason::kResultConflict,
         "sample {} was retracted. Leave it out, or bring it back with --amend.",
         Quoted(sample.id));
  }
}

// In the order of their ids, which brings repeats together and makes the order of rows irrelevant.
void PostSamples(std::vector<const Result*> samples, Intake& intake) {
  std::ranges::stable_sort(samples, {}, &Result::id);
  const LostZeros lost_zeros(samples, intake);
  for (auto row = samples.begin(); row != samples.end();) {
    Result sample = **row;
    for (++row; row != samples.end() && (*row)->id == sample.id; ++row) {
      if (Agree(**row, sample)) {
        sample = Completed(sample, **row);
        ++intake.receipt.known;
        continue;
      }
      intake.faults.Add((*row)->line,
                        fmt::format("sample {} is {} here, but {} in line {}. Keep the right one.",
                                    Quoted(sample.id), Describe(**row, intake.design),
                                    Describe(sample, intake.design), sample.line));
    }
    intake.faults.Try(sample.line, [&] { PostSample(sample, lost_zeros, intake); });
  }
}

}  // namespace

void Intake::Add(const Result& result, int revision) {
  receipt.unsettled += posting.Add(result, options.sender.batch, revision);
  receipt.added += result.count;
  if (result.outcome == kVoid) receipt.voids += result.count;
}

void CheckResult(const Result& result) {
  if (!result.site.empty()) CheckName("site", result.site);
  CheckTests("count", result.count, 0);
  if (result.id.empty()) return;
  CheckName("sample id", result.id);
  if (result.count != 1) Invalid("a sample is one test. Give an id or a count, not both.");
}

Receipt PostUpload(const Design& design, Results& results, const UploadOptions& options,
                   Ledger& ledger) {
  Intake intake{design, options, ledger};
  std::vector<const Result*> samples;
  std::vector<const Result*> counts;
  for (const Result& result : results) (result.id.empty() ? counts : samples).push_back(&result);
  const std::string counts_key = CountsKey(counts);

  for (Result& result : results) {
    if (result.site.empty()) result.site = options.sender.site;
    if (options.own_site_only && result.site != options.sender.site) {
      intake.faults.Add(result.line,
                        fmt::format("the row is from site {}, and this token is for {}. Send only "
                                    "your own rows.",
                                    Quoted(result.site), Quoted(options.sender.site)),
                        Reason::kPermissionDenied);
    }
  }
  intake.faults.ThrowIfAny();

  PostSamples(std::move(samples), intake);
  PostCounts(counts, counts_key, intake);
  intake.faults.ThrowIfAny();
  intake.receipt.changes = intake.posting.changes();
  return std::move(intake.receipt);
}

}  // namespace allot
