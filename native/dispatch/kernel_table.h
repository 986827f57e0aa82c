// Instantiates every kernel for the vector width TELLURION_VECTOR_BYTES, privately to the including file.
#pragma once

#include "linalg/dense_kernels.h"
#include "linalg/fft_kernels.h"
#include "linalg/multigrid_kernels.h"
#include "linalg/roughener_kernels.h"
#include "linalg/tile_kernels.h"
#include "operators/map_kernels.h"
#include "operators/staggered/column_kernels.h"
#include "operators/staggered/mode_kernels.h"
#include "operators/staggered/yee_kernels.h"

namespace tellurion {
namespace {

template <class T>
constexpr Kernels<T> kTable = {
    .laneCount = kLaneCount<PairVector<T>>,
    .multiplyMatrices = multiplyMatrices<T>,
    .computeSumAndDifference = computeSumAndDifference<T>,
    .computeDotProducts = computeDotProducts<T>,
    .combineVectors = combineVectors<T>,
    .multiplyPointwise = multiplyPointwise<T>,
    .addScaled = addScaled<T>,
    .addRealProducts = addRealProducts<T>,
    .runFftPass = runFftPass<T>,
    .multiplyTiles = multiplyTiles<T>,
    .computeCurl = computeCurl<T>,
    .applyMaxwell = applyMaxwell<T>,
    .computeDivergence = computeDivergence<T>,
    .addGradient = addGradient<T>,
    .factorModes = factorModes<T>,
    .convertToPotentials = convertToPotentials<T>,
    .removeGalvanic = removeGalvanic<T>,
    .solveModes = solveModes<T>,
    .convertToFields = convertToFields<T>,
    .factorColumns = factorColumns<T>,
    .applyColumnCorrection = applyColumnCorrection<T>,
    .addColumns = addColumns,
    .mergeLayers = mergeLayers,
    .sweepRoughener = sweepRoughener,
    .relaxColumns = relaxColumns<T>,
    .applyTransfer = applyTransfer<T>,
};

}  // namespace
}  // namespace tellurion
