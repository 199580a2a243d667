gm_add_library(testkit SOURCES src PUBLIC gm::profile_1tr114 PRIVATE fmt::fmt)
gm_add_library(testkit_device SOURCES device PUBLIC gm::testkit gm::device)
