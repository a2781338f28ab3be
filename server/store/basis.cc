// Both blobs are sequences of protobuf's varints. They are stored, so their form must never change.
//
// `reached` holds each category's distance from the one before.
//
// `changes` holds a record for each category that changed: its distance from the one before, then
// for each figure that changed, the figure's code and its change in zigzag form, then a 0. The
// codes are 1 for the intervals, 2 for pending tests, 3 for voids, 4 for a wave, 5 for the frame's
// limit, and 6 on for the outcomes. In place of a change, the intervals have their number and then
// their limits, as 64-bit doubles. A wave has its index, the change in its plan, and then a record
// of its own. The frame's limit counts as -1 where there is none.
#include "server/store/basis.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <bit>
#include <cstdint>
#include <utility>

#include "allot/base/error.h"
#include "allot/base/limits.h"

namespace allot::store {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

enum BasisCode : std::uint64_t {
  kEndOfRecord,
  kIntervals,
  kPending,
  kVoids,
  kWave,
  kFrameLimit,
  kFirstOutcome
};

// What `write` puts out.
template <typename Write>
std::string Encoded(Write write) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    CodedOutputStream out(&stream);
    write(out);
  }
  return bytes;
}

class BasisReader {
 public:
  explicit BasisReader(std::string_view bytes)
      : in_(reinterpret_cast<const std::uint8_t*>(bytes.data()), static_cast<int>(bytes.size())),
        size_(std::ssize(bytes)) {}

  bool AtEnd() const { return in_.CurrentPosition() == size_; }

  // The next number, which must be less than `limit`.
  std::uint64_t Below(std::uint64_t limit) {
    std::uint64_t number = 0;
    CheckBatchIsSound(in_.ReadVarint64(&number) && number < limit);
    return number;
  }

  Count Change() {
    const std::uint64_t zigzag = Below(std::uint64_t{1} << 40);
    return static_cast<Count>(zigzag >> 1) ^ -static_cast<Count>(zigzag & 1);
  }

  double Real() {
    std::uint64_t bits = 0;
    CheckBatchIsSound(in_.ReadLittleEndian64(&bits));
    return std::bit_cast<double>(bits);
  }

 private:
  CodedInputStream in_;
  std::ptrdiff_t size_;
};

void WriteChange(Count change, CodedOutputStream& out) {
  out.WriteVarint64(change < 0 ? -2 * change - 1 : 2 * change);
}

// Ends the record of a Tally or a WaveTally with the figures that both have.
template <typename Figures>
void WriteFigures(const Figures& before, const Figures& after, CodedOutputStream& out) {
  const auto write = [&](std::uint64_t code, Count change) {
    if (change == 0) return;
    out.WriteVarint64(code);
    WriteChange(change, out);
  };
  write(kPending, after.pending - before.pending);
  write(kVoids, after.voids - before.voids);
  for (std::size_t l = 0; l < after.counts.size(); ++l) {
    write(kFirstOutcome + l, after.counts[l] - before.counts[l]);
  }
  out.WriteVarint64(kEndOfRecord);
}

template <typename Figures>
void ReadFigure(std::uint64_t code, BasisReader& in, Figures& figures) {
  CheckBatchIsSound(code != kIntervals && code != kWave && code != kFrameLimit);
  if (code == kPending) {
    figures.pending += in.Change();
  } else {
    (code == kVoids ? figures.voids : figures.counts[code - kFirstOutcome]) += in.Change();
  }
}

void WriteRecord(const Tally& before, const Tally& after, CodedOutputStream& out) {
  if (after.intervals != before.intervals) {
    out.WriteVarint64(kIntervals);
    out.WriteVarint64(after.intervals.size());
    for (const Interval& interval : after.intervals) {
      out.WriteLittleEndian64(std::bit_cast<std::uint64_t>(interval.lower));
      out.WriteLittleEndian64(std::bit_cast<std::uint64_t>(interval.upper));
    }
  }
  if (after.frame_limit != before.frame_limit) {
    out.WriteVarint64(kFrameLimit);
    WriteChange(after.frame_limit.value_or(-1) - before.frame_limit.value_or(-1), out);
  }
  for (std::size_t t = 0; t < after.waves.size(); ++t) {
    const bool known = t < before.waves.size();
    if (known && before.waves[t] == after.waves[t]) continue;
    const WaveTally was =
        known ? before.waves[t] : WaveTally{0, std::vector<Count>(after.counts.size())};
    out.WriteVarint64(kWave);
    out.WriteVarint64(t);
    WriteChange(after.waves[t].planned - was.planned, out);
    WriteFigures(was, after.waves[t], out);
  }
  WriteFigures(before, after, out);
}

