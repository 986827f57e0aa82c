// Runs the tests whose names contain the argument, or all of them. From the project's root:
//
//   c++ -std=c++20 -O2 -Wno-psabi -pthread -Inative native/test/*.cpp \
//     $(node -p "require('./native/build.json').sources.join(' ')") -o kernel-tests && ./kernel-tests
#include <cstdio>
#include <map>
#include <stdexcept>

#include "test/check.h"

namespace tellurion::test {
namespace {

std::map<std::string, void (*)()>& getTests() {
  static std::map<std::string, void (*)()> all;
  return all;
}

std::string currentCase;
std::mt19937 generator;

bool runTest(const std::string& name, void (*body)()) {
  currentCase.clear();
  generator.seed(1);
  try {
    body();
    std::printf("ok: %s\n", name.c_str());
    return true;
  } catch (const std::exception& error) {
    std::printf("FAILED: %s [%s]: %s\n", name.c_str(), currentCase.c_str(), error.what());
    return false;
  }
}

}  // namespace

Test::Test(const char* name, void (*body)()) { getTests()[name] = body; }

void expect(bool condition, const std::string& description) {
  if (!condition) throw std::runtime_error(description);
}

void expectAtMost(double value, double limit, const std::string& description) {
  std::array<char, 64> suffix{};
  std::snprintf(suffix.data(), suffix.size(), " is %.3g, above %.3g", value, limit);
  expect(value <= limit, description + suffix.data());
}

const std::vector<InstructionSet>& getTestedSets() {
  static const std::vector<InstructionSet> sets = [] {
    std::vector<InstructionSet> all = getInstructionSets();
    all.push_back(getWidestKernels());
    return all;
  }();
  return sets;
}

void setCase(std::string description) { currentCase = std::move(description); }

std::string formatSizes(std::initializer_list<Index> values) {
  std::string text;
  for (const Index value : values) text += (text.empty() ? " at " : " x ") + std::to_string(value);
  return text;
}

double generateRandomNumber() { return (static_cast<double>(generator()) + 0.5) / 2147483648.0 - 1; }

Vector solveDense(Matrix matrix, Vector rightHandSide) {
  const Index n = std::ssize(rightHandSide);
  for (Index j = 0; j < n; ++j) {
    Index pivot = j;
    for (Index i = j; i < n; ++i) pivot = std::norm(matrix[i][j]) > std::norm(matrix[pivot][j]) ? i : pivot;
    std::swap(matrix[j], matrix[pivot]);
    std::swap(rightHandSide[j], rightHandSide[pivot]);
    for (Index i = j + 1; i < n; ++i) {
      if (matrix[i][j] == 0.0) continue;
      const Complex factor = matrix[i][j] / matrix[j][j];
      for (Index k = j; k < n; ++k) matrix[i][k] -= factor * matrix[j][k];
      rightHandSide[i] -= factor * rightHandSide[j];
    }
  }
  for (Index i = n - 1; i >= 0; --i) {
    for (Index k = i + 1; k < n; ++k) rightHandSide[i] -= matrix[i][k] * rightHandSide[k];
    rightHandSide[i] /= matrix[i][i];
  }
  return rightHandSide;
}

}  // namespace tellurion::test

int main(int count, char** arguments) {
  int runCount = 0, failedCount = 0;
  for (const auto& [name, body] : tellurion::test::getTests()) {
    if (count > 1 && name.find(arguments[1]) == std::string::npos) continue;
    ++runCount;
    failedCount += tellurion::test::runTest(name, body) ? 0 : 1;
    std::fflush(stdout);
  }
  std::printf("%d of %d passed on", runCount - failedCount, runCount);
  for (const auto& set : tellurion::test::getTestedSets()) std::printf(" %s", set.name);
  std::printf("\n");
  return runCount > 0 && failedCount == 0 ? 0 : 1;
}
