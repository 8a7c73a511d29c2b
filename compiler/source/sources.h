// The texts that a session has read, and how a diagnostic is shown against them.
#pragma once

#include <deque>
#include <filesystem>
#include <string>
#include <string_view>

#include "runtime/base/ir/diagnostic.h"

namespace qmod {

struct Source {
  std::string name;              // as messages show it
  std::filesystem::path folder;  // what its relative paths start from
  std::string text;
  bool imported = false;  // faults in it are shown at the line that called it
  bool from_library = false;
};

// A path as `source` names it. Backslashes, as Windows has them, serve as separators too.
std::filesystem::path resolve_path(const Source& source, std::string path);

struct Location {
  std::string file;
  int line = 0;    // 0 for no place
  int column = 0;  // in characters
};

class Sources {
 public:
  // Returns its number. The text never moves afterwards.
  int add(Source source) {
    sources_.push_back(std::move(source));
    return static_cast<int>(sources_.size()) - 1;
  }
  const Source& operator[](int index) const { return sources_[index]; }
  bool holds(Place place) const { return place.source >= 0 && place.source < std::ssize(sources_); }
  std::string_view text(Place place) const {
    return std::string_view(sources_[place.source].text).substr(place.offset, place.length);
  }

  Location locate(Place place) const;
  std::string render(const Diagnostic& diagnostic, bool colour) const;
  // The comment lines just above a statement, or else the comment after it, without their marks.
  std::string comment_on(Place statement) const;

 private:
  std::deque<Source> sources_;
};

// From the start of one place to the end of another.
inline Place through(Place first, Place last) {
  return {first.source, first.offset, last.offset + last.length - first.offset};
}

}  // namespace qmod
