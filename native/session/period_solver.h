// Holds the shared grid or the per-period meshes, their Green's operators, and the workers that solve them. It is
// independent of the source type.
#pragma once

#include <utility>

#include "dispatch/instruction_sets.h"
#include "linalg/gmres.h"
#include "operators/integral/uniform_grid.h"
#include "operators/mesh_map.h"
#include "operators/staggered/stretched_mesh.h"
#include "session/schedule.h"
#include "session/setup.h"

namespace tellurion {

template <class T>
class PeriodSolver {
 public:
  struct Worker {
    Workspace<T> workspace;
    Buffer<T> incident, current, solution;
  };

  // One period assigned to one worker, with a zeroed source.
  struct Job {
    Index index;
    const Discretisation<T>& grid;
    // The conductivity of the cells of `grid`.
    CellValues<const double> sigma;
    // The map from the model to `grid`, or null if `grid` is the model grid.
    const MeshMap* map;
    const GreenOperator<T>& green;
    Worker& worker;
    Source<T> source;
  };

  PeriodSolver(const Message& setup, const Geometry& geometry,
               const std::vector<InstructionSet>& sets = getInstructionSets())
      : threadCount_(readThreadCount(setup)),
        workers_(readInteger(setup, "workers", 1, threadCount_)),
        restart_(readInteger(setup, "restart", 1, 1000)),
        maxMatvecCount_(readInteger(setup, "maxProducts", 1, 100000000)),
        cachedOperatorCount_(readInteger(setup, "keptOperators", 0, 100000000)),
        keepsFields_(!setup.contains("keepFields") || readInteger(setup, "keepFields", 0, 1) == 1),
        instructions_(sets[readInteger(setup, "instructionSet", 0, std::ssize(sets) - 1)]),
        omegas_(readOmegas(setup)),
        costs_(omegas_.size()),
        operators_(omegas_.size()) {
    for (Geometry& mesh : readMeshes(setup, geometry)) {
      MeshMap map(instructions_.template getKernels<double>(), geometry, mesh);
      meshes_.push_back({std::move(mesh), std::move(map), {}, nullptr});
      // Use the cell count as the cost estimate until matvec counts are available.
      costs_[meshes_.size() - 1] = static_cast<double>(meshes_.back().geometry.getCellCount());
    }
    if (hasMeshes()) return;
    ThreadPool threadPool(std::min(threadCount_, 3));
    grid_ = readInteger(setup, "stretched", 0, 1) == 1 ? createStretchedMesh<T>(instructions_, geometry)
                                                       : createUniformGrid<T>(instructions_, geometry, threadPool);
  }

  // Whether each period has a separate mesh. If so, `getGrid` must not be called.
  [[nodiscard]] bool hasMeshes() const { return !meshes_.empty(); }
  [[nodiscard]] const MeshMap& getMap(Index period) const { return meshes_[period].map; }
  [[nodiscard]] const Discretisation<T>& getGrid() const { return *grid_; }
  [[nodiscard]] const InstructionSet& getInstructionSet() const { return instructions_; }
  [[nodiscard]] const Kernels<T>& getKernels() const { return instructions_.getKernels<T>(); }
  [[nodiscard]] Index getPeriodCount() const { return std::ssize(omegas_); }
  // Whether forward solutions are retained, which the tangent and adjoint operations require.
  [[nodiscard]] bool shouldKeepFields() const { return keepsFields_; }
  [[nodiscard]] int getThreadCount() const { return threadCount_; }

  [[nodiscard]] SolveOptions readSolveOptions(const Message& input, const std::function<bool()>& isCancelled) const {
    return {readPositiveArray(input, "tolerance", 1)[0], restart_, maxMatvecCount_, isCancelled};
  }

  // `conductivity` must stay valid while jobs use Job::sigma.
  void setModel(CellValues<const double> conductivity) {
    model_ = conductivity;
    for (PeriodMesh& mesh : meshes_) mesh.stale = true;
    if (hasMeshes()) return;
    ThreadPool threadPool(threadCount_);
    grid_->setModel(conductivity, threadPool);
  }

  // Returns one weight per complex pair. Multiplying a solution by the weights gives the impressed current of the
  // conductivity change `step`.
  [[nodiscard]] Buffer<T> computePerturbationWeights(CellValues<const double> step) const {
    Buffer<T> weights(grid_->size() / kPairSize);
    ThreadPool threadPool(threadCount_);
    grid_->computePerturbationWeights(step, weights.data(), threadPool);
    return weights;
  }

