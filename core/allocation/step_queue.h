// A priority queue for when few of many steps are ever taken. Internal.
#pragma once

#include <algorithm>
#include <queue>
#include <utility>
#include <vector>

#include "core/allocation/fill.h"

namespace allot {

// Gives steps in the order of std::priority_queue<Step, ..., Order>. It sorts only the few that
// come next, and twice as many each time that those run out.
template <typename Order>
class StepQueue {
 public:
  // `expected` is a guess at how many will be taken.
  StepQueue(std::vector<Step> steps, std::size_t expected)
      : later_(std::move(steps)), run_(expected + 1) {
    Refill();
  }

  bool empty() const { return sorted_.empty(); }
  const Step& top() const { return PushedIsNext() ? pushed_.top() : sorted_.back(); }

  void pop() {
    if (PushedIsNext()) return pushed_.pop();
    sorted_.pop_back();
    if (sorted_.empty()) Refill();
  }

  void push(const Step& step) {
    if (!empty() && Order()(sorted_.front(), step)) return pushed_.push(step);
    later_.push_back(step);
    if (empty()) Refill();
  }

 private:
  bool PushedIsNext() const { return !pushed_.empty() && !Order()(pushed_.top(), sorted_.back()); }

  void Refill() {
    run_ = std::min(run_, later_.size());
    const auto start = later_.end() - static_cast<std::ptrdiff_t>(run_);
    std::nth_element(later_.begin(), start, later_.end(), Order());
    sorted_.assign(start, later_.end());
    later_.erase(start, later_.end());
    std::sort(sorted_.begin(), sorted_.end(), Order());
    run_ = 2 * run_ + 1;
  }

  // Every step in `pushed_` comes before the front of `sorted_`, and none in `later_` does.
  std::vector<Step> sorted_;
  std::priority_queue<Step, std::vector<Step>, Order> pushed_;
  std::vector<Step> later_;
  std::size_t run_;
};

}  // namespace allot
