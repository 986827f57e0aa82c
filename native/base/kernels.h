// The hot loops, as one function table per instruction set. They take raw pointers, do not validate their arguments and
// do not allocate. All code outside this table is compiled once, for the baseline processor.
#pragma once

#include <string>
#include <vector>

#include "base/buffer.h"

namespace tellurion {

// A row-major matrix with `stride` scalars between rows.
template <class T>
struct Rows {
  T* data;
  Index stride;
};

// One Stockham pass of a transform of `length` rows, which yields the even or the odd wavenumbers of a transform of 2 ·
// length rows. Each row holds `width` scalars of interleaved complex numbers. The backward pass is the adjoint of the
// forward pass.
template <class T>
struct FftPass {
  Rows<const T> in;
  Rows<T> out;
  Index cellCount;  // spatial rows from this index on are read as zero and not written
  Index width, length, radix;
  Index radixProduct;  // product of the radices of the passes nearer to the spatial domain
  Index odd;           // 0 or 1
  const T* twiddles;   // cos and sin of πn/length
  bool backward, accumulates;
};

// Maximum number of scalars per FFT strip. Long strips in the L2 cache are faster than short strips that fit in L1.
inline constexpr Index kFftStripWidth = 512;

// Scalars per tile. A complex matrix is stored as 3 × 3 tiles, one for each pair of depths.
inline constexpr Index kTileSize = 18;

// One tile product processes four mirrored wavenumbers, with one complex pair each.
inline constexpr Index kMirrorCount = 4;

enum class TileOrder { kLowerTriangle, kRows, kColumns };

// A complex factor for each mirror of each of `period` consecutive entries, as real and imaginary part.
template <class T>
struct MirrorFactors {
  const T* values;
  Index period;
};

// out = after · matrix · before · in, at four wavenumbers. `in` and `out` may be the same.
template <class T>
struct TileProduct {
  const T* matrix;
  const T* nextMatrix;  // prefetched during this product
  TileOrder order;
  Index rowTileCount, columnTileCount;
  const T* in[kMirrorCount];
  T* out[kMirrorCount];
  MirrorFactors<T> before, after;
  T* scratch;  // 3 · columnTileCount · kMirrorCount complex pairs
};

// The staggered mesh's coefficients for the stencil kernels. A field has the layout [x][y][component][z][complex pair],
// with `componentSize` scalars along z. Arrays along z repeat each value four times and are zero-padded.
template <class T>
struct YeeMesh {
  Index nx, ny, nz, componentSize;
  const T *inverseWidthX, *inverseWidthY, *inverseWidthZ;  // 1 / cell width
  const T *dualX, *dualY, *dualZ;                          // distance between the centres on either side of a node
  const T* inverseDualZ;
  const T* zeros;  // one row of a field
};

// The current density σ · field + impressed along one row. `impressed` may be null.
template <class T>
struct Current {
  const T *sigma, *field, *impressed;
};

// A layered earth on a YeeMesh, as arrays along z in the same layout.
template <class T>
struct YeeLayers {
  const T* widthZ;
  const T *inverseNodeSigma, *inverseCellSigma;  // 1/σ, horizontal at nodes and vertical in cells
  const T* nodeConductance;                      // σ · dualZ
  const T* nodeResistance;                       // 1 / nodeConductance
};

// A mode plane holds one component of a row of columns as [z][column][complex pair], for the solves along z. Returns
// its stride between z levels, in scalars: an odd number of cache lines, to avoid cache-set conflicts.
constexpr Index getModePlaneStride(Index columnCount) {
  return (roundUp(columnCount * kPairSize, kMaxLaneCount) / kMaxLaneCount | 1) * kMaxLaneCount;
}
constexpr Index getModePlaneSize(Index columnCount, Index componentSize) {
  return getModePlaneStride(columnCount) * componentSize / kPairSize;
}

// The modes that share one y wavenumber.
template <class T>
struct ModeRow {
  const YeeMesh<T>* mesh;
  const YeeLayers<T>* layers;
  const T* modes;  // [ModeValue][pitch]
  T* pivots;       // [z node][PivotValue][pitch]
  Index count, pitch;
  T omegaMu;
};
enum ModeValue { kKappa, kCosine, kSine, kBottomReal, kBottomImaginary, kModeValueCount };
enum PivotValue { kTeReal, kTeImaginary, kTmReal, kTmImaginary, kDirectCurrent, kPivotValueCount };

// One row of columns of the staggered mesh. Each column is treated as an independent layered earth.
template <class T>
struct ColumnRow {
  const YeeMesh<T>* mesh;
  const T* sigma;                                  // one per complex pair of the row
  const T* sigmaTransposed;                        // sigma of Ex and Ey, as [component][z node][pitch]
  const T *backgroundAtNodes, *backgroundInCells;  // along z
  T kappaX;                                        // squared wavenumber that approximates differences along x
  const T* kappaY;                                 // the same along y, [pitch]
  T* pivots;  // [z node][PivotValue][pitch], with Ex in the TE entries and Ey in the TM entries
  Index pitch;
  T omegaMu;
};

// Number of columns that the multigrid relaxes together.
inline constexpr Index kColumnBatchSize = 4;

// One colour of one multigrid level of a seven-point operator. Column (i, j) has index i · pitch + j. Boundary columns
// are fixed at zero.
template <class T>
struct SevenPointLevel {
  Index pitch, nodeCount, stride;  // each column has `nodeCount` nodes, padded to `stride`
  const T *alongX, *alongY;        // conductance to the next column
  const Index* columns;            // column indices of the colour, [batch][kColumnBatchSize]
  const T* factors;                // [batch][node < stride][multiplier, pivot][kColumnBatchSize]
  T *potential, *source;           // complex pairs
};

// One column of a transfer between levels. All members are column indices.
// out = weights[weightA] · in[inA] + (1 - weights[weightB]) · in[inB], or out = in[inA] if `inB` is negative.
// With `accumulates`, the result is added to out.
struct ColumnTransfer {
  Index out, weightA, inA, weightB, inB;
};

// The operation that relaxColumns applies to the columns of one colour.
enum class Relaxation { kZeroNeighbours, kWithNeighbours, kResidual };

// Cells with a conductivity of at most this value, in S/m, are treated as air.
inline constexpr double kMaxAirConductivity = 1e-6;

// The weight of one cell in a weighted mean.
struct CellWeight {
  Index cell;
  double weight;
};

// A weighted sum of the first `layerCount` layers of selected columns of `in`, which has the layout [x][inY][inZ].
struct ColumnSum {
  const CellWeight *alongX, *alongY;
  Index countX, countY;
  const double* in;
  Index inY, inZ, layerCount;
};

// One column of `layerCount` layers to merge. Merged layer n uses the weights with indices in [offsets[n], offsets[n +
// 1]).
struct LayerMerge {
  const CellWeight* weights;
  const Index* offsets;
  Index mergedLayerCount, layerCount;
  const double *horizontal, *vertical;
  double* scratch;
};

// out = outFactor · out + xFactor · x + residualFactor · (right - Wx). `couplings` holds the weights from each cell to
// the next along x, then those along y, then those along z. `x` can be read one plane beyond each end.
struct RoughenerSweep {
  Index cellCount, planeSize, columnSize;
  const double *couplings, *x, *right;
  double* out;
  double outFactor, xFactor, residualFactor;
};

template <class T>
struct Kernels {
  // Scalars per vector, at least kPairSize. Every width passed to a kernel is a multiple of it.
  Index laneCount;

