#include "session/session.h"

#include <new>
#include <span>

#include "session/dipole_session.h"
#include "session/period_solver.h"
#include "session/site_currents.h"

namespace tellurion {
namespace {

template <class T>
class PlaneWaveSession final : public Session {
 public:
  PlaneWaveSession(const Message& setup, const Geometry& geometry, const std::vector<InstructionSet>& sets)
      : solver_(setup, geometry, sets),
        cellCount_(geometry.getCellCount()),
        scalarsPerPeriod_(std::ssize(geometry.sites) * kScalarsPerSite),
        periods_(solver_.getPeriodCount()) {}

  Message call(const std::string& operation, const Message& input, const std::function<bool()>& isCancelled) override {
    const SolveOptions options = solver_.readSolveOptions(input, isCancelled);
    if (operation == "forward") return runForward(input, options);
    requireArgument(!fields_.empty() && solver_.shouldKeepFields(),
                    "tangent and adjoint require a stored forward solution");
    if (operation == "tangent") return runTangent(input, options);
    requireArgument(operation == "adjoint", "operation must be forward, tangent or adjoint");
    return runAdjoint(input, options);
  }

 private:
  using Job = typename PeriodSolver<T>::Job;

  struct Period {
    Buffer<T> field, adjoint;
    // The adjoint field is stored divided by this. Zero if there is none.
    double adjointScale = 0;
    // The gradient on the period's mesh, stored until it is added to the total.
    CellArrays gradient;
  };

  Message runForward(const Message& input, const SolveOptions& options) {
    const auto sigma = readCellValues(input, cellCount_, "conductivity", readPositiveArray);
    fields_.clear();
    // A PeriodMesh stores its mapped conductivity, so no copy of the model is needed.
    if (!solver_.hasMeshes()) sigma_ = CellArrays(sigma);
    componentCount_ = sigma.componentCount;
    solver_.setModel(solver_.hasMeshes() ? sigma : sigma_.getView());
    DoubleVector fields(periods_.size() * scalarsPerPeriod_);
    Message output = solver_.forEachPeriod([&](const Job& job) {
      double* siteFields = fields.data() + job.index * scalarsPerPeriod_;
      job.green.setPlaneWaveSource(job.source, siteFields, job.worker.workspace.getThreadPool());
      Buffer<T>& field = solver_.shouldKeepFields() ? periods_[job.index].field : job.worker.solution;
      const SolveReport report = solver_.solve(job, field, solver_.shouldKeepFields(), options);
      job.green.sampleFields(field.data(), job.source, siteFields, job.worker.workspace);
      addSiteCurrents(job.grid.getSiteCurrents(), job.sigma, siteFields);
      return report;
    });
    output["fields"] = fields_ = std::move(fields);
    return output;
  }

  // The change of the site fields for a change of conductivity.
  Message runTangent(const Message& input, const SolveOptions& options) {
    const auto step = readCellValues(input, cellCount_, "step", readArray);
    requireArgument(step.componentCount == componentCount_, "step must have the same length as conductivity");
    DoubleVector fields(fields_.size());
    Message output = solver_.forEachPeriod([&](const Job& job) {
      double* siteFields = fields.data() + job.index * scalarsPerPeriod_;
      const CellArrays mapped =
          job.map ? job.map->applyTangent(step, job.worker.workspace.getThreadPool()) : CellArrays{};
      const CellValues<const double> change = job.map ? mapped.getView() : step;
      Buffer<T> weights(job.grid.size() / kPairSize);
      job.grid.computePerturbationWeights(change, weights.data(), job.worker.workspace.getThreadPool());
      solver_.getKernels().multiplyPointwise(weights.data(), periods_[job.index].field.data(), nullptr,
                                             job.source.current, job.grid.size());
      const SolveReport report = solver_.solve(job, job.worker.solution, false, options);
      job.green.sampleFields(job.worker.solution.data(), job.source, siteFields, job.worker.workspace);
      addSiteCurrents(job.grid.getSiteCurrents(), job.sigma, siteFields);
      addSiteCurrentTangent(job.grid.getSiteCurrents(), change, fields_.data() + job.index * scalarsPerPeriod_,
                            siteFields);
      return report;
    });
    output["fields"] = std::move(fields);
    return output;
  }

  SolveReport solveAdjoint(const Job& job, double* moments, bool warmStart, const SolveOptions& options) {
    double maxMoment = 0;
    for (Index n = 0; n < scalarsPerPeriod_; ++n) maxMoment = std::max(maxMoment, std::abs(moments[n]));
    // Reuse the previous scale if it is within a factor of 100, so that the previous adjoint field is a valid initial
    // guess.
    double& scale = periods_[job.index].adjointScale;
    warmStart = warmStart && maxMoment < 1e2 * scale && maxMoment > 1e-2 * scale;
    if (!warmStart) scale = maxMoment;
    if (maxMoment == 0) return {};
    for (Index n = 0; n < scalarsPerPeriod_; ++n) moments[n] /= scale;
    job.green.setSiteDipoleSource(moments, job.source, job.worker.workspace);
    return solver_.solve(job, periods_[job.index].adjoint, warmStart, options, periods_[job.index].field.data());
  }

