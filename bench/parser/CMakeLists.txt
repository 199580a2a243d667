find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(sofia REQUIRED IMPORTED_TARGET sofia-sip-ua)
pkg_check_modules(osip REQUIRED IMPORTED_TARGET libosip2)
pkg_check_modules(libre REQUIRED IMPORTED_TARGET libre)

gm_add_program(gm-bench-parser SOURCES .
  LIBS gm::sip gm::sdp gm::profile_1tr114 gm_allocations fmt::fmt CLI11::CLI11 nlohmann_json::nlohmann_json
       PkgConfig::sofia PkgConfig::osip PkgConfig::libre)
target_compile_definitions(gm-bench-parser PRIVATE GM_BENCH_CORPUS="${PROJECT_SOURCE_DIR}/bench/corpus")
# The other stacks' headers declare the same names, so they cannot share a unit.
set_source_files_properties(sofia.cpp osip.cpp libre.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
