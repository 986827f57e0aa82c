// The arrays of one call of the regularisation's kernels, which the caller owns.
#pragma once

#include <map>
#include <span>
#include <string>

#include "base/message.h"

namespace tellurion {

// Named arrays. The entries are defined in src/engine/messages.ts.
using MessageView = std::map<std::string, std::span<double>>;

// The entries of a call, and the shape of its grid. Cells are ordered by x, then y, then z.
class RegulariserCall {
 public:
  explicit RegulariserCall(const MessageView& arrays) : arrays_(arrays) {
    for (const auto& [name, values] : arrays) {
      if (values.size() == 1) scalars_[name] = {values[0]};
    }
    columnSize_ = readInteger(scalars_, "nz", 1, kMaxAxisLength);
    planeSize_ = readInteger(scalars_, "ny", 1, kMaxAxisLength) * columnSize_;
    cellCount_ = readInteger(scalars_, "nx", 1, kMaxAxisLength) * planeSize_;
  }

  // The entries that have one value, for the readers of messages.
  [[nodiscard]] const Message& getScalars() const { return scalars_; }
  [[nodiscard]] double getScalar(const std::string& name) const { return readArray(scalars_, name, 1)[0]; }
  [[nodiscard]] Index getColumnSize() const { return columnSize_; }
  [[nodiscard]] Index getPlaneSize() const { return planeSize_; }
  [[nodiscard]] Index getCellCount() const { return cellCount_; }

  [[nodiscard]] double* getEntry(const std::string& name, Index length) const {
    const auto entry = arrays_.find(name);
    if (entry == arrays_.end() || std::ssize(entry->second) != length)
      throw KernelError("BAD_ARGUMENT", name + " must have " + std::to_string(length) + " values");
    return entry->second.data();
  }

 private:
  static constexpr Index kMaxAxisLength = 1 << 15;

  const MessageView& arrays_;
  Message scalars_;
  Index columnSize_ = 0, planeSize_ = 0, cellCount_ = 0;
};

}  // namespace tellurion