  // The gradient of Re(weights · site fields) with respect to conductivity.
  Message runAdjoint(const Message& input, const SolveOptions& options) {
    DoubleVector weights = readArray(input, "weights", std::ssize(fields_));
    const bool warmStart = readInteger(input, "warm", 0, 1) == 1;
    CellArrays gradient(cellCount_, componentCount_);
    Message output = solver_.hasMeshes()
                         ? runAdjointOnPeriodMeshes(weights, warmStart, options, gradient.getMutableView())
                         : runAdjointOnSharedGrid(weights, warmStart, options, gradient.getMutableView());
    output["gradient"] = std::move(gradient.values);
    return output;
  }

  Message runAdjointOnSharedGrid(DoubleVector& weights, bool warmStart, const SolveOptions& options,
                                 CellValues<double> gradient) {
    for (Index first = 0; first < std::ssize(fields_); first += scalarsPerPeriod_) {
      transposeSiteCurrents(solver_.getGrid().getSiteCurrents(), sigma_.getView(), &fields_[first], &weights[first],
                            gradient);
    }
    Message output = solver_.forEachPeriod([&](const Job& job) {
      return solveAdjoint(job, weights.data() + job.index * scalarsPerPeriod_, warmStart, options);
    });
    ThreadPool threadPool(solver_.getThreadCount());
    solver_.getGrid().addGradient(correlateFields(periods_, solver_.getGrid().size(), threadPool).data(), gradient,
                                  threadPool);
    return output;
  }

  // The gradients are added in period order, regardless of the order in which the solves finish.
  Message runAdjointOnPeriodMeshes(DoubleVector& weights, bool warmStart, const SolveOptions& options,
                                   CellValues<double> gradient) {
    Message output = solver_.forEachPeriod([&](const Job& job) {
      const Index first = job.index * scalarsPerPeriod_;
      CellArrays& periodGradient = periods_[job.index].gradient =
          CellArrays(job.sigma.cellCount, job.sigma.componentCount);
      transposeSiteCurrents(job.grid.getSiteCurrents(), job.sigma, &fields_[first], &weights[first],
                            periodGradient.getMutableView());
      const SolveReport report = solveAdjoint(job, &weights[first], warmStart, options);
      ThreadPool& threadPool = job.worker.workspace.getThreadPool();
      const DoubleVector products = correlateFields({&periods_[job.index], 1}, job.grid.size(), threadPool);
      job.grid.addGradient(products.data(), periodGradient.getMutableView(), threadPool);
      return report;
    });
    ThreadPool threadPool(solver_.getThreadCount());
    for (Index n = 0; n < std::ssize(periods_); ++n) {
      solver_.getMap(n).addTransposed(std::exchange(periods_[n].gradient, {}).getView(), gradient, threadPool);
    }
    return output;
  }

  // Returns Σ Re(adjoint · field) over `periods`, in a deterministic order.
  [[nodiscard]] DoubleVector correlateFields(std::span<const Period> periods, Index size,
                                             ThreadPool& threadPool) const {
    constexpr Index kBlockSize = 4096;
    DoubleVector products(size / kPairSize);
    threadPool.parallelFor((size + kBlockSize - 1) / kBlockSize, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index offset = begin * kBlockSize; offset < end * kBlockSize; offset += kBlockSize) {
        for (const Period& period : periods) {
          if (period.adjointScale == 0) continue;
          solver_.getKernels().addRealProducts(&period.adjoint[offset], &period.field[offset], period.adjointScale,
                                               &products[offset / kPairSize], std::min(kBlockSize, size - offset));
        }
      }
    });
    return products;
  }

  PeriodSolver<T> solver_;
  Index cellCount_, scalarsPerPeriod_, componentCount_ = 1;
  std::vector<Period> periods_;
  CellArrays sigma_;
  DoubleVector fields_;
};

}  // namespace

std::unique_ptr<Session> openSession(const Message& setup, const std::vector<InstructionSet>& sets) {
  if (setup.contains("dipoles")) return openDipoleSession(setup);
  if (readInteger(setup, "double", 0, 1) == 1)
    return std::make_unique<PlaneWaveSession<double>>(setup, readGeometry(setup), sets);
  return std::make_unique<PlaneWaveSession<float>>(setup, readGeometry(setup), sets);
}

std::string describeCurrentException() {
  try {
    throw;
  } catch (const KernelError& error) {
    return error.what();
  } catch (const std::bad_alloc&) {
    return "OUT_OF_MEMORY: the kernels ran out of memory";
  } catch (const std::length_error&) {
    return "OUT_OF_MEMORY: the kernels ran out of memory";
  } catch (const std::exception& error) {
    return std::string("KERNEL_FAILED: ") + error.what();
  }
}

}  // namespace tellurion
