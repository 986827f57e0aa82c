#include "session/regulariser.h"

#include "session/edge_penalty.h"
#include "session/roughener.h"

namespace tellurion {

void callRegulariser(const std::string& operation, const MessageView& arrays) {
  const RegulariserCall call(arrays);
  if (operation == "addEdgePenalty") {
    *call.getEntry("result", 1) = EdgePenalty(call).addGradient();
    return;
  }
  if (operation == "computeEdgeCouplings") return EdgePenalty(call).computeCouplings();
  Roughener roughener(call);
  if (operation == "apply") return roughener.apply(call.getScalar("factor"));
  requireArgument(operation == "solve", "operation must be apply, solve, addEdgePenalty or computeEdgeCouplings");
  const Message& scalars = call.getScalars();
  roughener.solve(readPositiveArray(scalars, "sweepFactor", 1)[0], readInteger(scalars, "repeatCount", 1, 2));
  if (arrays.contains("result")) *call.getEntry("result", 1) = roughener.computeDoubledProduct();
}

}  // namespace tellurion
