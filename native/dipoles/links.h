// The dipoles of a survey, and its links: the source-receiver pairs that are measured.
#pragma once

#include <functional>
#include <map>

#include "base/message.h"
#include "dipoles/direct_field.h"

namespace tellurion {

struct Link {
  Index source, receiver;
};

// Up to two sources, one for each right-hand side of a solve, and the receivers of either.
struct Batch {
  struct Entry {
    Index link, polarisation, receiverIndex;  // receiverIndex is an index into `receivers`
  };

  std::vector<Index> sources, receivers;
  std::vector<Entry> entries;
};

inline std::vector<Dipole> readDipoles(const Message& setup) {
  constexpr Index kValuesPerDipole = 10;
  const DoubleVector& values = readArray(setup, "dipoles");
  requireArgument(std::ssize(values) % kValuesPerDipole == 0, "dipoles must have 10 values per dipole");
  std::vector<Dipole> dipoles;
  for (const double* cursor = values.data(); cursor != values.data() + values.size(); cursor += kValuesPerDipole) {
    requireArgument(cursor[7] >= 0 && cursor[9] >= 0, "dipoles: length and clearance must be at least 0");
    requireArgument(cursor[0] == 0 || cursor[8] == 0, "dipoles: onMesh requires an electric dipole");
    dipoles.push_back({cursor[0] == 0 ? kElectric : kMagnetic,
                       {cursor[1], cursor[2], cursor[3]},
                       {cursor[4], cursor[5], cursor[6]},
                       cursor[7],
                       cursor[8] != 0,
                       cursor[9]});
  }
  return dipoles;
}

inline std::vector<Link> readLinks(const Message& setup, Index dipoleCount) {
  const DoubleVector& indices = readArray(setup, "links");
  const auto isValidIndex = [&](double index) { return index >= 0 && index < static_cast<double>(dipoleCount); };
  requireArgument(indices.size() % 2 == 0 && std::all_of(indices.begin(), indices.end(), isValidIndex),
                  "links must contain pairs of valid dipole indices");
  std::vector<Link> links;
  for (Index n = 0; n < std::ssize(indices); n += 2) {
    links.push_back({static_cast<Index>(indices[n]), static_cast<Index>(indices[n + 1])});
  }
  return links;
}

inline std::vector<Batch> createBatches(const std::vector<Link>& links) {
  std::map<Index, Index> ranks;
  std::vector<Batch> batches;
  std::vector<std::map<Index, Index>> receiverIndices;
  for (Index n = 0; n < std::ssize(links); ++n) {
    const auto [rank, newSource] = ranks.try_emplace(links[n].source, std::ssize(ranks));
    batches.resize((ranks.size() + 1) / 2);
    receiverIndices.resize(batches.size());
    Batch& batch = batches[rank->second / 2];
    if (newSource) batch.sources.push_back(links[n].source);
    const auto [receiverIndex, newReceiver] =
        receiverIndices[rank->second / 2].try_emplace(links[n].receiver, std::ssize(batch.receivers));
    if (newReceiver) batch.receivers.push_back(links[n].receiver);
    batch.entries.push_back({n, rank->second % 2, receiverIndex->second});
  }
  return batches;
}

// Whether one table of offsets per pair of depths needs fewer Hankel transforms than evaluating each link directly.
inline bool shouldTabulate(const std::vector<Dipole>& dipoles, const std::vector<Link>& links) {
  constexpr Index kTableSize = 300, kWirePointCount = 5;
  std::map<std::array<double, 2>, std::map<double, Index>> offsets;
  for (const Link link : links) {
    const Dipole &a = dipoles[link.source], &b = dipoles[link.receiver];
    const bool dipping = a.length * a.direction[2] != 0 || b.length * b.direction[2] != 0;
    if (dipping) return false;
    offsets[{a.centre[2], b.centre[2]}][std::hypot(a.centre[0] - b.centre[0], a.centre[1] - b.centre[1])] =
        a.length + b.length > 0 ? kWirePointCount : 1;
  }
  Index transformCount = 0;
  for (const auto& [depths, counts] : offsets) {
    for (const auto& [offset, count] : counts) transformCount += count;
  }
  return transformCount > kTableSize * std::ssize(offsets);
}

}  // namespace tellurion
