# OpenSSL if the build has it, and else Mbed TLS.
if(GM_WITH_OPENSSL)
  set(links gm::crypto_openssl)
else()
  set(links gm::crypto_mbedtls)
endif()
if(GM_WITH_ISDN)
  list(APPEND links gm::device_isdn)
endif()
if(GM_WITH_SPANDSP)
  list(APPEND links gm::rtp_spandsp gm::device_spandsp)
endif()
if(GM_WITH_SPEEXDSP)
  list(APPEND links gm::rtp_speexdsp)
endif()
gm_add_library(capi SOURCES src PRIVATE gm::device gm::platform_linux ${links})

# A C program is linked by the C compiler, which does not know of the C++ runtime.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|c\\+\\+abi|m)$")
list(REMOVE_DUPLICATES runtime)
foreach(library IN LISTS runtime)
  target_link_libraries(gm_capi INTERFACE $<$<LINK_LANGUAGE:C>:${library}>)
endforeach()
# Its headers ask for C99, and for no version of C++.
set_target_properties(gm_capi PROPERTIES INTERFACE_COMPILE_FEATURES "")
# For pkg-config the runtime must follow every library of ours, and gm::platform is the last of them.
set_target_properties(gm_platform PROPERTIES GM_RUNTIME "${runtime}")
