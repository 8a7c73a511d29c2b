// qmod-mpi: a sweep over MPI ranks. Rank 0 reads the command line, hands out points as ranks come free,
// works on points itself, and prints. It alone reports a failure, once the others are dismissed.
#include <mpi.h>

#include <chrono>
#include <cstdio>
#include <future>
#include <limits>
#include <thread>

#include "runtime/base/support/check.h"
#include "runtime/cli/commands.h"
#include "runtime/mpi/wire.h"
#include "runtime/parallel/heap.h"
#include "runtime/parallel/parallel.h"

namespace qmod::mpi {
namespace {

enum Tag { kJob, kPoint, kOutcome, kDismissal };

struct Letter {
  int sender = 0;
  int tag = 0;
  std::string bytes;
};

void send(int rank, Tag tag, const std::string& bytes) {
  if (bytes.size() > std::numeric_limits<int>::max()) {
    std::fputs("qmod-mpi: error: the results of one point exceed 2 GB\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, cli::kFailed);
  }
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, tag, MPI_COMM_WORLD);
}

// Polls and sleeps, since a blocking MPI_Recv would keep a core busy.
Letter receive() {
  using std::chrono_literals::operator""us;
  MPI_Status status;
  int arrived = 0;
  for (auto pause = 10us;; pause = std::min(2 * pause, 2000us)) {
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
    if (arrived != 0) break;
    std::this_thread::sleep_for(pause);
  }
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  Letter letter{status.MPI_SOURCE, status.MPI_TAG, std::string(size, '\0')};
  MPI_Recv(letter.bytes.data(), size, MPI_BYTE, letter.sender, letter.tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return letter;
}

// A failure outside the run of a point ends every rank, so that none waits for ever.
[[noreturn]] void abort_all() {
  std::fputs(Session().render(driver::current_failure()).c_str(), stderr);
  MPI_Abort(MPI_COMM_WORLD, cli::kFailed);
  std::abort();
}

void serve() {
  std::optional<driver::Sweep> sweep;
  for (Letter letter = receive(); letter.tag != kDismissal; letter = receive()) {
    if (letter.tag == kJob) {
      Session reader(driver::session_options());
      sweep.emplace(decode_job(letter.bytes), reader);
      set_thread_limit(sweep->job().threads);
    } else {
      check(letter.tag == kPoint && sweep.has_value(), "a rank is sent its job, and then points");
      send(0, kOutcome, encode(sweep->run(std::stoi(letter.bytes))));
    }
  }
}

// This thread talks to the other ranks, while a second one works.
void share_out(const driver::Sweep& sweep, driver::Collector& collector, int ranks) {
  std::atomic<int> next = 1;  // point 0 stays here, so a run without a sweep needs no other rank
  std::future<void> own_work = std::async(std::launch::async, [&] {
    for (int point = 0; point < sweep.size(); point = next++) collector.add(point, sweep.run(point));
  });
  std::vector<int> points(ranks);
  int busy = 0;
  const auto hand_out = [&](int rank) {
    points[rank] = next++;
    if (points[rank] >= sweep.size()) return;
    send(rank, kPoint, std::to_string(points[rank]));
    ++busy;
  };
  try {
    const std::string job = encode(sweep.job());
    for (int rank = 1; rank < std::min(ranks, sweep.size()); ++rank) {
      send(rank, kJob, job);
      hand_out(rank);
    }
    for (; busy > 0; --busy) {
      const Letter letter = receive();
      const int point = points[letter.sender];
      hand_out(letter.sender);
      collector.add(point, decode_outcome(letter.bytes));
    }
    own_work.get();
  } catch (...) {
    abort_all();
  }
}

cli::ExitStatus execute(int argc, char** argv) {
  tune_heap();
  int threading = 0;
  int rank = 0;
  int ranks = 1;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  cli::ExitStatus status = cli::kDone;
  if (rank == 0) {
    const auto scheduler = [ranks](const driver::Sweep& sweep, driver::Collector& collector) {
      share_out(sweep, collector, ranks);
    };
    // mpirun gives each rank a pseudo-terminal, even where the output goes to a file.
    status = cli::execute(argc, argv, {.scheduler = scheduler, .decorate = false});
    std::fflush(stdout);
    for (int other = 1; other < ranks; ++other) send(other, kDismissal, "");
  } else {
    try {
      serve();
    } catch (...) {
      abort_all();
    }
  }
  MPI_Finalize();
  return status;
}

}  // namespace
}  // namespace qmod::mpi

int main(int argc, char** argv) { return qmod::mpi::execute(argc, argv); }
