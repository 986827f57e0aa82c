// Shared support for the kernel tests: a test registry, assertions and seeded random numbers.
#pragma once

#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "base/geometry.h"
#include "dispatch/instruction_sets.h"

namespace tellurion::test {

// The constructor registers a test for `main` to run.
struct Test {
  Test(const char* name, void (*body)());
};

// Both throw if the check fails. NaN fails.
void expect(bool condition, const std::string& description);
void expectAtMost(double value, double limit, const std::string& description);

// Returns the instruction sets of this processor, followed by portable kernels with the vector width of AVX-512.
const std::vector<InstructionSet>& getTestedSets();
InstructionSet getWidestKernels();

// Names the case in the message of a failed check.
void setCase(std::string description);
std::string formatSizes(std::initializer_list<Index> values);

// Calls body(set, T{}) for each tested set, with T float and double.
template <class Body>
void forEachKernelSet(Body body) {
  for (const InstructionSet& set : getTestedSets()) {
    setCase(std::string(set.name) + ", single");
    body(set, float{});
    setCase(std::string(set.name) + ", double");
    body(set, double{});
  }
}

// The tolerance for rounding errors in a short sum, relative to its norm.
template <class T>
constexpr double kRoundingTolerance = sizeof(T) == sizeof(float) ? 2e-6 : 1e-14;

// Uniform in (-1, 1). Every test starts from the same seed.
double generateRandomNumber();
inline Complex generateRandomComplex() { return {generateRandomNumber(), generateRandomNumber()}; }

template <class T>
Buffer<T> createRandomBuffer(Index size) {
  Buffer<T> buffer(size);
  for (Index i = 0; i < size; ++i) buffer[i] = static_cast<T>(generateRandomNumber());
  return buffer;
}

template <class T>
Complex loadComplex(const T* values) {
  return {values[0], values[1]};
}

// Accumulates the relative error ‖actual - expected‖ / ‖expected‖ one entry at a time.
class Difference {
 public:
  void add(Complex actual, Complex expected) {
    error_ += std::norm(actual - expected);
    size_ += std::norm(expected);
  }
  [[nodiscard]] double getRelativeError() const { return error_ == 0 ? 0 : std::sqrt(error_ / size_); }

 private:
  double error_ = 0, size_ = 0;
};

using Vector = std::vector<Complex>;
using Matrix = std::vector<Vector>;

// Gaussian elimination with partial pivoting.
Vector solveDense(Matrix matrix, Vector rightHandSide);

}  // namespace tellurion::test
