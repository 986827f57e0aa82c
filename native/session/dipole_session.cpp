// A source excites the grid with its layered-earth field e, or with its current j if it is on the mesh. A receiver uses
// the same quantities as weights. The reaction e'·(Δσ·E + j) + j'·E, plus the direct field, is therefore symmetric in
// source and receiver, and the adjoint problem uses the receivers as sources.
#include "session/dipole_session.h"

#include <optional>

#include "dipoles/lattice_field.h"
#include "dipoles/links.h"
#include "operators/interpolation.h"
#include "session/period_solver.h"

namespace tellurion {
namespace {

void checkCancelled(const std::function<bool()>& isCancelled) {
  if (isCancelled && isCancelled()) throw KernelError("CANCELLED", "the solve was cancelled");
}

class LayeredSession final : public Session {
 public:
  explicit LayeredSession(const Message& setup)
      : layers_(readLayers(setup)),
        omegas_(readOmegas(setup)),
        dipoles_(readDipoles(setup)),
        links_(readLinks(setup, std::ssize(dipoles_))),
        threadCount_(readThreadCount(setup)) {}

  [[nodiscard]] const std::vector<Dipole>& getDipoles() const { return dipoles_; }
  [[nodiscard]] const std::vector<Link>& getLinks() const { return links_; }

  // Skips links with a dipole on the mesh, whose whole field comes from the mesh solution.
  Message call(const std::string& operation, const Message& /*input*/,
               const std::function<bool()>& isCancelled) override {
    requireArgument(operation == "forward", "operation must be forward for a session without activeCells");
    const bool tabulate = shouldTabulate(dipoles_, links_);
    DoubleVector fields(2 * omegas_.size() * links_.size()), zeros(omegas_.size());
    runJobs(zeros, threadCount_, threadCount_, [&](Index period, int /*worker*/, ThreadPool& /*threadPool*/) {
      DirectField direct(layers_, omegas_[period], tabulate);
      for (Index n = 0; n < std::ssize(links_); ++n) {
        checkCancelled(isCancelled);
        const Dipole &source = dipoles_[links_[n].source], &receiver = dipoles_[links_[n].receiver];
        if (source.onMesh || receiver.onMesh) continue;
        addComplex(&fields[2 * period * links_.size()], n, direct.computeReaction(source, receiver));
      }
    });
    return {{"fields", std::move(fields)}, {"products", zeros}, {"residuals", zeros}};
  }

 private:
  Layers layers_;
  DoubleVector omegas_;
  std::vector<Dipole> dipoles_;
  std::vector<Link> links_;
  int threadCount_;
};

// Reads the box of cells outside which the model equals the background.
CellBox readActiveCells(const Message& setup, const Geometry& geometry) {
  const DoubleVector& bounds = readArray(setup, "activeCells", 6);
  const std::array counts{geometry.getNx(), geometry.getNy(), geometry.getNz()};
  CellBox box{};
  for (Index axis = 0; axis < 3; ++axis) {
    const double first = bounds[2 * axis], end = bounds[2 * axis + 1];
    requireArgument(first >= 0 && first + 1 <= end && end <= static_cast<double>(counts[axis]),
                    "activeCells must be non-empty index ranges within the grid");
    box.first[axis] = static_cast<Index>(first);
    box.end[axis] = static_cast<Index>(end);
  }
  return box;
}

// One value for each right-hand side.
using Scales = std::array<double, 2>;

template <class T>
class DipoleSession final : public Session {
 public:
  DipoleSession(const Message& setup, const Geometry& geometry)
      : layered_(setup),
        solver_(setup, geometry),
        plan_(solver_.getInstructionSet().template getKernels<double>(), geometry,
              solver_.getGrid().createLattice(geometry, readActiveCells(setup, geometry)), layered_.getDipoles()),
        batches_(createBatches(layered_.getLinks())),
        cellCount_(geometry.getCellCount()),
        size_(solver_.getGrid().size()) {
    for (const double omega : readOmegas(setup)) {
      periods_.push_back({LatticeField(plan_, omega), std::vector<Solution>(batches_.size())});
    }
  }

  Message call(const std::string& operation, const Message& input, const std::function<bool()>& isCancelled) override {
    const SolveOptions options = solver_.readSolveOptions(input, isCancelled);
    if (operation == "forward") return runForward(input, options);
    requireArgument(solved_, "tangent and adjoint require a stored forward solution");
    if (operation == "tangent") return runTangent(input, options);
    requireArgument(operation == "adjoint", "operation must be forward, tangent or adjoint");
    return runAdjoint(input, options);
  }

 private:
  using Job = typename PeriodSolver<T>::Job;

  // Fields are stored divided by `scales`, so that both right-hand sides have similar magnitudes in the solver's norms.
  struct Solution {
    Buffer<T> field;
    Scales scales{};
  };

  struct Period {
    LatticeField field;
    std::vector<Solution> solutions;
  };

