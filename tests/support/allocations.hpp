// Counts what goes through operator new. A program that uses this links gm_allocations.
// Under valgrind, pass --soname-synonyms=somalloc=nouserintercepts, or the counts stay zero.
#pragma once

#include <cstddef>

namespace gm::test {

/// Calls of operator new since the program began.
std::size_t allocation_count();

/// Bytes asked for and not yet freed. The simulation's own timers and datagrams are not among them.
std::size_t live_bytes();

/// The most that live_bytes() has been since this was last called.
std::size_t take_peak_bytes();

}  // namespace gm::test
