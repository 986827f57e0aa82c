// The Node binding: copies named Float64Arrays in and out, and runs each call off the event loop.
#include <napi.h>

#include <atomic>
#include <optional>
#include <set>
#include <thread>
#include <utility>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "addon/vectors.h"
#include "dispatch/instruction_sets.h"
#include "linalg/fft.h"
#include "session/regulariser.h"
#include "session/session.h"

namespace tellurion {
namespace {

// Shared with the running call, so that disposing of or garbage-collecting a session never frees memory that the call
// uses.
struct State {
  Message setup;
  std::unique_ptr<Session> session;
  std::atomic<bool> cancelled = false;
  bool busy = false;
};

// The view is valid until control returns to JavaScript.
MessageView viewAsMessage(const Napi::Value& value) {
  requireArgument(value.IsObject(), "a message must be an object");
  const auto object = value.As<Napi::Object>();
  const Napi::Array names = object.GetPropertyNames();
  MessageView view;
  for (uint32_t n = 0; n < names.Length(); ++n) {
    const Napi::Value name = names.Get(n);
    view[name.ToString().Utf8Value()] = viewFloat64Array(object.Get(name));
  }
  return view;
}

Message convertToMessage(const Napi::Value& value) {
  Message message;
  for (const auto& [name, values] : viewAsMessage(value)) message[name].assign(values.begin(), values.end());
  return message;
}

Napi::Object convertToObject(Napi::Env env, const Message& message) {
  Napi::Object object = Napi::Object::New(env);
  for (const auto& [name, values] : message) {
    Napi::Float64Array array = Napi::Float64Array::New(env, values.size());
    std::copy(values.begin(), values.end(), array.Data());
    object.Set(name, array);
  }
  return object;
}

// glibc retains freed arrays in one arena per thread, so memory accumulates when consecutive sessions run on different
// threads. Arrays above the mmap threshold are returned to the system immediately. The setting is process-wide, so it
// is applied only on request.
void lowerMmapThreshold() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 128 * 1024);  // NOLINT(concurrency-mt-unsafe)
#endif
}

class Call;

// The running calls of one JavaScript thread.
using Calls = std::set<Call*>;

// One call of a session, on a dedicated thread. Node's thread pool is unsuitable: a terminated worker or an exiting
// process waits for the pool's tasks before it notifies the addon, so a solve could not be cancelled.
class Call {
 public:
  static Napi::Promise start(Napi::Env env, std::shared_ptr<State> state, std::string operation, Message input) {
    auto owned = std::make_unique<Call>(env, std::move(state), std::move(operation), std::move(input));
    // Node runs this finaliser once the thread has released `callback`, or earlier if the JavaScript thread is exiting.
    const auto finalise = [calls = env.GetInstanceData<Calls>()](Napi::Env /*env*/, Call* finished) {
      const std::unique_ptr<Call> call(finished);
      call->cancelAndJoin();
      calls->erase(finished);
    };
    const auto callback =
        Napi::ThreadSafeFunction::New(env, Napi::Function(), "tellurion", 0, 1, owned.get(), finalise);
    Call* call = owned.release();
    try {
      env.GetInstanceData<Calls>()->insert(call);
      call->thread_ = std::thread([call, callback] { call->run(callback); });
    } catch (...) {
      callback.Release();
      throw;
    }
    return call->promise_.Promise();
  }

  Call(Napi::Env env, std::shared_ptr<State> state, std::string operation, Message input)
      : state_(std::move(state)), operation_(std::move(operation)), message_(std::move(input)), promise_(env) {}

  // Cancels the call if it is still running, and joins its thread.
  void cancelAndJoin() {
    aborted_ = true;
    if (thread_.joinable()) thread_.join();
  }