  // Calls visit(component, offset in LatticeValues, coupling).
  template <class Visit>
  void forEachUnknown(Visit visit) const {
    for (int c = 0; c < 3; ++c) {
      const auto& [x, y, z] = plan_.getLattice()[c];
      for (Index i = 0; i < plan_.getCount(c, 0); ++i) {
        for (Index j = 0; j < plan_.getCount(c, 1); ++j) {
          for (Index k = 0; k < plan_.getCount(c, 2); ++k) {
            visit(c, k * plan_.getPlaneSize(c) + i * plan_.getPitch(c) + j * kPairSize,
                  solver_.getGrid().getCoupling(c, x.first + i, y.first + j, z.first + k));
          }
        }
      }
    }
  }

  // Fills job.source from `dipoles`, normalised for each right-hand side. Returns the scales that were divided out.
  Scales setDipoleSource(const Job& job, const std::vector<DipoleAmplitude>& dipoles) {
    LatticeValues field = plan_.createZeroValues(), moments = plan_.createZeroValues();
    periods_[job.index].field.addDipoleFields(dipoles, field, job.worker.workspace.getThreadPool());
    plan_.addMoments(dipoles, moments);
    Scales scales{};
    for (const LatticeValues* values : {&field, &moments}) {
      for (const DoubleVector& componentValues : *values) {
        for (Index n = 0; n < std::ssize(componentValues); ++n) {
          scales[n % kPairSize / 2] = std::max(scales[n % kPairSize / 2], std::abs(componentValues[n]));
        }
      }
    }
    const Scales inverseScales{scales[0] > 1e-290 ? 1 / scales[0] : 0, scales[1] > 1e-290 ? 1 / scales[1] : 0};
    forEachUnknown([&](int c, Index latticeOffset, const Coupling& to) {
      for (Index q = 0; q < kPairSize; ++q) {
        const double e = field[c][latticeOffset + q] * inverseScales[q / 2],
                     moment = moments[c][latticeOffset + q] * inverseScales[q / 2];
        job.source.incident[to.pairIndex * kPairSize + q] = static_cast<T>(to.scale * e);
        job.source.current[to.pairIndex * kPairSize + q] = static_cast<T>(to.currentFactor * e + moment / to.weight);
      }
    });
    return scales;
  }

  [[nodiscard]] static std::vector<DipoleAmplitude> createZeroAmplitudes(const std::vector<Index>& dipoles) {
    std::vector<DipoleAmplitude> amplitudes;
    amplitudes.reserve(dipoles.size());
    for (const Index dipole : dipoles) amplitudes.push_back({dipole, {}});
    return amplitudes;
  }

  // Adds the reactions of the batch's receivers with the solution `x` to `fields`.
  void addReceiverReactions(const Job& job, const Batch& batch, const T* x, Scales scales, DoubleVector& fields) {
    LatticeValues field = plan_.createZeroValues(), moments = plan_.createZeroValues();
    forEachUnknown([&](int c, Index latticeOffset, const Coupling& from) {
      for (Index q = 0, offset = from.pairIndex * kPairSize; q < kPairSize; ++q, ++offset) {
        field[c][latticeOffset + q] = x[offset];
        moments[c][latticeOffset + q] = from.weight * (from.contrast * x[offset] + job.source.current[offset] -
                                                       from.currentFactor * job.source.incident[offset]);
      }
    });
    std::vector<DipoleAmplitude> reactions = createZeroAmplitudes(batch.receivers);
    periods_[job.index].field.addReactions(moments, reactions, job.worker.workspace.getThreadPool());
    plan_.addSamples(field, reactions);
    for (const auto [link, polarisation, receiverIndex] : batch.entries) {
      for (const Index part : {0, 1})
        fields[getOffset(job, link) + part] +=
            scales[polarisation] * reactions[receiverIndex].value[2 * polarisation + part];
    }
  }

  [[nodiscard]] Index getOffset(const Job& job, Index link) const {
    return 2 * (job.index * std::ssize(layered_.getLinks()) + link);
  }

  // Runs `body` on each batch of each period. Reports the total matvec count and the maximum residual per period.
  Message forEachBatch(const std::function<SolveReport(const Job&, const Batch&, Solution&)>& body) {
    return solver_.forEachPeriod([&](const Job& job) {
      SolveReport total;
      for (Index n = 0; n < std::ssize(batches_) && !std::isnan(total.residual); ++n) {
        if (n > 0) solver_.clearSource(job);
        const SolveReport report = body(job, batches_[n], periods_[job.index].solutions[n]);
        total = {total.matvecCount + report.matvecCount,
                 report.residual <= total.residual ? total.residual : report.residual};
      }
      return total;
    });
  }

