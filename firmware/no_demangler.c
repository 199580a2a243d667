// libc++abi's handler for an uncaught exception names the exception's type, and links 50 kB of demangler for
// that. With this in its place the name stays mangled.
#include <stddef.h>

// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming,
// readability-non-const-parameter)
char* __cxa_demangle(const char* mangled, char* buffer, size_t* length, int* status) {
  (void)mangled;
  (void)buffer;
  (void)length;
  if (status) *status = -1;
  return NULL;
}
