gm_add_program(policy_callbacks SOURCES . LIBS gm::testkit gm::platform_sim)
