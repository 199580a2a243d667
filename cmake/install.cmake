# Installs each library that gm_add_library made, with a CMake package and pkg-config files that move with the prefix.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gmstack)
set(staging ${PROJECT_BINARY_DIR}/package)

# The libraries are static, so all that they link is public to pkg-config.
function(gm_install_pc component links)
  foreach(link IN LISTS links)
    if(link MATCHES "^gm::(.*)")
      list(APPEND pc_requires "gmstack-${CMAKE_MATCH_1} = ${PROJECT_VERSION}")
    else()
      list(APPEND pc_requires ${gm_dependency_${link}_MODULE})
      string(APPEND pc_libs "${gm_dependency_${link}_LIBS}")
    endif()
  endforeach()
  get_property(runtime TARGET gm_${component} PROPERTY GM_RUNTIME)
  foreach(library IN LISTS runtime)
    string(APPEND pc_libs " -l${library}")
  endforeach()
  list(JOIN pc_requires ", " pc_requires)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_PREFIX BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
    OUTPUT_VARIABLE pc_to_prefix)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE pc_include)
  configure_file(cmake/component.pc.in ${staging}/gmstack-${component}.pc @ONLY)
  install(FILES ${staging}/gmstack-${component}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

get_property(components GLOBAL PROPERTY GM_COMPONENTS)
set(include_dirs ${PROJECT_BINARY_DIR}/include/)
set(links "")
foreach(component IN LISTS components)
  # An export set for each, so that the package can load one without the dependencies of the others.
  install(TARGETS gm_${component} EXPORT gm_${component} INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT gm_${component} NAMESPACE gm:: DESTINATION ${package_dir})
  get_property(linked TARGET gm_${component} PROPERTY GM_LINKS)
  gm_install_pc(${component} "${linked}")
  string(APPEND links "  set(gm_links_${component} \"${linked}\")\n")
  get_property(folder TARGET gm_${component} PROPERTY SOURCE_DIR)
  list(APPEND include_dirs ${folder}/include/)
endforeach()
list(REMOVE_DUPLICATES include_dirs)
install(DIRECTORY ${include_dirs} TYPE INCLUDE FILES_MATCHING PATTERN *.hpp PATTERN *.h)

set(settings "")
foreach(feature IN LISTS GM_FEATURES)
  string(APPEND settings "set(gmstack_WITH_${feature} ${GM_WITH_${feature}})\n")
endforeach()
string(APPEND settings "set(gmstack_BOOST_VERSION \"${gmstack_BOOST_VERSION}\")\n")
configure_file(cmake/gmstack-config.cmake.in ${staging}/gmstack-config.cmake @ONLY)
# The API only grows, so any later version will do.
write_basic_package_version_file(${staging}/gmstack-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${staging}/gmstack-config.cmake ${staging}/gmstack-config-version.cmake cmake/dependencies.cmake
  DESTINATION ${package_dir})

set(doc_dir ${CMAKE_INSTALL_DATAROOTDIR}/doc/gmstack)
install(FILES LICENSE RENAME copyright DESTINATION ${doc_dir})
install(FILES README.md DESTINATION ${doc_dir})
install(DIRECTORY docs DESTINATION ${doc_dir} FILES_MATCHING PATTERN *.md)
