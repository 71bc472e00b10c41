#include <gtest/gtest.h>

#include <cstdio>
#include <cstdlib>

TEST(Kiln, Heats) { std::puts("warming up"); }

TEST(Kiln, Cracks) {
  int degrees = 1400;
  EXPECT_LT(degrees, 1300) << "too hot \xff";
}

TEST(Kiln, Skips) { GTEST_SKIP(); }
TEST(Kiln, DISABLED_Cools) {}
TEST(Kiln, Aborts) { std::abort(); }
TEST(Kiln, ExitsEarly) { std::exit(0); }

class Glaze : public testing::TestWithParam<int> {};
TEST_P(Glaze, Sets) {}
INSTANTIATE_TEST_SUITE_P(Colours, Glaze, testing::Values(1, 2));
