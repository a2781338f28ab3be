// The one table of who may call which RPC, and of what then runs.
#pragma once

#include <google/protobuf/descriptor.h>

#include <functional>
#include <memory>
#include <string>

#include "server/call/call.h"

namespace allot {

struct Method {
  v1::Role role;  // The least that may call it.
  // Empty for a streaming RPC, which Service runs itself.
  std::function<std::shared_ptr<const Message>(Call&, const Message&)> run;
};

// Throws for an RPC that has no rule, so that a new one is closed to all until it gets one.
const Method& MethodNamed(const std::string& name);

// The id of the study that `request` is about; empty if it names none.
std::string StudyOf(const Message& request);

}  // namespace allot
