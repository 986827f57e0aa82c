// The WASM binding. An instance holds one session, and runs in a dedicated worker. The module requests each array of a
// message from its host, so that all memory is allocated and freed inside the module. The host is in src/engine/wasm.
#include <cstddef>
#include <cstdint>

#include "session/regulariser.h"
#include "session/session.h"

#define TELLURION_IMPORT(name) __attribute__((import_module("host"), import_name(#name))) name
#define TELLURION_EXPORT(name) __attribute__((export_name(#name))) name

extern "C" {
// Texts 0 to entryCount - 1 are the names of the input arrays, and text entryCount is the operation.
std::uint32_t TELLURION_IMPORT(textLength)(int index);
void TELLURION_IMPORT(readText)(int index, char* to);
std::uint32_t TELLURION_IMPORT(numbersLength)(int index);
void TELLURION_IMPORT(readNumbers)(int index, double* to);
void TELLURION_IMPORT(writeEntry)(const char* name, std::size_t nameLength, const double* values, std::size_t length);
void TELLURION_IMPORT(writeFailure)(const char* text, std::size_t length);
bool TELLURION_IMPORT(isCancelled)();
}

namespace tellurion {
namespace {

std::unique_ptr<Session>& getSession() {
  static std::unique_ptr<Session> current;
  return current;
}

std::string readHostText(int index) {
  std::string text(textLength(index), '\0');
  readText(index, text.data());
  return text;
}

Message readHostMessage(int entryCount) {
  Message message;
  for (int index = 0; index < entryCount; ++index) {
    DoubleVector& values = message[readHostText(index)];
    values.resize(numbersLength(index));
    readNumbers(index, values.data());
  }
  return message;
}

// Reports exceptions through writeFailure, because one that propagated to JavaScript would lose its message.
template <class Body>
void runAndReportError(Body body) {
  try {
    body();
  } catch (...) {
    const std::string text = describeCurrentException();
    writeFailure(text.data(), text.size());
  }
}

}  // namespace

extern "C" {

void TELLURION_EXPORT(openKernels)(int entryCount) {
  runAndReportError([&] { getSession() = openSession(readHostMessage(entryCount)); });
}

void TELLURION_EXPORT(callKernels)(int entryCount) {
  runAndReportError([&] {
    requireArgument(getSession() != nullptr, "no session is open");
    for (const auto& [name, values] :
         getSession()->call(readHostText(entryCount), readHostMessage(entryCount), isCancelled)) {
      writeEntry(name.data(), name.size(), values.data(), values.size());
    }
  });
}

void TELLURION_EXPORT(callRegulariserKernels)(int entryCount) {
  runAndReportError([&] {
    Message message = readHostMessage(entryCount);
    MessageView view;
    for (auto& [name, values] : message) view[name] = values;
    callRegulariser(readHostText(entryCount), view);
    for (const std::string name : {"output", "result"}) {
      if (view.contains(name)) writeEntry(name.data(), name.size(), view[name].data(), view[name].size());
    }
  });
}

void TELLURION_EXPORT(closeKernels)() { getSession().reset(); }
}

}  // namespace tellurion
