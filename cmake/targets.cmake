# The three kinds of target. SOURCES takes files, and folders that stand for every .cpp and .c below them.

function(gm_add_sources target)
  foreach(entry IN LISTS ARGN)
    if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${entry})
      file(GLOB_RECURSE entry CONFIGURE_DEPENDS ${entry}/*.cpp ${entry}/*.c)
    endif()
    target_sources(${target} PRIVATE ${entry})
  endforeach()
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wundef $<$<COMPILE_LANGUAGE:CXX>:-Wold-style-cast>
    -Wno-missing-field-initializers -ffunction-sections -fdata-sections
    $<$<BOOL:${GM_WERROR}>:-Werror>
    # g++ 12 reports overlaps that cannot happen in std::string's operator+ (its bug 105329).
    $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-restrict>)
  set_target_properties(${target} PROPERTIES C_STANDARD 99)
endfunction()

function(gm_require_dependency component target)
  if(NOT gm_dependency_${target}_CMAKE AND NOT gm_dependency_${target}_MODULE)
    message(FATAL_ERROR "gm::${component} links ${target}, which cmake/dependencies.cmake does not declare.")
  endif()
  gm_find_dependency(${target})
  if(NOT TARGET ${target})
    gm_describe_missing(text ${component} ${target})
    message(FATAL_ERROR "${text} docs/integration.md has the options that leave parts out.")
  endif()
endfunction()

# gm_add_library(sip SOURCES src PUBLIC ... PRIVATE ...) makes gm_sip, known to users as gm::sip, and a
# component of the installed package. It links other gm:: targets and those of dependencies.cmake, which it finds.
function(gm_add_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  set(links ${ARG_PUBLIC} ${ARG_PRIVATE})
  foreach(link IN LISTS links)
    if(NOT link MATCHES "^gm::")
      gm_require_dependency(${name} ${link})
    endif()
  endforeach()
  add_library(gm_${name} STATIC)
  add_library(gm::${name} ALIAS gm_${name})
  gm_add_sources(gm_${name} ${ARG_SOURCES})
  target_include_directories(gm_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/src)
  # Without the last, the linker keeps every member of std::string that we name, for libstdc++.so to call.
  target_compile_options(gm_${name} PRIVATE -fno-exceptions -fno-rtti -fvisibility-inlines-hidden)
  target_link_libraries(gm_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  set_target_properties(gm_${name} PROPERTIES EXPORT_NAME ${name} GM_LINKS "${links}")
  set_property(GLOBAL APPEND PROPERTY GM_COMPONENTS ${name})
  if(NOT PROJECT_IS_TOP_LEVEL AND NOT GM_INSTALL)
    # The outer project compiles only what it links.
    set_target_properties(gm_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
endfunction()

# gm_add_program(gm-iad SOURCES . LIBS ...) makes bin/gm-iad in the build tree. OPTIONAL_LIBS are linked unless
# an option has left them out.
function(gm_add_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBS;OPTIONAL_LIBS;INCLUDES" ${ARGN})
  add_executable(${name})
  gm_add_sources(${name} ${ARG_SOURCES})
  target_include_directories(${name} PRIVATE ${ARG_INCLUDES})
  target_link_libraries(${name} PRIVATE ${ARG_LIBS})
  foreach(library IN LISTS ARG_OPTIONAL_LIBS)
    target_link_libraries(${name} PRIVATE $<TARGET_NAME_IF_EXISTS:${library}>)
  endforeach()
  target_link_options(${name} PRIVATE -Wl,--gc-sections)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endfunction()

# gm_add_test(sip_message SOURCES . LIBS ...) makes tests/bin/test_sip_message, labelled sip_message.
function(gm_add_test name)
  gm_add_program(test_${name} ${ARGN})
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(test_${name} PRIVATE GTest::gtest_main)
  target_compile_definitions(test_${name} PRIVATE GM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Optimising GoogleTest's macros takes far longer than running them.
  target_compile_options(test_${name} PRIVATE -O0)
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  gtest_discover_tests(test_${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
    PROPERTIES LABELS ${name} TIMEOUT 300)
endfunction()

# Adds each folder below this one that has a CMakeLists.txt.
function(gm_add_subfolders)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()