  // c = a · b, where a is rowCount × innerCount and b is innerCount × width.
  void (*multiplyMatrices)(Rows<const T> a, Rows<const T> b, Rows<T> c, Index rowCount, Index innerCount, Index width);
  // sum = a + b and difference = a - b. A stride may be negative.
  void (*computeSumAndDifference)(Rows<const T> a, Rows<const T> b, Rows<T> sum, Rows<T> difference, Index rowCount,
                                  Index width);
  // sums[i] = conj(vectors[i]) · w over [begin, end), for each polarisation. `normWeights` holds one weight per complex
  // pair, or is null.
  void (*computeDotProducts)(const T* const* vectors, Index count, const T* w, const T* normWeights, Index begin,
                             Index end, double* sums);
  // w = scale · w + Σ factors[i] · vectors[i] over [begin, end). Writes the squared norms of the result to `norms`.
  // Each factor is a complex pair.
  void (*combineVectors)(const T* const* vectors, const T* factors, Index count, const T* scale, T* w,
                         const T* normWeights, Index begin, Index end, double* norms);
  // out = weights · in + add, with one real weight per complex pair. `weights` must point into a Buffer; `add` may be
  // null.
  void (*multiplyPointwise)(const T* weights, const T* in, const T* add, T* out, Index size);
  // out = a + factor · b.
  void (*addScaled)(const T* a, T factor, const T* b, T* out, Index size);
  // sums[pair] += factor · Re(a · b), summed over both polarisations.
  void (*addRealProducts)(const T* a, const T* b, double factor, double* sums, Index size);