void ReadRecord(BasisReader& in, Tally& tally) {
  const std::size_t outcomes = tally.counts.size();
  while (const std::uint64_t code = in.Below(kFirstOutcome + outcomes)) {
    if (code == kIntervals) {
      tally.intervals.resize(in.Below(outcomes + 1));
      for (Interval& interval : tally.intervals) interval = {in.Real(), in.Real()};
    } else if (code == kFrameLimit) {
      const Count limit = tally.frame_limit.value_or(-1) + in.Change();
      tally.frame_limit = limit < 0 ? std::nullopt : std::optional(limit);
    } else if (code == kWave) {
      const std::size_t t = in.Below(tally.waves.size() + 1);
      if (t == tally.waves.size()) tally.waves.push_back({0, std::vector<Count>(outcomes)});
      tally.waves[t].planned += in.Change();
      while (const std::uint64_t own = in.Below(kFirstOutcome + outcomes))
        ReadFigure(own, in, tally.waves[t]);
    } else {
      ReadFigure(code, in, tally);
    }
  }
}

std::string PackChanges(std::span<const Tally> before, std::span<const Tally> after) {
  return Encoded([&](CodedOutputStream& out) {
    for (std::size_t k = 0, last = 0; k < after.size(); ++k) {
      if (SameBasis(before[k], after[k]) && before[k].intervals == after[k].intervals &&
          before[k].waves == after[k].waves)
        continue;
      out.WriteVarint64(k - std::exchange(last, k));
      WriteRecord(before[k], after[k], out);
    }
  });
}

std::string PackReached(std::span<const std::size_t> reached) {
  return Encoded([&](CodedOutputStream& out) {
    std::size_t last = 0;
    for (const std::size_t k : reached) out.WriteVarint64(k - std::exchange(last, k));
  });
}

// Fetching a row takes about as long as reading this many bytes of it.
constexpr std::size_t kRowBytes = 48;

struct Chain {
  Serial start = 0;       // The batch that keeps all its tallies; 0 if the chain is empty.
  std::size_t bytes = 0;  // What reading it costs.
};

// Applies the chain that ends at or before `batch` to `tallies`, which must be empty.
Chain FollowChain(Sql& sql, const StudyKey& study, Serial batch, std::span<Tally> tallies) {
  Chain chain;
  sql.Each(R"(SELECT chain_start, changes FROM batch_bases
              WHERE study = ?1 AND batch <= ?2 AND batch >= (
                SELECT chain_start FROM batch_bases WHERE study = ?1 AND batch <= ?2
                ORDER BY batch DESC LIMIT 1)
              ORDER BY batch)",
           {study.row, batch}, [&](const Row& row) {
             const std::string changes = row.Bytes(1);
             ApplyBasisChanges(changes, tallies);
             chain = {row.Int(0), chain.bytes + changes.size() + kRowBytes};
           });
  return chain;
}

}  // namespace

void CheckBatchIsSound(bool sound) {
  if (!sound) Fail(Reason::kDamaged, "a stored batch does not fit its study. Restore a backup.");
}

bool SameBasis(const Tally& one, const Tally& other) {
  return one.counts == other.counts && one.voids == other.voids && one.pending == other.pending &&
         one.frame_limit == other.frame_limit;
}

void SaveBasis(Sql& sql, const StudyKey& study, Serial batch, std::span<const Tally> tallies,
               std::span<const std::size_t> reached) {
  Tallies before(tallies.size(), Tally{std::vector<Count>(tallies.front().counts.size())});
  std::string changes = PackChanges(before, tallies);
  Serial start = batch;
  const Chain chain = FollowChain(sql, study, batch, before);
  // A new chain pays for itself once the old one costs twice as much to read.
  if (chain.start != 0 && chain.bytes < 2 * changes.size()) {
    changes = PackChanges(before, tallies);
    start = chain.start;
  }
  sql.Run(R"(INSERT INTO batch_bases (study, batch, chain_start, reached, changes)
             VALUES (?1, ?2, ?3, ?4, ?5))",
          {study.row, batch, start, Blob{PackReached(reached)}, Blob{changes}});
}

Tallies LoadBasis(Sql& sql, const StudyKey& study, const Design& design, Serial batch) {
  Tallies tallies = EmptyTallies(design);
  FollowChain(sql, study, batch, tallies);
  return tallies;
}

std::vector<std::size_t> UnpackReached(std::string_view bytes) {
  std::vector<std::size_t> reached;
  std::size_t k = 0;
  for (BasisReader in(bytes); !in.AtEnd();) reached.push_back(k += in.Below(kMaxCategories - k));
  return reached;
}

Count ApplyBasisChanges(std::string_view bytes, std::span<Tally> tallies) {
  Count used = 0;
  std::size_t k = 0;
  for (BasisReader in(bytes); !in.AtEnd();) {
    k += in.Below(tallies.size() - k);
    used -= tallies[k].Used();
    ReadRecord(in, tallies[k]);
    used += tallies[k].Used();
  }
  return used;
}

}  // namespace allot::store
