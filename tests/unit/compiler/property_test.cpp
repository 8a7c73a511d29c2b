// Fast or symbolic routes against plain ones, on seeded random input.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "compiler/session.h"
#include "compiler/source/decode.h"
#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"
#include "runtime/base/support/random.h"

namespace qmod {
namespace {

using namespace std::string_literals;

class Seeded : public testing::Test {
 protected:
  int below(std::size_t count) { return random_.below(static_cast<int>(count)); }
  std::string one_of(const std::vector<std::string>& choices) { return choices[below(choices.size())]; }

  // Of degree 1 at most.
  std::string linear(int depth) {
    if (depth == 0) return one_of({"level", "level", "phase", "2", "0.5", "[3, -1, 2][phase]"});
    const std::string a = linear(depth - 1);
    const std::string b = linear(depth - 1);
    const std::string condition = event(depth - 1);
    return fmt::format(
        fmt::runtime(one_of({"({0} + {1})", "({0} - 2 * {1})", "min({0}, {1})", "max({0}, {1})", "abs({0})",
                             "({2} * {0})", "(if {2} then {0} else {1})"})),
        a, b, condition);
  }

  std::string event(int depth) {
    if (depth > 0 && below(2) == 0) {
      const std::string a = event(depth - 1);
      const std::string b = event(depth - 1);
      return fmt::format(fmt::runtime(one_of({"({0} and {1})", "({0} or {1})", "(not {0})"})), a, b);
    }
    const std::string a = linear(depth);
    const std::string b = linear(depth);
    return fmt::format("({} {} {})", a, one_of({"<", "<=", ">", ">=", "==", "!="}), b);
  }

  Matrix<Number> rates(int size) {
    Matrix<Number> result(size, size);
    for (Number& entry : result.entries()) entry = below(100) + 1;
    return with_zero_row_sums(result);
  }

