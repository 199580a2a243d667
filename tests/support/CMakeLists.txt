# An object library, so that its operator new always takes the place of the standard one.
add_library(gm_allocations OBJECT)
gm_add_sources(gm_allocations allocations.cpp)
target_include_directories(gm_allocations PUBLIC ${PROJECT_SOURCE_DIR}/tests)
