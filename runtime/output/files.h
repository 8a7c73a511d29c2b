// Writing results, so that a reader never finds half of them.
#pragma once

#include <string>
#include <string_view>

namespace qmod::output {

// Fails if write_file could not write there. Called before the work, so that none is lost.
void check_writable(const std::string& path);

// Replaces the file in one step: after a failure or a signal it is as it was. Links are followed and
// permissions kept. A device or a pipe is written directly.
void write_file(const std::string& path, std::string_view content);

void write_standard_output(std::string_view content);

}  // namespace qmod::output
