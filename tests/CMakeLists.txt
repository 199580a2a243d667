find_package(GTest REQUIRED)
include(GoogleTest)

gm_add_subfolders()
