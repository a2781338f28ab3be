// Splits a batch with the core library. Given HOST:PORT and STUDY, also asks a server for one.
#include <iostream>
#include <vector>

#include "allot/allocation/allocate.h"
#include "allot/client/client.h"
#include "allot/inference/margin.h"

int main(int argc, char** argv) try {
  // Two made-up categories, at 1% and 30%, that each want a 2% margin.
  const double target = allot::ThetaOfMargin(0.02);
  const std::vector<allot::Demand> demands = {
      {.variance = 2 * 0.01 * 0.99, .weight = 0.5, .target = target},
      {.variance = 2 * 0.30 * 0.70, .weight = 0.5, .target = target}};
  const allot::Allocation split = allot::Allocate(demands, std::nullopt, 2500);
  std::cout << "core: " << split.tests[0] << " and " << split.tests[1] << " tests\n";
  if (argc < 3) return 0;

  allot::Client client({.server = argv[1]});
  allot::v1::CreateBatchRequest request;
  request.set_parent(std::string("studies/") + argv[2]);
  request.set_size(40);
  const allot::v1::Batch batch = client.CreateBatch(request);
  std::cout << batch.name() << ": " << batch.size() << " tests\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