  // Runs `body` on every period, and returns the matvec counts, residuals and costs.
  Message forEachPeriod(const std::function<SolveReport(const Job&)>& body) {
    DoubleVector matvecCounts(omegas_.size()), residuals(omegas_.size());
    runJobs(costs_, threadCount_, static_cast<int>(workers_.size()),
            [&](Index index, int workerIndex, ThreadPool& threadPool) {
              Worker& worker = workers_[workerIndex];
              worker.workspace.setThreadPool(threadPool);
              const bool isCached = index < cachedOperatorCount_;
              const Discretisation<T>& grid = hasMeshes() ? prepareMesh(meshes_[index], worker) : *grid_;
              std::unique_ptr<GreenOperator<T>>& green = operators_[index];
              if (!green) green = grid.createOperator(omegas_[index], threadPool);
              green->updateFactorisation(worker.workspace);
              const Job job{
                  index,
                  grid,
                  hasMeshes() ? meshes_[index].sigma.getView() : model_,
                  hasMeshes() ? &meshes_[index].map : nullptr,
                  *green,
                  worker,
                  {worker.incident.reserveAndZeroTail(grid.size()), worker.current.reserveAndZeroTail(grid.size())}};
              clearSource(job);
              const SolveReport report = body(job);
              matvecCounts[index] = static_cast<double>(report.matvecCount);
              residuals[index] = report.residual;
              // Setup and sampling cost about as much as kSetupMatvecCount operator applications.
              costs_[index] = (matvecCounts[index] + kSetupMatvecCount) * static_cast<double>(grid.size());
              if (!isCached) green.reset();
              if (!isCached && hasMeshes()) meshes_[index].grid.reset();
              if (!keepsFields_ && hasMeshes()) meshes_[index].releaseMemory();
            });
    return {{"products", std::move(matvecCounts)}, {"residuals", std::move(residuals)}, {"costs", costs_}};
  }

  void clearSource(const Job& job) const {
    job.worker.workspace.getThreadPool().parallelFor(job.grid.size(), [&](Index begin, Index end, int /*threadIndex*/) {
      for (T* field : {job.source.incident, job.source.current}) std::fill(field + begin, field + end, T{});
    });
  }

  // Uses `field` as the initial guess if `warmStart`. If the solve fails, `field` is reset to the incident field. An
  // adjoint solve passes the `forward` field.
  SolveReport solve(const Job& job, Buffer<T>& field, bool warmStart, const SolveOptions& options,
                    const T* forward = nullptr) const {
    const Index size = job.grid.size();
    if (!warmStart || field.size() == 0) std::copy_n(job.source.incident, size, field.reserveAndZeroTail(size));
    job.green.prepareInitialGuess(field.data(), job.source, job.worker.workspace);
    const FixedPointOperator<T> fixedPointOperator = [&](const T* in, bool includeSource, T* out) {
      job.green.apply(in, includeSource ? &job.source : nullptr, out, job.worker.workspace);
    };
    const Norm<T> norm = job.green.computeErrorNorm(forward, job.worker.workspace);
    SolveOptions scaledOptions = options;
    scaledOptions.tolerance =
        std::max(options.tolerance / norm.errorAmplification, std::min(options.tolerance, kMinTolerance));
    const SolveReport report = solveFixedPoint(getKernels(), fixedPointOperator, field.data(), size, scaledOptions,
                                               job.worker.workspace, norm.weights);
    if (!(report.residual <= options.tolerance)) std::copy_n(job.source.incident, size, field.data());
    return report;
  }

 private:
  static constexpr double kSetupMatvecCount = 2;
  // The smallest tolerance that is reliably attainable in the precision of T.
  static constexpr double kMinTolerance = sizeof(T) == sizeof(float) ? 1e-5 : 1e-12;

  struct PeriodMesh {
    Geometry geometry;
    MeshMap map;
    CellArrays sigma;
    std::unique_ptr<Discretisation<T>> grid;
    // Whether `sigma` belongs to a previous model.
    bool stale = true;

    void releaseMemory() {
      map.releaseMemory();
      sigma = {};
      stale = true;
    }
  };

  const Discretisation<T>& prepareMesh(PeriodMesh& mesh, Worker& worker) {
    worker.workspace.invalidateSlots();
    if (mesh.grid && !mesh.stale) return *mesh.grid;
    if (mesh.stale) mesh.sigma = mesh.map.apply(model_, worker.workspace.getThreadPool());
    if (!mesh.grid) mesh.grid = createStretchedMesh<T>(instructions_, mesh.geometry);
    mesh.grid->setModel(mesh.sigma.getView(), worker.workspace.getThreadPool());
    mesh.stale = false;
    return *mesh.grid;
  }

  int threadCount_;
  std::vector<Worker> workers_;
  Index restart_, maxMatvecCount_;
  // Periods from this index on rebuild their operator for each solve, which saves memory at the cost of time.
  Index cachedOperatorCount_;
  bool keepsFields_;
  InstructionSet instructions_;
  DoubleVector omegas_, costs_;
  CellValues<const double> model_{};
  std::unique_ptr<Discretisation<T>> grid_;
  std::vector<PeriodMesh> meshes_;
  std::vector<std::unique_ptr<GreenOperator<T>>> operators_;
};

}  // namespace tellurion
