// What the compiler refuses to go beyond. docs/limits.md lists the same figures.
#pragma once

#include <cstdint>

namespace qmod::limits {

inline constexpr int kSourceBytes = 64'000'000;
inline constexpr int kTokens = 1'000'000;  // in one file; a run of numbers in a matrix counts as one
inline constexpr int kNesting = 200;       // of brackets, `if`s, blocks, loops and records
inline constexpr int kImportDepth = 50;
inline constexpr int kCallDepth = 2'000;
inline constexpr int kValueDepth = 5'000;           // local names, and functions that hold functions
inline constexpr std::int64_t kSteps = 50'000'000;  // in one statement
inline constexpr std::int64_t kMatrixEntries = 25'000'000;
inline constexpr std::int64_t kLiveEntries = 64'000'000;  // in all matrices at once
inline constexpr int kPhases = 4'000;
inline constexpr int kRegimes = 100'000;
inline constexpr double kWholeLevel = 1e15;  // doubles count exactly up to 2^53
inline constexpr int kRows = 250'000;
inline constexpr int kDegree = 8;             // of a polynomial in the level
inline constexpr int kMeasureSize = 100'000;  // operations in one measure
inline constexpr int kMeasureDepth = 1'000;
inline constexpr int kCmeOrder = 40'001;
inline constexpr int kErlangOrder = 100'000;
inline constexpr int kEulerTerms = 10'000;
inline constexpr int kRepresentationOrder = 2'001;  // of a distribution whose matrix is formed
inline constexpr std::int64_t kRuns = 10'000'000'000;
inline constexpr int kPrecisionBits = 16'384;
inline constexpr int kErrors = 20;  // reported in one run

}  // namespace qmod::limits
