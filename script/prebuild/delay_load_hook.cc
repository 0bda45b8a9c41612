// Node-API comes from the program that loads the addon, though Electron's is not named node.exe.
// node-gyp adds a hook of its own to a build from source.
#include <windows.h>
// This needs the one above.
#include <delayimp.h>

namespace {

FARPROC WINAPI findHost(unsigned event, PDelayLoadInfo /*import*/) {
  if (event != dliNotePreLoadLibrary) return nullptr;
  // A program that embeds Node has it in this library.
  HMODULE host = GetModuleHandleW(L"libnode.dll");
  return reinterpret_cast<FARPROC>(host ? host : GetModuleHandleW(nullptr));
}

}  // namespace

decltype(__pfnDliNotifyHook2) __pfnDliNotifyHook2 = findHost;
