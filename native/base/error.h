#pragma once

#include <stdexcept>
#include <string>

namespace tellurion {

// An error with a stable code. JavaScript receives it as "CODE: message".
class KernelError : public std::runtime_error {
 public:
  KernelError(const std::string& code, const std::string& message) : std::runtime_error(code + ": " + message) {}
};

// Throws BAD_ARGUMENT unless `condition` holds. Validates input at the boundary, so that the kernels receive only valid
// sizes and values.
inline void requireArgument(bool condition, const char* message) {
  if (!condition) throw KernelError("BAD_ARGUMENT", message);
}

}  // namespace tellurion
