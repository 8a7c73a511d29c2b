#include "compiler/syntax/number_run.h"

#include <algorithm>

#include "compiler/syntax/cursor.h"
#include "compiler/values/budget.h"

namespace qmod {
namespace {

constexpr std::size_t kShortestRun = 8;

bool take_digits(Cursor& cursor) {
  const std::size_t start = cursor.offset();
  while (cursor.peek() >= '0' && cursor.peek() <= '9') cursor.advance();
  return cursor.offset() > start;
}

bool take_sign(Cursor& cursor) { return cursor.take('-') || cursor.take('+'); }

bool take_number(Cursor& cursor) {
  take_sign(cursor);
  const bool whole_part = take_digits(cursor);
  const bool fraction = cursor.take('.') && take_digits(cursor);
  if (!whole_part && !fraction) return false;
  if (!cursor.take('e') && !cursor.take('E')) return true;
  take_sign(cursor);
  return take_digits(cursor);
}

bool take_line_end(Cursor& cursor) {
  if (cursor.peek() == '#' || cursor.peek() == '%') {
    while (cursor.peek() != '\n' && cursor.peek() != Cursor::kEnd) cursor.advance();
  }
  return cursor.take('\n');
}

// Blanks, and line ends that follow "...".
bool take_blanks(Cursor& cursor) {
  const std::size_t start = cursor.offset();
  while (true) {
    while (cursor.take(' ')) {
    }
    Cursor ahead = cursor;
    if (!(ahead.take('.') && ahead.take('.') && ahead.take('.'))) break;
    while (ahead.take(' ')) {
    }
    if (!take_line_end(ahead)) break;
    cursor = ahead;
  }
  return cursor.offset() > start;
}

enum class Gap { None, Entry, Row };

// What separates the number just read from what follows.
Gap take_gap(Cursor& cursor) {
  const bool blank = take_blanks(cursor);
  if (cursor.take(',')) {
    while (take_blanks(cursor) || take_line_end(cursor)) {
    }
    return Gap::Entry;
  }
  if (cursor.peek() == ']' || cursor.peek() == Cursor::kEnd) return Gap::Row;
  if (!cursor.take(';') && !take_line_end(cursor)) return blank ? Gap::Entry : Gap::None;
  while (take_blanks(cursor) || take_line_end(cursor) || cursor.take(';')) {
  }
  return Gap::Row;
}

struct RowScan {
  std::size_t count = 0;  // numbers that are surely entries of their own
  std::size_t end = 0;    // of the last of them
  bool complete = false;
};

// Unless the row ends after it, the last number may be the start of something longer, and is left out.
RowScan scan_row(Cursor& cursor) {
  RowScan sure;
  for (RowScan read; take_number(cursor);) {
    sure = read;
    read = {read.count + 1, cursor.offset()};
    const Gap gap = take_gap(cursor);
    if (gap == Gap::Row) return {read.count, read.end, true};
    if (gap == Gap::None) break;
  }
  return sure;
}

Number read_number(std::string_view text, Place place) {
  std::string plain;
  if (std::ranges::any_of(text, [](char c) { return (c & 0x80) != 0; })) text = plain = plain_text(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  Number value = Number::parse(text);
  const bool underflows =
      value.to_double() == 0 && text.find_first_of("123456789") < text.find_first_of("eE");
  if (!std::isfinite(value.to_double()) || underflows) {
    fail("limit-number", place, "this number is beyond the limits of 1e-323 and 1e308",
         "change the units; infinity is written `inf`");
  }
  return value;
}

}  // namespace

std::optional<std::size_t> find_number_run(std::string_view text, std::size_t offset, bool at_row_start) {
  Cursor cursor(text, offset);
  RowScan run = scan_row(cursor);
  const std::size_t width = run.count;
  while (at_row_start && run.complete) {
    const RowScan next = scan_row(cursor);
    if (!next.complete || next.count != width) break;
    run = {run.count + width, next.end, true};
  }
  return run.count >= kShortestRun ? std::optional(run.end) : std::nullopt;
}

Matrix<Number> read_numbers(std::string_view text, Place place) {
  std::int64_t count = 0;
  int rows = 1;
  for (Cursor cursor(text); take_number(cursor); ++count) {
    rows += take_gap(cursor) == Gap::Row && cursor.peek() != Cursor::kEnd ? 1 : 0;
  }
  const std::int64_t cols = count / rows;
  Matrix<Number> numbers = new_matrix(rows, cols);
  Cursor cursor(text);
  for (Number& entry : numbers.entries()) {
    const std::size_t start = cursor.offset();
    take_number(cursor);
    const std::string_view number = text.substr(start, cursor.offset() - start);
    entry = read_number(
        number, {place.source, place.offset + static_cast<int>(start), static_cast<int>(number.size())});
    take_gap(cursor);
  }
  return numbers;
}

}  // namespace qmod
