// The vector operations of src/optimize/vectors.ts that take most of the optimiser's time. JavaScript has no SIMD, and
// takes three times as long for them.
#pragma once

#include <napi.h>

#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include "base/error.h"

namespace tellurion {

// The view is valid until control returns to JavaScript.
inline std::span<double> viewFloat64Array(const Napi::Value& value) {
  requireArgument(value.IsTypedArray() && value.As<Napi::TypedArray>().TypedArrayType() == napi_float64_array,
                  "every array must be a Float64Array");
  auto array = value.As<Napi::Float64Array>();
  return {array.Data(), array.ElementLength()};
}

// The two arrays of an operation.
struct VectorPair {
  VectorPair(const Napi::Value& firstValue, const Napi::Value& secondValue)
      : first(viewFloat64Array(firstValue)), second(viewFloat64Array(secondValue)) {
    requireArgument(first.size() == second.size(), "both arrays must have the same length");
  }

  std::span<double> first, second;
};

// The compiler vectorises the independent sums.
inline Napi::Value computeVectorDot(const Napi::CallbackInfo& info) {
  const auto [a, b] = VectorPair(info[0], info[1]);
  std::array<double, 8> sums{};
  std::size_t n = 0;
  for (; n + sums.size() <= a.size(); n += sums.size()) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += a[n + lane] * b[n + lane];
  }
  for (; n < a.size(); ++n) sums[0] += a[n] * b[n];
  return Napi::Number::New(info.Env(), std::accumulate(sums.begin(), sums.end(), 0.0));
}

// target += factor · a, or factor · a², for the arguments (target, factor, a).
template <bool IsSquared>
Napi::Value addToVector(const Napi::CallbackInfo& info) {
  const auto [target, a] = VectorPair(info[0], info[2]);
  const double factor = info[1].ToNumber();
  for (std::size_t n = 0; n < a.size(); ++n) target[n] += IsSquared ? factor * a[n] * a[n] : factor * a[n];
  return info[0];
}

inline Napi::Value exponentiateVector(const Napi::CallbackInfo& info) {
  for (double& value : viewFloat64Array(info[0])) value = std::exp(value);
  return info[0];
}

inline Napi::Object createVectorOperations(Napi::Env env) {
  Napi::Object operations = Napi::Object::New(env);
  operations.Set("dot", Napi::Function::New(env, computeVectorDot));
  operations.Set("addScaled", Napi::Function::New(env, addToVector<false>));
  operations.Set("addSquares", Napi::Function::New(env, addToVector<true>));
  operations.Set("exponentiate", Napi::Function::New(env, exponentiateVector));
  return operations;
}

}  // namespace tellurion
