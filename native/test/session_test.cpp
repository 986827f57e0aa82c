// Tests whole sessions on every instruction set, with several thread counts, and with extreme input.
#include "test/problem.h"

namespace tellurion::test {
namespace {

// Sites lie on two corners and inside. On the stretched mesh one is at the bottom and one half-way down.
Message createProblem(bool stretched, Index nx, Index ny, Index nz) {
  const auto createFaces = [](Index cellCount, double width, double growth) {
    DoubleVector widths;
    for (Index i = 0; i < cellCount; ++i) widths.push_back(width * std::pow(growth, std::abs(2 * i + 1 - cellCount)));
    return computeFaces(0, widths);
  };
  DoubleVector x = createFaces(nx, 300, stretched ? 1.15 : 1), y = createFaces(ny, 200, stretched ? 1.1 : 1),
               z = createFaces(nz, 60, 1.1);
  if (stretched) y[0] -= 70;
  Message setup = createSetup(stretched, x, y, z, {0.01, 1, 30});
  addSite(setup, x[0], y[0], 0);
  addSite(setup, x.back(), y.back(), stretched ? z.back() : 0);
  addSite(setup, 0.45 * x.back(), 0.6 * y.back(), 0);
  addSite(setup, 0.6 * x.back(), 0.4 * y.back(), stretched ? z[nz / 2] : 0);
  setup["interpolationPoints"] = {4};
  return setup;
}

DoubleVector createCosines(std::size_t count) {
  DoubleVector values(count);
  for (std::size_t n = 0; n < count; ++n) values[n] = std::cos(static_cast<double>(n * n));
  return values;
}

// Returns the results of the forward, tangent and adjoint operations.
template <class T>
std::array<DoubleVector, 3> computeResults(const Message& setup, const InstructionSet& set, const DoubleVector& sigma,
                                           double tolerance) {
  const auto session = openTestSession<T>(setup, set);
  const DoubleVector fields = solveAndCheck(*session, "forward", {{"conductivity", sigma}}, tolerance).at("fields");
  const Message weights{{"weights", createCosines(fields.size())}, {"warm", {0}}};
  return {fields, solveAndCheck(*session, "tangent", {{"step", createCosines(sigma.size())}}, tolerance).at("fields"),
          solveAndCheck(*session, "adjoint", weights, tolerance).at("gradient")};
}

double computeRelativeError(const DoubleVector& actual, const DoubleVector& expected) {
  Difference difference;
  for (std::size_t n = 0; n < expected.size(); ++n) difference.add(actual.at(n), expected[n]);
  return difference.getRelativeError();
}

// The tangent and the adjoint are transposes: weights · (J step) = (Jᵀ weights) · step.
void expectTransposes(const std::array<DoubleVector, 3>& results, const std::string& context) {
  const DoubleVector weights = createCosines(results[1].size()), step = createCosines(results[2].size());
  double forward = 0, backward = 0;
  for (std::size_t n = 0; n < weights.size(); ++n) forward += (n % 2 == 0 ? 1 : -1) * weights[n] * results[1][n];
  for (std::size_t n = 0; n < step.size(); ++n) backward += step[n] * results[2][n];
  expectAtMost(std::abs(forward - backward), 1e-8 * std::abs(forward), "the dot-product test" + context);
}

const Test sets("session: every instruction set and precision gives the same fields and derivatives", [] {
  for (const bool stretched : {false, true}) {
    for (const Index nz : {3, 6}) {
      const Message setup = createProblem(stretched, 7, 5, nz);
      const DoubleVector sigma = createRandomModel(setup, 1);
      const auto expected = computeResults<double>(setup, getTestedSets()[0], sigma, 1e-12);
      expectTransposes(expected, "");
      forEachKernelSet([&]<class T>(const InstructionSet& set, T) {
        const bool single = sizeof(T) == sizeof(float);
        const auto actual = computeResults<T>(setup, set, sigma, single ? 1e-5 : 1e-10);
        for (Index n = 0; n < 3; ++n) {
          expectAtMost(computeRelativeError(actual[n], expected[n]), single ? 3e-4 : 1e-7,
                       "the error" + formatSizes({stretched, nz, n}));
        }
      });
    }
  }
});

const Test threadInvariance("session: results do not depend on threads, workers or keptOperators, bitwise", [] {
  for (const bool stretched : {false, true}) {
    Message setup = stretched ? createProblem(true, 21, 18, 11) : createProblem(false, 11, 9, 5);
    const DoubleVector sigma = createRandomModel(setup, 1);
    const auto expected = computeResults<float>(setup, getTestedSets()[0], sigma, 1e-3);
    for (const auto [count, workerCount, cachedCount] : {std::array<double, 3>{2, 2, 3}, {3, 1, 1}, {7, 3, 3}}) {
      setup["threads"] = {count};
      setup["workers"] = {workerCount};
      setup["keptOperators"] = {cachedCount};
      expect(computeResults<float>(setup, getTestedSets()[0], sigma, 1e-3) == expected,
             "results differ" + formatSizes({stretched, static_cast<Index>(count)}));
    }
  }
});

const Test smallGrids("session: grids of one to three cells work, with more threads than rows", [] {
  for (Index n = 0; n < 16; ++n) {
    const bool stretched = n >= 8;
    const Index nx = 1 + n % 2 + n / 8, ny = 1 + n / 2 % 2 + n / 8, nz = 1 + n / 4 % 2;
    Message setup = createProblem(stretched, nx, ny, nz);
    setup["periods"] = {0.1};
    setup["threads"] = {4};
    const InstructionSet& set = getTestedSets()[(n + n / 4) % getTestedSets().size()];
    expectTransposes(computeResults<double>(setup, set, createRandomModel(setup, 1), 1e-12),
                     formatSizes({stretched, nx, ny, nz}));
  }
});

// Accepts any result, or a BAD_ARGUMENT error. The sanitizers detect memory errors and undefined behaviour.
void expectResultOrBadArgument(const Message& setup, const DoubleVector& sigma, const std::string& description) {
  try {
    const auto session = openTestSession<float>(setup, getTestedSets()[0]);
    Message input{{"conductivity", sigma}, {"step", sigma}, {"tolerance", {1e-3}}, {"warm", {1}}};
    input["weights"] = createCosines(session->call("forward", input, {}).at("fields").size());
    for (const char* operation : {"tangent", "adjoint"}) session->call(operation, input, {});
  } catch (...) {
    const std::string message = describeCurrentException();
    expect(message.starts_with("BAD_ARGUMENT"), description + " gave " + message);
  }
}

const Test empty("session: fields is empty without sites or without periods", [] {
  for (const bool stretched : {false, true}) {
    for (const char* name : {"sites", "periods"}) {
      Message setup = createProblem(stretched, 3, 2, 2);
      setup[name].clear();
      const DoubleVector sigma = createRandomModel(setup, 1);
      const Message output =
          solveAndCheck(*openTestSession<float>(setup, getTestedSets()[0]), "forward", {{"conductivity", sigma}}, 1e-3);
      expect(output.at("fields").empty(), std::string("fields is not empty without ") + name);
      expectResultOrBadArgument(setup, sigma, name);
    }
  }
});

const Test extremes("session: extreme and missing entries give a result or BAD_ARGUMENT", [] {
  for (const bool stretched : {false, true}) {
    Message validSetup = createProblem(stretched, 4, 3, 2);
    validSetup["periods"] = {1};
    validSetup["maxProducts"] = {6};
    const DoubleVector sigma = createRandomModel(validSetup, 1);
    for (const double factor : {1e-320, 1e-200, 1e-30, 1e30, 1e200, 1e305, -1.0, std::nan("")}) {
      for (const char* name : {"x", "y", "z", "sites", "periods", "layerConductivity", "restart", "workers"}) {
        Message setup = validSetup;
        for (double& value : setup[name]) value *= factor;
        expectResultOrBadArgument(setup, sigma, name);
      }
      expectResultOrBadArgument(validSetup, DoubleVector(sigma.size(), factor), "conductivity");
    }
    for (const auto& entry : validSetup) {
      Message setup = validSetup;
      setup[entry.first].pop_back();
      expectResultOrBadArgument(setup, sigma, entry.first);
    }
    // Faces whose differences overflow, and cell widths below the rounding error of their sum.
    for (const DoubleVector& x :
         {DoubleVector{-1.7e308, -1e308, 1e308, 1.5e308, 1.7e308}, {0, 5e-324, 1e-323, 1, 1e300}}) {
      Message setup = validSetup;
      setup["x"] = x;
      expectResultOrBadArgument(setup, sigma, "x");
    }
  }
});

}  // namespace
}  // namespace tellurion::test
