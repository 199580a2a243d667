#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "capture_file.hpp"

namespace gm::files {
namespace {

TEST(CaptureFile, IsForItsOwnerAloneAlsoInPlaceOfAnother) {
  using std::filesystem::perms;
  const std::string path = testing::TempDir() + "gm-capture-" + std::to_string(::getpid());
  std::ofstream(path) << "older";
  std::filesystem::permissions(path, perms::all);
  EXPECT_TRUE(CaptureFile::create(path));
  EXPECT_EQ(std::filesystem::status(path).permissions(), perms::owner_read | perms::owner_write);
  std::filesystem::remove(path);
}

}  // namespace
}  // namespace gm::files
