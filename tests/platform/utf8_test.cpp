#include "gm/platform/detail/utf8.hpp"

#include <gtest/gtest.h>

namespace gm::detail {
namespace {

TEST(Utf8, BothRulesTakeSoundTextAndRefuseBrokenSequences) {
  for (const Utf8Rules rules : {Utf8Rules::Unicode, Utf8Rules::SipGrammar}) {
    for (const std::string_view text : {"", "plain", "Bäckerei €", "\xf4\x8f\xbf\xbf"}) {
      EXPECT_EQ(find_bad_utf8(text, rules), text.size()) << text;
    }
    for (const std::string_view text : {"B\xe4"
                                        "ckerei",
                                        "a\x80", "a\xe2\x82", "a\xfe\x80\x80\x80\x80\x80\x80"}) {
      EXPECT_EQ(find_bad_utf8(text, rules), 1U);
    }
  }
}

TEST(Utf8, OnlySipsGrammarTakesOverlongFormsSurrogatesAndLargeValues) {
  for (const std::string_view text :
       {"a\xc0\xaf", "a\xed\xa0\x80", "a\xf4\x90\x80\x80", "a\xf8\x88\x80\x80\x80"}) {
    EXPECT_EQ(find_bad_utf8(text, Utf8Rules::Unicode), 1U);
    EXPECT_EQ(find_bad_utf8(text, Utf8Rules::SipGrammar), text.size());
  }
}

}  // namespace
}  // namespace gm::detail
