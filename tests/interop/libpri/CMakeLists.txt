# libpri is under the GPL, so it stays in this program, which links nothing of ours and is not installed.
find_library(GM_PRI_LIBRARY pri REQUIRED)

gm_add_program(gm-isdn-terminal SOURCES terminal.cpp LIBS ${GM_PRI_LIBRARY})
