#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "base/error.h"
#include "base/geometry.h"

namespace tellurion {

// Named arrays of doubles: the only data passed between JavaScript and the kernels, in either binding.
using Message = std::map<std::string, DoubleVector>;

inline constexpr Index kAnyLength = -1;

inline const DoubleVector& readArray(const Message& message, const std::string& name, Index length = kAnyLength) {
  const auto entry = message.find(name);
  if (entry == message.end()) throw KernelError("BAD_ARGUMENT", name + " is missing");
  const DoubleVector& values = entry->second;
  if (length != kAnyLength && std::ssize(values) != length) {
    throw KernelError("BAD_ARGUMENT",
                      name + " has " + std::to_string(values.size()) + " values, not " + std::to_string(length));
  }
  if (!std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); })) {
    throw KernelError("BAD_ARGUMENT", name + " must contain only finite values");
  }
  return values;
}

inline const DoubleVector& readPositiveArray(const Message& message, const std::string& name,
                                             Index length = kAnyLength) {
  const DoubleVector& values = readArray(message, name, length);
  if (std::any_of(values.begin(), values.end(), [](double value) { return value <= 0; })) {
    throw KernelError("BAD_ARGUMENT", name + " must contain only values greater than 0");
  }
  return values;
}

inline const DoubleVector& readIncreasingArray(const Message& message, const std::string& name, Index minLength,
                                               Index maxLength) {
  const DoubleVector& values = readArray(message, name);
  if (std::ssize(values) < minLength || std::ssize(values) > maxLength ||
      std::adjacent_find(values.begin(), values.end(), std::greater_equal()) != values.end()) {
    throw KernelError("BAD_ARGUMENT", name + " must have " + std::to_string(minLength) + " to " +
                                          std::to_string(maxLength) + " strictly increasing values");
  }
  return values;
}

// Reads cell faces in metres. The limits keep every width and every ratio of two lengths finite, and within the range
// that the multigrid levels and the fit of the Green's tensors support.
inline const DoubleVector& readFaces(const Message& message, const std::string& name, Index maxLength) {
  const DoubleVector& faces = readIncreasingArray(message, name, 2, maxLength);
  const DoubleVector widths = computeWidths(faces);
  if (faces.front() < -1e12 || faces.back() > 1e12 || *std::min_element(widths.begin(), widths.end()) < 1e-6) {
    throw KernelError("BAD_ARGUMENT", name + " must lie within 1e12 m of the origin, with cells of 1e-6 m or more");
  }
  return faces;
}

inline Index readInteger(const Message& message, const std::string& name, Index minValue, Index maxValue) {
  const double value = readArray(message, name, 1)[0];
  if (value < static_cast<double>(minValue) || value > static_cast<double>(maxValue)) {
    throw KernelError("BAD_ARGUMENT",
                      name + " must be between " + std::to_string(minValue) + " and " + std::to_string(maxValue));
  }
  return static_cast<Index>(value);
}

}  // namespace tellurion
