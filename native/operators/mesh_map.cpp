#include "operators/mesh_map.h"

#include <algorithm>

namespace tellurion {
namespace {

// Returns the fraction of [low, high] that lies in each cell. The outermost cells are unbounded.
std::vector<CellWeight> computeOverlapWeights(const DoubleVector& faces, double low, double high) {
  // Smaller overlaps are rounding errors, and are ignored.
  constexpr double kMinOverlapFraction = 1e-9;
  std::vector<CellWeight> weights;
  for (Index m = findInterval(faces, low), last = findInterval(faces, high); m <= last; ++m) {
    const double from = m == 0 ? low : std::max(faces[m], low);
    const double to = m == last ? high : faces[m + 1];
    if (to - from > kMinOverlapFraction * (high - low)) weights.push_back({m, (to - from) / (high - low)});
  }
  return weights;
}

}  // namespace

MeshMap::MeshMap(const Kernels<double>& kernels, const Geometry& model, const Geometry& mesh)
    : kernels_(&kernels), offsets_{0}, modelLayerCount_(model.getNz()), meshLayerCount_(mesh.getNz()) {
  for (int axis = 0; axis < 2; ++axis) {
    const DoubleVector &fine = axis == 0 ? model.x : model.y, &faces = axis == 0 ? mesh.x : mesh.y;
    modelOverlaps_[axis].resize(fine.size() - 1);
    for (Index n = 0; n + 1 < std::ssize(faces); ++n) {
      for (const CellWeight& overlap :
           meshOverlaps_[axis].emplace_back(computeOverlapWeights(fine, faces[n], faces[n + 1]))) {
        modelOverlaps_[axis][overlap.cell].push_back({n, overlap.weight});
      }
    }
  }
  for (Index n = 0; n < meshLayerCount_; ++n) {
    for (const CellWeight& overlap : computeOverlapWeights(model.z, mesh.z[n], mesh.z[n + 1]))
      layerWeights_.push_back(overlap);
    offsets_.push_back(std::ssize(layerWeights_));
  }
  usedLayerCount_ = layerWeights_.back().cell + 1;
}

ColumnSum MeshMap::createColumnSum(const Overlaps& overlaps, Index column, const double* in, Index inY,
                                   Index inZ) const {
  const std::vector<CellWeight>&x = overlaps[0][column / std::ssize(overlaps[1])],
        &y = overlaps[1][column % std::ssize(overlaps[1])];
  return {x.data(), y.data(), std::ssize(x), std::ssize(y), in, inY, inZ, usedLayerCount_};
}

template <class Merge>
void MeshMap::forEachColumn(CellValues<const double> model, ThreadPool& threadPool, Merge merge) const {
  threadPool.parallelFor(getColumnCount(), [&](Index begin, Index end, int /*threadIndex*/) {
    DoubleVector sums((model.componentCount + 1) * usedLayerCount_);
    for (Index n = begin; n < end; ++n) {
      std::fill_n(sums.data(), model.componentCount * usedLayerCount_, 0);
      for (Index c = 0; c < model.componentCount; ++c) {
        const double* values = model.data + c * model.cellCount;
        kernels_->addColumns(createColumnSum(meshOverlaps_, n, values, std::ssize(modelOverlaps_[1]), modelLayerCount_),
                             &sums[c * usedLayerCount_]);
      }
      merge(n, CellValues<const double>{sums.data(), usedLayerCount_, model.componentCount},
            &sums[model.componentCount * usedLayerCount_]);
    }
  });
}

// Merged layers are anisotropic, even where the model's are not.
CellArrays MeshMap::createZeroArrays(CellValues<const double> model) const {
  return {getColumnCount() * meshLayerCount_, std::max<Index>(model.componentCount, 2)};
}

void MeshMap::mergeInParallel(const double* layers, double* merged) const {
  for (Index k = 0; k < meshLayerCount_; ++k) {
    for (Index offset = offsets_[k]; offset < offsets_[k + 1]; ++offset)
      merged[k] += layerWeights_[offset].weight * layers[layerWeights_[offset].cell];
  }
}

CellArrays MeshMap::apply(CellValues<const double> model, ThreadPool& threadPool) {
  CellArrays arrays = createZeroArrays(model);
  const CellValues<double> mesh = arrays.getMutableView();
  derivatives_.resize(getColumnCount() * layerWeights_.size());
  forEachColumn(model, threadPool, [&](Index n, CellValues<const double> column, double* scratch) {
    kernels_->mergeLayers({layerWeights_.data(), offsets_.data(), meshLayerCount_, usedLayerCount_,
                           column.getValuesAlong(0), column.getValuesAlong(2), scratch},
                          mesh.getValuesAlong(0) + n * meshLayerCount_, mesh.getValuesAlong(2) + n * meshLayerCount_,
                          &derivatives_[n * layerWeights_.size()]);
    if (mesh.componentCount == 3)
      mergeInParallel(column.getValuesAlong(1), mesh.getValuesAlong(1) + n * meshLayerCount_);
  });
  return arrays;
}

CellArrays MeshMap::applyTangent(CellValues<const double> step, ThreadPool& threadPool) const {
  CellArrays arrays = createZeroArrays(step);
  const CellValues<double> mesh = arrays.getMutableView();
  forEachColumn(step, threadPool, [&](Index n, CellValues<const double> column, double* /*scratch*/) {
    for (Index axis = 0; axis + 1 < mesh.componentCount; ++axis)
      mergeInParallel(column.getValuesAlong(axis), mesh.getValuesAlong(axis) + n * meshLayerCount_);
    double* vertical = mesh.getValuesAlong(2) + n * meshLayerCount_;
    for (Index k = 0; k < meshLayerCount_; ++k) {
      for (Index offset = offsets_[k]; offset < offsets_[k + 1]; ++offset)
        vertical[k] +=
            derivatives_[n * layerWeights_.size() + offset] * column.getValuesAlong(2)[layerWeights_[offset].cell];
    }
  });
  return arrays;
}

void MeshMap::addTransposed(CellValues<const double> mesh, CellValues<double> model, ThreadPool& threadPool) const {
  CellArrays arrays(getColumnCount() * usedLayerCount_, model.componentCount);
  const CellValues<double> split = arrays.getMutableView();
  threadPool.parallelFor(getColumnCount(), [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index n = begin; n < end; ++n) {
      for (Index c = 0; c < mesh.componentCount; ++c) {
        const bool vertical = c + 1 == mesh.componentCount;
        const double *merged = mesh.data + c * mesh.cellCount + n * meshLayerCount_,
                     *derivatives = &derivatives_[n * layerWeights_.size()];
        double* sums = split.getValuesAlong(vertical ? 2 : c) + n * usedLayerCount_;
        for (Index k = 0; k < meshLayerCount_; ++k) {
          for (Index offset = offsets_[k]; offset < offsets_[k + 1]; ++offset)
            sums[layerWeights_[offset].cell] +=
                (vertical ? derivatives[offset] : layerWeights_[offset].weight) * merged[k];
        }
      }
    }
  });
  const Index ny = std::ssize(meshOverlaps_[1]);
  threadPool.parallelFor(std::ssize(modelOverlaps_[0]) * std::ssize(modelOverlaps_[1]), [&](Index begin, Index end,
                                                                                            int /*threadIndex*/) {
    for (Index n = begin; n < end; ++n) {
      for (Index c = 0; c < model.componentCount; ++c) {
        kernels_->addColumns(createColumnSum(modelOverlaps_, n, split.data + c * split.cellCount, ny, usedLayerCount_),
                             model.data + c * model.cellCount + n * modelLayerCount_);
      }
    }
  });
}

}  // namespace tellurion
