// Jobs and outcomes as bytes, for ranks that run the same build. Numbers keep every bit and their precision.
#pragma once

#include <string>
#include <string_view>

#include "runtime/driver/sweep.h"

namespace qmod::mpi {

std::string encode(driver::Job job);
std::string encode(driver::Outcome outcome);
driver::Job decode_job(std::string_view bytes);
driver::Outcome decode_outcome(std::string_view bytes);

}  // namespace qmod::mpi
