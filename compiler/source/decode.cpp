#include "compiler/source/decode.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

namespace qmod {
namespace {

using namespace std::string_view_literals;

constexpr char32_t kReplacement = 0xFFFD;

// Bytes 0x80 to 0x9F; above them Windows-1252 agrees with Unicode.
constexpr std::u16string_view kWindows1252 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
static_assert(kWindows1252.size() == 32);

unsigned byte_at(std::string_view bytes, std::size_t offset) {
  return static_cast<unsigned char>(bytes[offset]);
}

bool is_character(char32_t code) { return code < 0xD800 || (code >= 0xE000 && code <= 0x10FFFF); }

int encoded_length(char32_t code) { return code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4; }

// The length of the UTF-8 sequence at `offset`, or 0 if there is no valid one.
int sequence_length(std::string_view bytes, std::size_t offset) {
  const unsigned lead = byte_at(bytes, offset);
  if (lead < 0x80) return 1;
  const int length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC0 || lead > 0xF7 || offset + length > bytes.size()) return 0;
  for (int i = 1; i < length; ++i) {
    if ((byte_at(bytes, offset + i) & 0xC0) != 0x80) return 0;
  }
  const char32_t code = next_character(bytes, offset);
  return is_character(code) && encoded_length(code) == length ? length : 0;
}

std::string from_narrow(std::string bytes) {
  std::size_t offset = 0;
  for (int length = 1; length > 0 && offset < bytes.size(); offset += length) {
    length = sequence_length(bytes, offset);
  }
  if (offset == bytes.size()) return bytes;
  std::string text = bytes.substr(0, offset);
  while (offset < bytes.size()) {
    if (const int length = sequence_length(bytes, offset); length > 0) {
      text.append(bytes, offset, length);
      offset += length;
    } else {
      const unsigned byte = byte_at(bytes, offset++);
      append_character(text, byte < 0xA0 ? kWindows1252[byte - 0x80] : byte);
    }
  }
  return text;
}

struct Units {
  int width = 1;
  bool big_endian = false;
};

// Without a mark, wide text shows by the zero bytes of its ASCII characters.
Units detect_units(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {4, false};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {4, true};
  if (bytes.starts_with("\xFF\xFE")) return {2, false};
  if (bytes.starts_with("\xFE\xFF")) return {2, true};
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 4096);
  std::array<std::size_t, 4> zeros{};
  for (std::size_t i = 0; i < sample; ++i) zeros[i % 4] += bytes[i] == 0 ? 1 : 0;
  const std::size_t even = zeros[0] + zeros[2];
  const std::size_t odd = zeros[1] + zeros[3];
  if (odd > 4 * even && odd > sample / 16) return {2, false};
  if (even > 4 * odd && even > sample / 16) return {2, true};
  if (zeros[3] == sample / 4 && zeros[0] < zeros[2]) return {4, false};
  if (zeros[0] == sample / 4 && zeros[3] < zeros[1]) return {4, true};
  return {};
}

std::string from_wide(std::string_view bytes, Units units) {
  const auto unit = [&](std::size_t index) {
    char32_t code = 0;
    for (int i = 0; i < units.width; ++i) {
      code = code << 8 | byte_at(bytes, index * units.width + (units.big_endian ? i : units.width - 1 - i));
    }
    return code;
  };
  std::string text;
  const std::size_t count = bytes.size() / units.width;
  for (std::size_t i = 0; i < count; ++i) {
    char32_t code = unit(i);
    if (code >> 10 == 0xD800 >> 10 && i + 1 < count && unit(i + 1) >> 10 == 0xDC00 >> 10) {
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit(++i) & 0x3FF));
    }
    append_character(text, is_character(code) ? code : kReplacement);
  }
  if (bytes.size() % units.width != 0) append_character(text, kReplacement);
  return text;
}

// "\r\r\n", which a second conversion to Windows line ends leaves, is one line end too.
void unify_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t i = kept; i < text.size(); ++i) {
    const std::string_view rest = std::string_view(text).substr(i);
    if (rest.starts_with("\r\n") || rest.starts_with("\r\r\n")) continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

void append_character(std::string& text, char32_t code) {
  constexpr std::array<unsigned, 4> kLead = {0, 0xC0, 0xE0, 0xF0};
  const int followers = encoded_length(code) - 1;
  text += static_cast<char>(kLead[followers] | code >> 6 * followers);
  for (int i = followers - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3F));
}

char32_t next_character(std::string_view text, std::size_t& offset) {
  char32_t code = byte_at(text, offset++);
  if (code < 0x80) return code;
  const int followers = code < 0xE0 ? 1 : code < 0xF0 ? 2 : 3;
  code &= 0x3F >> followers;
  for (int i = 0; i < followers; ++i) code = code << 6 | (byte_at(text, offset++) & 0x3F);
  return code;
}

std::string decode_text(std::string bytes) {
  const Units units = detect_units(bytes);
  std::string text = units.width == 1 ? from_narrow(std::move(bytes)) : from_wide(bytes, units);
  std::size_t marks = 0;
  while (text.compare(marks, 3, "\xEF\xBB\xBF") == 0) marks += 3;
  text.erase(0, marks);
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  unify_line_ends(text);
  return text;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes, Place place) {
  const auto refuse = [&] {
    const int reason = errno;
    fail("cannot-read", place,
         fmt::format("cannot read \"{}\": {}", path.string(), std::generic_category().message(reason)),
         place.source >= 0 && reason == ENOENT ? "a path is relative to the file that names it" : "");
  };
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) refuse();
  std::error_code no_size;
  std::uintmax_t size = std::filesystem::file_size(path, no_size);
  if (no_size) size = 0;
  std::string bytes;
  if (size <= max_bytes) bytes.reserve(size);
  std::array<char, 16384> block;
  while (size <= max_bytes) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get()) != 0) refuse();
    if (count == 0) return decode_text(std::move(bytes));
    bytes.append(block.data(), count);
    size = bytes.size();
  }
  fail("limit-file-size", place,
       fmt::format("\"{}\" is larger than the limit of {} MB", path.string(), max_bytes / 1'000'000));
}

}  // namespace qmod
