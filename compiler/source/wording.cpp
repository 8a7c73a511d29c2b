#include "compiler/source/wording.h"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/base/linalg/matrix.h"

namespace qmod {
namespace {

constexpr std::size_t kLongestList = 12;
constexpr std::size_t kLongestCompared = 64;

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

// Letters added, dropped, changed or swapped, whatever their case.
int typing_distance(std::string_view a, std::string_view b) {
  Matrix<int> distance(static_cast<int>(a.size()) + 1, static_cast<int>(b.size()) + 1);
  const auto same = [&](int i, int j) { return lower(a[i - 1]) == lower(b[j - 1]); };
  for (int i = 0; i < distance.rows(); ++i) {
    for (int j = 0; j < distance.cols(); ++j) {
      int& best = distance(i, j) = i + j;
      if (i == 0 || j == 0) continue;
      best = std::min(
          {distance(i - 1, j) + 1, distance(i, j - 1) + 1, distance(i - 1, j - 1) + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j))
        best = std::min(best, distance(i - 2, j - 2) + 1);
    }
  }
  return distance.entries().back();
}

}  // namespace

std::string show(const Number& x) { return x.is_zero() ? "0" : fmt::format("{:.12g}", x.to_double()); }

bool is_name(std::string_view text) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return !text.empty() && !is_digit(text[0]) && std::ranges::all_of(text, [&](char c) {
    return is_digit(c) || c == '_' || (c & 0x80) != 0 || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
  });
}

std::string counted(std::int64_t count, std::string_view noun) {
  if (count == 1) return fmt::format("1 {}", noun);
  if (noun.ends_with("y")) return fmt::format("{} {}ies", count, noun.substr(0, noun.size() - 1));
  return fmt::format("{} {}s", count, noun);
}

std::string listed(const std::vector<std::string>& words) {
  std::string text;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i == kLongestList) return fmt::format("{} and {} more", text, words.size() - i);
    text += (i == 0 ? "" : i + 1 == words.size() ? " and " : ", ") + words[i];
  }
  return text.empty() ? "none" : text;
}

std::string suggestion(std::string_view name, const std::vector<std::string>& candidates,
                       std::string otherwise) {
  if (name.size() > kLongestCompared) return otherwise;
  int least = static_cast<int>(name.size()) / 3 + 1;
  for (const std::string& candidate : candidates) {
    if (candidate == name || std::abs(std::ssize(candidate) - std::ssize(name)) >= least) continue;
    if (const int distance = typing_distance(name, candidate); distance < least) {
      least = distance;
      otherwise = fmt::format("did you mean `{}`?", candidate);
    }
  }
  return otherwise;
}

}  // namespace qmod
