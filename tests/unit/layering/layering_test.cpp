// The project obeys layers.txt, and the check finds each kind of fault in a small tree.
#include <gtest/gtest.h>

#include "tests/unit/layering/layers.h"

namespace qmod::layering {
namespace {

using Faults = std::vector<std::string>;

TEST(Layering, TheProjectObeysItsTable) {
  const std::filesystem::path root = QMOD_SOURCE_DIR;
  const Tree tree = read_tree(root);
  ASSERT_TRUE(tree.contains("runtime/base/ir/query.h"));
  for (const std::string& fault : violations(read_file(root / "tests/unit/layering/layers.txt"), tree))
    ADD_FAILURE() << fault << " (see layers.txt)";
}

constexpr const char* kTable = "base/low:  # a comment\nmiddle: base/*\ntop:\n  middle\n";

// A tree that obeys kTable, with one file added or replaced.
Tree tree_with(const std::string& path, const std::string& text) {
  Tree tree = {{"base/low/a.h", "#include <vector>\n"},
               {"middle/b.h", "#include \"base/low/a.h\"\n"},
               {"top/c.h", "#include \"middle/b.h\"\n"}};
  tree[path] = text;
  return tree;
}

TEST(Layering, AcceptsASoundTree) {
  EXPECT_EQ(violations(kTable, tree_with("top/c.cpp", "#include \"top/c.h\"\n// #include \"base/low/a.h\"")),
            Faults());
}

TEST(Layering, FindsACycleOfIncludesHoweverItIsWritten) {
  for (const char* line : {"#include \"top/c.h\"", "  #  include <top/c.h>", "#include\"../top/c.h\""}) {
    EXPECT_EQ(violations(kTable, tree_with("middle/b.cpp", line)),
              Faults{"middle/b.cpp may not include top/c.h"})
        << line;
  }
}

TEST(Layering, FindsACycleInTheTable) {
  EXPECT_EQ(violations("base/low: top\nmiddle: base/low\ntop: middle", tree_with("top/c.cpp", "")),
            Faults{"base/low names top, which is not a lower layer, so it could close a cycle"});
}

TEST(Layering, FindsAnIncludeThatSkipsALayer) {
  EXPECT_EQ(violations(kTable, tree_with("top/c.cpp", "#include \"base/low/a.h\"")),
            Faults{"top/c.cpp may not include base/low/a.h"});
}

TEST(Layering, FindsAnIncludeOfTheTests) {
  EXPECT_EQ(violations(kTable, tree_with("top/c.cpp", "#include \"tests/d.h\"")),
            Faults{"top/c.cpp may not include tests/d.h"});
}

TEST(Layering, FindsAnUndeclaredFolder) {
  EXPECT_EQ(violations(kTable, tree_with("top/inner/d.h", "")), Faults{"top/inner is not declared"});
}

TEST(Layering, FindsStaleAndRepeatedLines) {
  EXPECT_EQ(violations(std::string(kTable) + "top:\ngone:", tree_with("top/c.cpp", "")),
            (Faults{"top is declared twice", "gone is declared, but has no C++ files"}));
}

}  // namespace
}  // namespace qmod::layering
