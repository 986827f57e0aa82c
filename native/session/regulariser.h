// The per-cell kernels of the regularisation. Their calls are synchronous and keep no state.
#pragma once

#include <string>

#include "session/regulariser_call.h"

namespace tellurion {

// The operations are defined in src/engine/messages.ts. They write the entries "output" and "result".
void callRegulariser(const std::string& operation, const MessageView& arrays);

}  // namespace tellurion
