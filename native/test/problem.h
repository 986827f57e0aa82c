// Builds small test problems as session messages.
#pragma once

#include "session/session.h"
#include "test/check.h"

namespace tellurion::test {

inline DoubleVector computeFaces(double start, const DoubleVector& widths) {
  DoubleVector faces{start};
  for (const double width : widths) faces.push_back(faces.back() + width);
  return faces;
}

inline constexpr double kBackgroundSigma = 0.02;

// Returns a setup with a half-space background, no sites, double precision and one thread.
inline Message createSetup(bool stretched, const DoubleVector& x, const DoubleVector& y, const DoubleVector& z,
                           const DoubleVector& periods) {
  return {{"x", x},
          {"y", y},
          {"z", z},
          {"layerTops", {0}},
          {"layerConductivity", {kBackgroundSigma}},
          {"layerVerticalConductivity", {kBackgroundSigma}},
          {"sites", {}},
          {"periods", periods},
          {"stretched", {stretched ? 1.0 : 0.0}},
          {"double", {1}},
          {"interpolationPoints", {2}},
          {"restart", {40}},
          {"maxProducts", {1000}},
          {"threads", {1}},
          {"workers", {1}},
          {"keptOperators", {100}},
          {"instructionSet", {0}}};
}

inline void addSite(Message& setup, double x, double y, double z) {
  constexpr double kUnbounded = 1e300;
  setup["sites"].insert(setup["sites"].end(), {x, y, z, -kUnbounded, kUnbounded, -kUnbounded, kUnbounded});
}

// Returns random conductivities within ±`decades` of the background.
inline DoubleVector createRandomModel(const Message& setup, double decades) {
  DoubleVector sigma((setup.at("x").size() - 1) * (setup.at("y").size() - 1) * (setup.at("z").size() - 1));
  for (double& value : sigma) value = kBackgroundSigma * std::pow(10, decades * generateRandomNumber());
  return sigma;
}

template <class T>
std::unique_ptr<Session> openTestSession(Message setup, const InstructionSet& set) {
  setup["double"] = {sizeof(T) == sizeof(double) ? 1.0 : 0.0};
  return openSession(setup, {set});
}

// Calls `operation`, and asserts that all of its solves converge.
inline Message solveAndCheck(Session& session, const char* operation, Message input, double tolerance) {
  input["tolerance"] = {tolerance};
  Message output = session.call(operation, input, {});
  for (const double residual : output.at("residuals")) {
    expectAtMost(residual, tolerance, std::string("the residual of ") + operation);
  }
  return output;
}

}  // namespace tellurion::test
