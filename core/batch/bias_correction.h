// The correction for adaptive sampling.
//
// A result that raises its category's bound draws more tests, which dilute it; one that lowers the
// bound is diluted less. So observed shares lean towards low variance, in every category alike.
// The remedy is to weigh each result by one over the total that its category would have reached
// had that result stayed unseen: a weight that cannot depend on the result's own outcome.
// "The bias correction" in docs/method.md has the equations.
#pragma once

#include <map>
#include <memory>

#include "core/batch/rule.h"

namespace allot {

// Gathers a study's batches, each by the rule that made it. With no batch it corrects nothing.
class BiasCorrection {
 public:
  // Takes the batches in their order of issue, each with the design that was then in force.
  void Add(const Design& design, const PastBatch& batch) {
    const BatchRule& rule = RuleNamed(batch.rule);
    std::unique_ptr<BatchReader>& reader = readers_[&rule];
    if (!reader) reader = rule.NewReader();
    reader->Read(design, batch, influence_);
  }

  // Counts a batch that is left out, as it is older than its rule's BatchesToRead.
  void Skip() { ++skipped_; }

  const Influence& influence() const { return influence_; }
  Count skipped() const { return skipped_; }

 private:
  std::map<const BatchRule*, std::unique_ptr<BatchReader>> readers_;
  Influence influence_;
  Count skipped_ = 0;
};

}  // namespace allot
