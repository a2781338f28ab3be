#pragma once

#include <string>

namespace allot {

// What every listener presents, in PEM.
struct TlsIdentity {
  std::string certificates;
  std::string key;
};

}  // namespace allot
