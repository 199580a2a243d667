gm_add_test(testkit SOURCES . LIBS gm::testkit gm::platform_sim)
