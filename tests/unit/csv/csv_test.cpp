#include <fmt/format.h>
#include <gtest/gtest.h>

#include "runtime/csv/table.h"

namespace qmod::csv {
namespace {

// A table on one line: "a=1,2 b=[csv-missing-value] !csv-row-left-out", or the name of its failure.
std::string read(std::string_view text, std::optional<char> mark = {}) {
  std::vector<std::string> parts;
  try {
    const Table table = read_table(text, "f.csv", mark);
    for (const Column& column : table.columns) {
      std::vector<std::string> values;
      values.reserve(column.values.size());
      for (const Number& value : column.values) values.push_back(value.to_string());
      parts.push_back(column.problem ? fmt::format("{}=[{}]", column.name, column.problem->name)
                                     : fmt::format("{}={}", column.name, fmt::join(values, ",")));
    }
    for (const Diagnostic& diagnostic : table.warnings) parts.push_back("!" + diagnostic.name);
  } catch (const Failure& failure) {
    return failure.diagnostic.name;
  }
  return fmt::format("{}", fmt::join(parts, " "));
}

TEST(Csv, ReadsOneTableInManyForms) {
  for (const char* text : {
           "t,bytes in\n0.5,1250\n2,-3.25\n",
           "t;bytes in\n0,5;1250\n2;-3,25",
           "t;bytes in\n0.5;1250\n2;-3.25",
           "t\tbytes in\n0,5\t1.250\n2\t-3,25\n",
           "t|bytes in\n0.5|1'250\n2|(3.25)\n",
           "sep=;\nt;bytes in\n0,5;1\u00A0250\n2;3,25-\n",
           "\"t\",\"bytes in\"\n\"0.5\",\"1,250\"\n\"2\",\"\u22123.25\"\n",
           "t,bytes in\n\"0,5\",1250\n2,\"-3,25\"\n",
           "t , bytes\u00A0in \n 5E-1,\t1.25e+3\n+\uFF12 , -3.25\n",
           "t,\"bytes\nin\"\n.5,1250.\n2,-3.25\n",
           "Link 7, May 2024\n\nt;bytes in\n0,5;1250\n;\n  \n2;-3,25\n;\n\n",
           "Link seven,\n,\nt,bytes in\n0.5,1250\n2,-3.25\n",
           "Exported by,someone\nt,bytes in\n0.5,1250\n2,-3.25\n",
           "Traffic,\nt,bytes in\n0.5,1250\n2,-3.25\n",
           "t,bytes in,\n0.5,1250,\n2,-3.25,\n",
           "# a comment\n# t,bytes in\n0.5,1250\n2,-3.25\n",
           "t  \"bytes in\"\n0.5   1250\n  2  -3.25 \n",
       }) {
    EXPECT_EQ(read(text), "t=0.5,2 bytes in=1250,-3.25") << text;
  }
}

TEST(Csv, SaysWhichRowsItLeavesOut) {
  for (const char* text : {
           "Interval,5\n\nday,x\nMon,1\nTue,2\n",
           "Rows:,2\nday,x\nMon,1\nTue,2\n",
           "day,x\n,[kB]\nMon,1\nTue,2\n",
           "day,x\nMon,1\nTue,2\nTotal,3\n",
           "day,x\nMon,1\n# restarted\nTue,2\n",
           "day,x\nMon,1\nTue,2\n\nSource: the router\n",
       }) {
    EXPECT_EQ(read(text), "day=[csv-not-a-number] x=1,2 !csv-row-left-out") << text;
  }
  EXPECT_EQ(read("x\n1\n\n2\n\n"), "x=1,2 !csv-blank-row");
  EXPECT_EQ(read("x\n\n1\n2\n"), "x=1,2 !csv-blank-row");
}

TEST(Csv, WithoutNamesIsAMatrix) {
  EXPECT_EQ(read("1,2\n3,4\n"), "=1,3 =2,4");
  EXPECT_EQ(read("A title\n\n1,2\n3,4\n"), "=1,3 =2,4");
  EXPECT_EQ(read("   1.5e+00   2.0e+00\n   3.0e+00   4.0e+00\n"), "=1.5,3 =2,4");
  EXPECT_EQ(read("2024-05-03 10:00,2\n2024-05-03 10:01,4\n"), "=2,4 !csv-column-left-out");
  EXPECT_EQ(read("7"), "=7");
  EXPECT_EQ(read("1,2\n3\n5,6\n"), "csv-missing-value");
}

TEST(Csv, ReadsASingleColumnOfDecimalCommas) {
  EXPECT_EQ(read("x\n1,5\n2,25\n"), "x=1.5,2.25");
  EXPECT_EQ(read("bytes in\n1,5\n2\n3\n"), "bytes in=1.5,2,3");
  EXPECT_EQ(read("bytes in\n1\n2\n"), "bytes in=1,2");
  EXPECT_EQ(read("1,5\n2,25\n", ','), "=1.5,2.25");
}

TEST(Csv, DoesNotGuessBetweenThousandsAndDecimals) {
  EXPECT_EQ(read("t\tx\n1\t1,234\n"), "t=1 x=[csv-ambiguous-number]");
  EXPECT_EQ(read("t;x\n1;1.234\n"), "t=1 x=[csv-ambiguous-number]");
  EXPECT_EQ(read("t;x\n1;1.234\n", ','), "t=1 x=1234");
  EXPECT_EQ(read("t;x\n1;1.234\n", '.'), "t=1 x=1.234");
  EXPECT_EQ(read("t;x\n1;1,234\n"), "t=1 x=1.234");
  EXPECT_EQ(read("t,x\n1,1.234\n"), "t=1 x=1.234");
  EXPECT_EQ(read("x\n1.234\n1.234.567\n"), "x=1234,1234567");
  EXPECT_EQ(read("t;x\n1;1.5\n2;2,5\n"), "t=1,2 x=[csv-mixed-marks]");
}

TEST(Csv, NeverTakesADamagedFirstRowForTheNames) {
  EXPECT_EQ(read("x\nNaN\n1\n2\n"), "csv-missing-value");
  EXPECT_EQ(read("x\n1\n\"\"\n2\n"), "csv-missing-value");
  EXPECT_EQ(read("a,b\nn/a,#DIV/0!\n1,2\n3,4\n"), "csv-missing-value");
  EXPECT_EQ(read("day,x\nMon,\nTue,2\nWed,3\n"), "csv-missing-value");
  EXPECT_EQ(read("day,x\nMon,about 5\nTue,2\nWed,3\n"), "csv-not-a-number");
  EXPECT_EQ(read("a,b\n1,oops\n2,3\n4,5\n"), "a=1,2,4 b=[csv-not-a-number]");
}

TEST(Csv, RefusesWhatIsNoTable) {
  EXPECT_EQ(read(""), "csv-no-data");
  EXPECT_EQ(read("a,b\n"), "csv-no-data");
  EXPECT_EQ(read("a,b\n1,2\n3,4\n1,5,2\n"), "csv-extra-cell");
  EXPECT_EQ(read("a,b\n1,2\n3,\"4\n5,6\n"), "csv-open-quote");
  EXPECT_EQ(read("a,b\n1,2\n1,1e999\n"), "a=1,1 b=[csv-out-of-range]");
  EXPECT_EQ(read("a,b,a\n1,2,3\n"), "a=[csv-repeated-name] b=2");
  EXPECT_EQ(read("PK\3\4"), "csv-not-text");
  EXPECT_EQ(read("1" + std::string(20'000, ',') + "2\n"), "limit-csv-size");
}

TEST(Csv, CountsRowsAsAnEditorDoes) {
  const Table table = read_table("Title\n\nnote,x\n\"two\nlines\",1\n\nplain,2\n", "f.csv");
  EXPECT_EQ(table.lines, (std::vector{4, 7}));
}

}  // namespace
}  // namespace qmod::csv
