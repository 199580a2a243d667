gm_add_test(profile_provisioning SOURCES . LIBS gm::profile_1tr114 gm::testkit gm::platform_sim)