  Message runForward(const Message& input, const SolveOptions& options) {
    solved_ = false;
    const auto sigma = readCellValues(input, cellCount_, "conductivity", readPositiveArray);
    componentCount_ = sigma.componentCount;
    solver_.setModel(sigma);
    if (!direct_) direct_ = layered_.call("forward", input, options.isCancelled)["fields"];
    DoubleVector fields = *direct_;
    Message output = forEachBatch([&](const Job& job, const Batch& batch, Solution& solution) {
      std::vector<DipoleAmplitude> sources = createZeroAmplitudes(batch.sources);
      for (Index polarisation = 0; polarisation < std::ssize(sources); ++polarisation)
        sources[polarisation].value[2 * polarisation] = 1;
      solution.scales = setDipoleSource(job, sources);
      Buffer<T>& field = solver_.shouldKeepFields() ? solution.field : job.worker.solution;
      const SolveReport report = solver_.solve(job, field, solver_.shouldKeepFields(), options);
      addReceiverReactions(job, batch, field.data(), solution.scales, fields);
      return report;
    });
    output["fields"] = std::move(fields);
    solved_ = solver_.shouldKeepFields();
    return output;
  }

  Message runTangent(const Message& input, const SolveOptions& options) {
    const Buffer<T> weights = solver_.computePerturbationWeights(readCellValues(input, cellCount_, "step", readArray));
    DoubleVector fields(direct_->size());
    Message output = forEachBatch([&](const Job& job, const Batch& batch, Solution& solution) {
      solver_.getKernels().multiplyPointwise(weights.data(), solution.field.data(), nullptr, job.source.current, size_);
      const SolveReport report = solver_.solve(job, job.worker.solution, false, options);
      addReceiverReactions(job, batch, job.worker.solution.data(), solution.scales, fields);
      return report;
    });
    output["fields"] = std::move(fields);
    return output;
  }

  // Computes the gradient of Re(weights · reactions). Each period has a separate accumulator, so the summation order is
  // deterministic.
  Message runAdjoint(const Message& input, const SolveOptions& options) {
    const DoubleVector& weights = readArray(input, "weights", std::ssize(*direct_));
    std::vector<DoubleVector> products(periods_.size(), DoubleVector(size_ / kPairSize));
    Message output = forEachBatch([&](const Job& job, const Batch& batch, Solution& solution) {
      std::vector<DipoleAmplitude> sources = createZeroAmplitudes(batch.receivers);
      for (const auto [link, polarisation, receiverIndex] : batch.entries) {
        for (const Index part : {0, 1})
          sources[receiverIndex].value[2 * polarisation + part] += weights[getOffset(job, link) + part];
      }
      std::erase_if(sources,
                    [](const DipoleAmplitude& source) { return source.value == std::array<double, kPairSize>{}; });
      if (sources.empty()) return SolveReport{};
      const Scales scales = setDipoleSource(job, sources);
      const SolveReport report = solver_.solve(job, job.worker.solution, false, options);
      const T *u = job.worker.solution.data(), *e = solution.field.data();
      for (Index offset = 0; offset < size_; offset += 2) {
        const double product =
            static_cast<double>(u[offset]) * e[offset] - static_cast<double>(u[offset + 1]) * e[offset + 1];
        products[job.index][offset / kPairSize] +=
            scales[offset % kPairSize / 2] * solution.scales[offset % kPairSize / 2] * product;
      }
      return report;
    });
    DoubleVector sum(size_ / kPairSize);
    CellArrays gradient(cellCount_, componentCount_);
    const double unit = solver_.getGrid().getAdjointScale();
    for (const DoubleVector& part : products) {
      for (Index n = 0; n < std::ssize(sum); ++n) sum[n] += unit * part[n];
    }
    ThreadPool threadPool(solver_.getThreadCount());
    solver_.getGrid().addGradient(sum.data(), gradient.getMutableView(), threadPool);
    output["gradient"] = std::move(gradient.values);
    return output;
  }

  LayeredSession layered_;
  PeriodSolver<T> solver_;
  LatticePlan plan_;
  std::vector<Batch> batches_;
  Index cellCount_, size_, componentCount_ = 1;
  bool solved_ = false;
  std::vector<Period> periods_;
  std::optional<DoubleVector> direct_;
};

}  // namespace

std::unique_ptr<Session> openDipoleSession(const Message& setup) {
  const std::vector<Dipole> dipoles = readDipoles(setup);
  const bool hasStretchedMesh = setup.contains("activeCells") && readInteger(setup, "stretched", 0, 1) == 1;
  requireArgument(
      hasStretchedMesh || std::none_of(dipoles.begin(), dipoles.end(), [](const Dipole& a) { return a.onMesh; }),
      "dipoles: onMesh requires activeCells and stretched = 1");
  if (!setup.contains("activeCells")) return std::make_unique<LayeredSession>(setup);
  if (readInteger(setup, "double", 0, 1) == 1)
    return std::make_unique<DipoleSession<double>>(setup, readGeometry(setup));
  return std::make_unique<DipoleSession<float>>(setup, readGeometry(setup));
}

}  // namespace tellurion
