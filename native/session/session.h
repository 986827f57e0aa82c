// The only entry point to the kernels. The entries of each message are defined in src/engine.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "base/message.h"
#include "dispatch/instruction_sets.h"

namespace tellurion {

// A grid, a background, sites and periods, with the fields of the last model. Calls must not overlap. Errors are thrown
// as KernelError.
class Session {
 public:
  virtual ~Session() = default;

  // `operation` is "forward", "tangent" or "adjoint". `isCancelled` is polled frequently, from any thread.
  virtual Message call(const std::string& operation, const Message& input,
                       const std::function<bool()>& isCancelled) = 0;
};

// For plane waves, the entry "instructionSet" is an index into `sets`.
std::unique_ptr<Session> openSession(const Message& setup,
                                     const std::vector<InstructionSet>& sets = getInstructionSets());

// Formats the exception being handled as "CODE: message", for a binding to pass to JavaScript.
std::string describeCurrentException();

}  // namespace tellurion