  void (*runFftPass)(const FftPass<T>& pass);
  void (*multiplyTiles)(const TileProduct<T>& product);

  // Stencils on row i of the staggered mesh; see operators/staggered/yee_kernels.h.
  void (*computeCurl)(const YeeMesh<T>& mesh, Index i, const T* field, T* row);
  void (*applyMaxwell)(const YeeMesh<T>& mesh, Index i, const T* curl, const T* previousCurl, Current<T> current,
                       T omegaMu, T* row);
  void (*computeDivergence)(const YeeMesh<T>& mesh, Index i, Current<T> current, T* alongX, T* nodes);
  void (*addGradient)(const YeeMesh<T>& mesh, Index i, const T* nodes, T* row);

  // The vertical problem of each mode, on two mode planes of potentials; see operators/staggered/mode_kernels.h.
  void (*factorModes)(const ModeRow<T>& modes);
  void (*convertToPotentials)(const ModeRow<T>& modes, const T* row, T* modePlanes);
  void (*removeGalvanic)(const ModeRow<T>& modes, T* modePlanes);
  void (*solveModes)(const ModeRow<T>& modes, T* modePlanes);
  void (*convertToFields)(const ModeRow<T>& modes, const T* modePlanes, T* row);

  // The local correction for induction; see operators/staggered/column_kernels.h.
  void (*factorColumns)(const ColumnRow<T>& columns);
  void (*applyColumnCorrection)(const ColumnRow<T>& columns, const T* correction, const T* field, T* modePlanes,
                                T* out);

  // See operators/map_kernels.h. `derivatives` has one value per entry of LayerMerge::weights.
  void (*addColumns)(const ColumnSum& sum, double* out);
  void (*mergeLayers)(const LayerMerge& merge, double* horizontal, double* vertical, double* derivatives);

  // Processes the planes in [firstPlane, endPlane); see linalg/roughener_kernels.h.
  void (*sweepRoughener)(const RoughenerSweep& sweep, Index firstPlane, Index endPlane);

  // Processes the column batches in [first, end); see linalg/multigrid_kernels.h.
  void (*relaxColumns)(const SevenPointLevel<T>& level, Relaxation kind, Index first, Index end, T* scratch);
  // Each column has `stride` weights and `stride` complex pairs.
  void (*applyTransfer)(const ColumnTransfer* first, const ColumnTransfer* end, bool accumulates, const T* weights,
                        const T* in, T* out, Index stride);
};

struct InstructionSet {
  const char* name;
  const Kernels<float>* singlePrecision;
  const Kernels<double>* doublePrecision;

  template <class T>
  [[nodiscard]] const Kernels<T>& getKernels() const {
    if constexpr (sizeof(T) == sizeof(float)) {
      return *singlePrecision;
    } else {
      return *doublePrecision;
    }
  }
};

}  // namespace tellurion
