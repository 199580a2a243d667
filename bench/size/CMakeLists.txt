gm_add_program(gm-parser-only SOURCES parser_only.cpp LIBS gm::sip)
