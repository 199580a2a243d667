/* .pdr is for debuggers. Stripping leaves it, and it is an eighth of the file. */
SECTIONS { /DISCARD/ : { *(.pdr) } } INSERT AFTER .text;