 private:
  Random random_{7};
};

double value_at(const ir::Atom& atom, double level, int phase) {
  double sum = 0;
  for (const ir::Piece& piece : atom.pieces) {
    if (level < piece.low || level > piece.high || (level == piece.low && !piece.low_closed) ||
        (level == piece.high && !piece.high_closed))
      continue;
    for (std::size_t power = 0; power < piece.coefficients.size(); ++power) {
      const ir::Vector& factors = piece.coefficients[power];
      sum += factors[factors.size() == 1 ? 0 : phase].to_double() * std::pow(level, power);
    }
  }
  return sum;
}

TEST_F(Seeded, PiecesAgreeWithEvaluationAtEachState) {
  for (int trial = 0; trial < 200; ++trial) {
    const bool whole = trial % 2 == 0;
    const std::string first = linear(2);
    const std::string formula = fmt::format("{} * {}", first, linear(1));
    const double step = whole ? 1 : 0.25;
    const Compilation compilation = Session().compile_text(fmt::format(
        "{0} M {{ regime -2 .. 6 {{ {1} }} }}\nquery q: M at t = inf {{ m = E({2} + 0 * level) }}\n"
        "print [{2} for level in -2:{3}:6, phase in 1:3]",
        whole ? "qbd" : "fluid", whole ? "up = eye(3)" : "generator = zeros(3); drift = 1", formula, step));
    ASSERT_TRUE(compilation.ok) << formula;
    const ir::Atom& atom = std::get<CompiledQuery>(compilation.outputs[0]).query.rows[0].atoms[0];
    const Matrix<Number>& table = std::get<Printed>(compilation.outputs[1]).value.matrix();
    for (int k = 0; k < table.rows(); ++k) {
      for (int phase = 0; phase < 3; ++phase)
        ASSERT_NEAR(value_at(atom, k * step - 2, phase), table(k, phase).to_double(), 1e-9) << formula;
    }
  }
}

// A name never joins a run of numbers, so the second text goes through the lexer and the parser.
TEST_F(Seeded, RunsOfNumbersMeanWhatTheParserWouldMake) {
  int sound = 0;
  for (int trial = 0; trial < 500; ++trial) {
    std::string text;
    const int columns = 1 + below(12);
    for (int entry = 1, count = columns * (1 + below(4)); entry <= count; ++entry) {
      text += below(10) > 0 ? one_of({"@", "@", "-@", "+@", "−@"})
                            : one_of({"@ - @", "@-@", "@^@", "@ * @", "@'", "(@)", "- @", "@ ./ @"});
      text += entry % columns == 0 ? one_of({";", "\n", " ;\n\n", " # c\n", ",;"})
                                   : one_of({" ", ",", " , ", ",\n", " ...\n", "\t"});
    }
    const auto result = [&text](const char* spelling) {
      std::string filled;
      for (const char c : text) filled += c == '@' ? spelling : std::string(1, c);
      const Compilation compilation = Session().compile_text("let x = 2.5; print [" + filled + "]");
      return compilation.ok ? to_source(std::get<Printed>(compilation.outputs[0]).value)
                            : compilation.diagnostics[0].name;
    };
    const std::string expected = result("x");
    ASSERT_EQ(result("25e-1"), expected) << text;
    sound += expected.starts_with('[') ? 1 : 0;
  }
  EXPECT_GT(sound, 250);
}

TEST_F(Seeded, DenseFunctionsMeetTheirDefinitions) {
  for (const int bits : {kDoubleBits, 200}) {
    const PrecisionScope precision(bits);
    const auto near = [](const Matrix<Number>& a, const Matrix<Number>& b) {
      return std::ranges::equal(a.entries(), b.entries(), [](const Number& x, const Number& y) {
        return abs(x - y) < 1e4 * Number::epsilon();
      });
    };
    Matrix<Number> q = rates(6);
    ASSERT_EQ(closed_classes(q).size(), 1);
    const Matrix<Number> limit(1, 6, stationary_vector(q, closed_classes(q)[0]));
    EXPECT_TRUE(near(limit * q, Matrix<Number>(1, 6)));
    EXPECT_TRUE(near(Matrix<Number>(exponential(q).view().row_range(2, 1)),
                     limit));  // the rest has decayed by e^-150
    EXPECT_FALSE(inverse(q));
    q(0, 0) = 0;
    EXPECT_TRUE(near(inverse(q).value_or(q) * q, Matrix<Number>::identity(6)));
    EXPECT_TRUE(near(exponential(Matrix<Number>(2, 2, {0, 3, -3, 0})),
                     {2, 2, {cos(Number(3)), sin(Number(3)), -sin(Number(3)), cos(Number(3))}}));
  }
}

TEST(Chains, FindClosedClassesAndTinyProbabilities) {
  EXPECT_EQ(closed_classes({4, 4, {0, 1, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0}}),
            (std::vector<std::vector<int>>{{1, 2}, {3}}));
  // Detailed balance: each state is 1e100 times as likely as the one before.
  const std::vector<Number> weights =
      stationary_vector({3, 3, {0, 1e50, 0, 1e-50, 0, 1e50, 0, 1e-50, 0}}, {0, 1, 2});
  EXPECT_NEAR(weights[0].to_double() * 1e200, 1, 1e-14);
}

TEST(Decoding, ReadsWhatEditorsSave) {
  const std::string text = "aé€\nb";
  EXPECT_EQ(decode_text("\xEF\xBB\xBF"
                        "aé€\r\nb"),
            text);
  EXPECT_EQ(decode_text("a\xE9\x80\rb"), text);
  EXPECT_EQ(decode_text("aé\x80\r\r\nb\x1A"), text);
  const std::string little = "a\0\xE9\0\xAC\x20\r\0\n\0b\0"s;
  std::string big = little;
  for (std::size_t i = 0; i < big.size(); i += 2) std::swap(big[i], big[i + 1]);
  for (const std::string& bytes : {little, "\xFF\xFE" + little, big, "\xFE\xFF" + big})
    EXPECT_EQ(decode_text(bytes), text);
  EXPECT_EQ(decode_text("\xFF\xFE\x35\xD8\x06\xDF\x00\xD8"s), "𝜆\uFFFD");
  EXPECT_EQ(decode_text("\xFF\xFE\0\0a\0\0\0"s), "a");
  EXPECT_EQ(decode_text("\xC0\xAF"), "À¯");  // too long a form to be UTF-8
}

}  // namespace
}  // namespace qmod