 private:
  // The session is opened by its first call, because opening can also be slow.
  void run(const Napi::ThreadSafeFunction& callback) {
    try {
      if (!state_->session) state_->session = openSession(state_->setup);
      message_ = state_->session->call(operation_, message_, [this] { return aborted_ || state_->cancelled; });
    } catch (...) {
      error_ = describeCurrentException();
    }
    // A thread-safe function that is closing has already been released.
    if (callback.BlockingCall([this](Napi::Env env, Napi::Function /*none*/) { settlePromise(env); }) == napi_ok)
      callback.Release();
  }

  // Large allocations are freed first, because the caller may open another session before the finaliser runs.
  void settlePromise(Napi::Env env) {
    cancelAndJoin();
    std::exchange(state_, nullptr)->busy = false;
    if (error_) {
      promise_.Reject(Napi::Error::New(env, *error_).Value());
    } else {
      promise_.Resolve(convertToObject(env, std::exchange(message_, {})));
    }
  }

  std::shared_ptr<State> state_;
  std::string operation_;
  Message message_;
  std::optional<std::string> error_;
  Napi::Promise::Deferred promise_;
  std::atomic<bool> aborted_ = false;
  std::thread thread_;
};

// process.exit() runs no finalisers, and destroys the kernels' static tables while other threads may still use them.
void cancelCallsOnExit(Napi::Env env) {
  env.SetInstanceData(std::make_unique<Calls>().release());
  const auto cancelAll = [](const Napi::CallbackInfo& info) {
    for (Call* call : *info.Env().GetInstanceData<Calls>()) call->cancelAndJoin();
  };
  const auto process = env.Global().Get("process").As<Napi::Object>();
  const auto addListener = process.Get("on").As<Napi::Function>();
  addListener.Call(process, {Napi::String::New(env, "exit"), Napi::Function::New(env, cancelAll)});
}

class Binding final : public Napi::ObjectWrap<Binding> {
 public:
  explicit Binding(const Napi::CallbackInfo& info) : ObjectWrap(info), state_(std::make_shared<State>()) {
    state_->setup = convertToMessage(info[0]);
    if (state_->setup.contains("tightMemory")) lowerMmapThreshold();
  }

  static Napi::Function defineClass(Napi::Env env) {
    return DefineClass(env, "Session",
                       {InstanceMethod<&Binding::call>("call"), InstanceMethod<&Binding::cancel>("cancel"),
                        InstanceMethod<&Binding::dispose>("dispose")});
  }

 private:
  Napi::Value call(const Napi::CallbackInfo& info) {
    std::string operation = info[0].ToString().Utf8Value();
    Message input = convertToMessage(info[1]);
    if (!state_) throw KernelError("DISPOSED", "the session has been disposed of");
    requireArgument(!state_->busy, "a call is already running on this session");
    state_->cancelled = false;
    const Napi::Promise promise = Call::start(info.Env(), state_, std::move(operation), std::move(input));
    state_->busy = true;
    return promise;
  }

  void cancel(const Napi::CallbackInfo& /*info*/) {
    if (state_) state_->cancelled = true;
  }

  void dispose(const Napi::CallbackInfo& info) {
    cancel(info);
    state_.reset();
  }

  std::shared_ptr<State> state_;
};

void callRegulariserFromJs(const Napi::CallbackInfo& info) {
  try {
    const std::string operation = info[0].ToString().Utf8Value();
    callRegulariser(operation, viewAsMessage(info[1]));
  } catch (...) {
    throw Napi::Error::New(info.Env(), describeCurrentException());
  }
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  cancelCallsOnExit(env);
  Napi::Array names = Napi::Array::New(env);
  for (const InstructionSet& set : getInstructionSets()) names.Set(names.Length(), set.name);
  exports.Set("instructionSets", names);
  exports.Set("usesFftw", kUsesFftw);
  exports.Set("Session", Binding::defineClass(env));
  exports.Set("callRegulariser", Napi::Function::New(env, callRegulariserFromJs));
  exports.Set("vectors", createVectorOperations(env));
  return exports;
}

}  // namespace
}  // namespace tellurion

using tellurion::initialise;
NODE_API_MODULE(tellurion, initialise)
