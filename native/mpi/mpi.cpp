// The MPI binding. It is a separate addon, so that only a run with --mpi loads the library. All calls come from the
// main thread. Ranks wait by polling for commands, and enter a collective only when all are known to be ready, because
// a rank that blocks inside MPI busy-waits and does not handle signals.
#include <mpi.h>
#include <napi.h>

#include <climits>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace tellurion {
namespace {

constexpr int kRoot = 0, kTag = 0, kBytesTag = 1;

int convertToCount(size_t length) {
  if (length > INT_MAX) throw std::length_error("MPI message length exceeds INT_MAX");
  return static_cast<int>(length);
}

int getWorldRank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int getWorldSize() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

Napi::Value start(const Napi::CallbackInfo& info) {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  Napi::Object world = Napi::Object::New(info.Env());
  world.Set("rank", getWorldRank());
  world.Set("size", getWorldSize());
  return world;
}

void finish(const Napi::CallbackInfo& /*info*/) { MPI_Finalize(); }

// Sends one integer to a rank. MPI buffers messages of this size, so the call does not block.
void notify(const Napi::CallbackInfo& info) {
  const int command = info[1].As<Napi::Number>().Int32Value();
  MPI_Send(&command, 1, MPI_INT, info[0].As<Napi::Number>().Int32Value(), kTag, MPI_COMM_WORLD);
}

bool probeMessage(int source, int tag, MPI_Status* status) {
  int hasMessage = 0;
  // The first probe may only advance MPI's progress engine, so that the second finds the message.
  for (int probe = 0; probe < 2 && hasMessage == 0; ++probe)
    MPI_Iprobe(source, tag, MPI_COMM_WORLD, &hasMessage, status);
  return hasMessage != 0;
}

// The next integer that any rank has sent, or undefined.
Napi::Value poll(const Napi::CallbackInfo& info) {
  int command = 0;
  MPI_Status status;
  if (!probeMessage(MPI_ANY_SOURCE, kTag, &status)) return info.Env().Undefined();
  MPI_Recv(&command, 1, MPI_INT, status.MPI_SOURCE, kTag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return Napi::Number::New(info.Env(), command);
}

// Sends bytes to one rank, and may block until that rank receives them.
void sendBytes(const Napi::CallbackInfo& info) {
  const auto bytes = info[1].As<Napi::Uint8Array>();
  const int rank = info[0].As<Napi::Number>().Int32Value();
  MPI_Send(bytes.Data(), convertToCount(bytes.ElementLength()), MPI_BYTE, rank, kBytesTag, MPI_COMM_WORLD);
}

// The next bytes that one rank has sent, or undefined.
Napi::Value receiveBytes(const Napi::CallbackInfo& info) {
  const int rank = info[0].As<Napi::Number>().Int32Value();
  MPI_Status status;
  if (!probeMessage(rank, kBytesTag, &status)) return info.Env().Undefined();
  int length = 0;
  MPI_Get_count(&status, MPI_BYTE, &length);
  auto bytes = Napi::Uint8Array::New(info.Env(), length);
  MPI_Recv(bytes.Data(), length, MPI_BYTE, rank, kBytesTag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return {info.Env(), bytes};
}

// Sends the root's bytes to every rank.
Napi::Value broadcast(const Napi::CallbackInfo& info) {
  const bool root = getWorldRank() == kRoot;
  int length = root ? convertToCount(info[0].As<Napi::Uint8Array>().ElementLength()) : 0;
  MPI_Bcast(&length, 1, MPI_INT, kRoot, MPI_COMM_WORLD);
  auto bytes = root ? info[0].As<Napi::Uint8Array>() : Napi::Uint8Array::New(info.Env(), length);
  MPI_Bcast(bytes.Data(), length, MPI_BYTE, kRoot, MPI_COMM_WORLD);
  return {info.Env(), bytes};
}

// Returns every rank's bytes in rank order on the root, and an empty list on the other ranks.
Napi::Value gather(const Napi::CallbackInfo& info) {
  const auto localBytes = info[0].As<Napi::Uint8Array>();
  const int length = convertToCount(localBytes.ElementLength());
  std::vector<int> lengths(getWorldRank() == kRoot ? getWorldSize() : 0), offsets;
  MPI_Gather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, kRoot, MPI_COMM_WORLD);
  size_t total = 0;
  for (const int rankLength : lengths) {
    offsets.push_back(convertToCount(total));
    total += rankLength;
  }
  auto all = Napi::ArrayBuffer::New(info.Env(), total);
  MPI_Gatherv(localBytes.Data(), length, MPI_BYTE, all.Data(), lengths.data(), offsets.data(), MPI_BYTE, kRoot,
              MPI_COMM_WORLD);
  Napi::Array parts = Napi::Array::New(info.Env());
  for (uint32_t n = 0; n < lengths.size(); ++n)
    parts.Set(n, Napi::Uint8Array::New(info.Env(), lengths[n], all, offsets[n]));
  return parts;
}

// Adds every other rank's values to the root's, in place.
void reduceSum(const Napi::CallbackInfo& info) {
  auto values = info[0].As<Napi::Float64Array>();
  const bool root = getWorldRank() == kRoot;
  MPI_Reduce(root ? MPI_IN_PLACE : values.Data(), root ? values.Data() : nullptr,
             convertToCount(values.ElementLength()), MPI_DOUBLE, MPI_SUM, kRoot, MPI_COMM_WORLD);
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  exports.Set("start", Napi::Function::New<start>(env));
  exports.Set("finish", Napi::Function::New<finish>(env));
  exports.Set("notify", Napi::Function::New<notify>(env));
  exports.Set("poll", Napi::Function::New<poll>(env));
  exports.Set("send", Napi::Function::New<sendBytes>(env));
  exports.Set("receive", Napi::Function::New<receiveBytes>(env));
  exports.Set("broadcast", Napi::Function::New<broadcast>(env));
  exports.Set("gather", Napi::Function::New<gather>(env));
  exports.Set("sum", Napi::Function::New<reduceSum>(env));
  return exports;
}

}  // namespace
}  // namespace tellurion

using tellurion::initialise;
NODE_API_MODULE(tellurion_mpi, initialise)
