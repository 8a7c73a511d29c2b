// Queues and systems as their owners write them, against the list of their states.
#include "tests/audit/families/chains.h"

namespace qmod::audit {
namespace {

// Batches arrive while a source is on, and a server takes one customer or several.
Case batches(Draw& draw) {
  const int largest = draw.whole(2, 4);
  const int taken = draw.whole(1, 3);
  const double load = draw.between(0.1, 0.65);
  const std::string top = draw.chance(0.6) ? "inf" : text(draw.whole(16, 60));
  const std::string service =
      draw.chance(0.5) ? fmt::format("n = max(n - {}, 0)", taken) : fmt::format("n -= {}", taken);
  const std::string model = fmt::format(
      "chain M {{\n  level n in 0 .. {}\n  state lit in 0 .. 1\n  on flip at {} {{ lit = 1 - lit }}\n"
      "  for size in 1:{} {{ on come at {} * (0.5 + lit) {{ n += size }} }}\n  on serve at 1 / {} {{ {} "
      "}}\n}}",
      top, draw.scale(0.3, 10), largest, Draw::rounded(2 * load / (largest * (largest + 1))), taken, service);
  const int x = draw.whole(3, 14);
  const Topics topics{{"n", "n * lit", "0.9^n", "max(n - 3, 0)^2", "sqrt(n)"},
                      {"n == 0", fmt::format("n > {}", x), "mod(n, 2) == lit"},
                      {text(x), fmt::format("n >= {}", x + 2), "n <= 2 and lit == 1"},
                      {"come", "serve"}};
  const std::string start = fmt::format("n = {}", draw.whole(0, 12));
  return on_some_route(draw, {chain_question(draw, model, start, topics, 200), by_cut_states({400})}, true);
}

// Those who find the servers busy join an orbit, from which each tries again, or only the first.
Case retrials(Draw& draw) {
  const int servers = draw.whole(1, 3);
  const bool is_qbd = draw.chance(0.3);
  const double arrivals = Draw::rounded(servers * draw.between(0.15, is_qbd ? 0.45 : 0.75));
  const std::string retry =
      is_qbd ? text(servers * draw.whole(2, 5)) : fmt::format("{} * orbit", draw.scale(0.1, 5));
  const std::string model = fmt::format(
      "chain M {{\n  level orbit in 0 .. inf\n  state busy in 0 .. {0}\n  on seize at {1} {{ busy += 1 }}\n"
      "  on defer at {1} if busy == {0} {{ orbit += 1 }}\n  on retry at {2} {{ orbit -= 1; busy += 1 }}\n"
      "  on done at busy {{ busy -= 1 }}\n{3}}}",
      servers, arrivals, retry,
      !is_qbd && draw.chance(0.4) ? "  on quit at orbit / 20 { orbit -= 1 }\n" : "");
  const int x = draw.whole(2, 7);
  const Topics topics{{"orbit", "orbit + busy", "busy / (1 + orbit)"},
                      {"busy == 0", fmt::format("orbit >= {}", x), "orbit > busy"},
                      {"0", text(x), "orbit + busy == 0", fmt::format("orbit + busy > {}", x + 1)},
                      {"retry", "defer"}};
  const std::string start = fmt::format("orbit = {}, busy = 1", draw.whole(0, 6));
  return on_some_route(draw, {chain_question(draw, model, start, topics, 60), by_cut_states({250})}, is_qbd);
}

// One server, which turns to the urgent class at once.
Case priorities(Draw& draw) {
  const bool is_qbd = draw.chance(0.5);
  const double urgent = draw.between(0.05, 0.22);
  const double plain = draw.between(0.05, 0.22);
  const std::string top = is_qbd ? text(draw.whole(3, 6)) : "inf";
  const std::string model = fmt::format(
      "chain M {{\n  level low in 0 .. inf\n  state high in 0 .. {0}\n  on urgent at {1} * {3} {{ high += 1 "
      "}}\n"
      "  on plain at {2} {{ low += 1 }}\n  on fast at {3} {{ high -= 1 }}\n"
      "  on slow at 1 if high == 0 {{ low -= 1 }}\n}}",
      top, urgent, plain, draw.between(0.8, 3));
  const Topics topics{{"low", "high", "low + 2 * high", "low - high", "min(low, high)"},
                      {"low + high == 0", "low > 3", "high > low"},
                      {"0", "4", "low + high == 0", "high >= 3", "low + high >= 6"},
                      {"slow", "urgent"}};
  const std::string start = fmt::format("low = {}, high = 1", draw.whole(0, 4));
  return on_some_route(draw, {chain_question(draw, model, start, topics, 40), by_cut_states({55, 26})},
                       is_qbd);
}

// Two stations of finite room: in a row with blocking, or side by side, where arrivals join the shorter
// queue.
Case stations(Draw& draw) {
  const int first = draw.whole(3, 25);
  const int second = draw.whole(2, 12);
  const double arrivals = draw.scale(0.4, 3);
  const double rate = draw.scale(0.5, 2);
  const std::string events =
      draw.chance(0.5)
          ? fmt::format("  on come at {} {{ a += 1 }}\n  on pass at min(a, 2) {{ a -= 1; b += 1 }}\n",
                        arrivals)
          : fmt::format(
                "  on come at {0} if a <= b {{ a += 1 }}\n  on come at {0} if a > b {{ b += 1 }}\n"
                "  on pass at 1 {{ a -= 1 }}\n",
                arrivals);
  const std::string model =
      fmt::format("chain M {{\n  {} a in 0 .. {}\n  state b in 0 .. {}\n{}  on go at {} {{ b -= 1 }}\n}}",
                  draw.one_of({"level", "state"}), first, second, events, rate);
  const Topics topics{{"a + b", "a * b", "abs(a - b)", "exp(-a / 3) * b"},
                      {"a == b", fmt::format("b == {}", second), "a + b < 3"},
                      {"a + b == 0", fmt::format("b == {}", second), "a == 3 and b >= 2"},
                      {"come", "pass", "go"}};
  const std::string start = fmt::format("a = {}, b = 1", draw.whole(0, first));
  return on_some_route(draw, {chain_question(draw, model, start, topics, 100), by_cut_states({})}, false);
}

// Repairs are up to 1e7 times as fast as failures, and the weather changes more slowly still.
Case repair(Draw& draw) {
  const int units = draw.whole(2, 4);
  const double failure = draw.scale(1e-6, 1e-2);
  const double mending = draw.scale(0.1, 10);
  const double weather = draw.scale(1e-8, 1e-2);
  const std::string model = fmt::format(
      "chain M {{\n  state down in 0 .. {0}\n  state storm in 0 .. 1\n  state crew in 0 .. 1\n"
      "  on fail at ({0} - down) * {1} * (1 + 30 * storm) {{ down += 1 }}\n"
      "  on strike at {1} / 100 if storm == 1 {{ down += 2 }}\n  on call at {4} if down > 0 {{ crew += 1 }}\n"
      "  on mend at {2} * crew {{ down -= 1; crew = down > 1 }}\n"
      "  on turn at {3} * (1 + 9 * storm) {{ storm = 1 - storm }}\n}}",
      units, failure, mending, weather, draw.scale(1, 100));
  const Topics topics{{"down", "1000 * down + crew", "storm"},
                      {"down == 0", "down >= 2", "storm == 1 and crew == 1"},
                      {fmt::format("down == {}", units), "down >= 2 and storm == 0", "storm == 1"},
                      {"fail", "mend"}};
  const double latest = draw.scale(1e2, 1e8);
  return on_auto({chain_question(draw, model, "", topics, latest), by_all_states()});
}

// Growth that is cut back to nothing, or by half.
Case resets(Draw& draw) {
  const double growth = draw.scale(0.3, 4);
  const std::string service = draw.one_of({"0", "1", "min(n, 3)", "n / 4"});
  const double disasters = Draw::rounded(growth * draw.scale(0.15, 1));
  const std::string model = fmt::format(
      "chain M {{\n  level n in 0 .. inf\n  on come at {} {{ n += 1 }}\n  on serve at {} {{ n -= 1 }}\n"
      "  on crash at {} {{ n = {} }}\n}}",
      growth, service, disasters, draw.one_of({"0", "floor(n / 2)", "min(n, 2)"}));
  const int x = draw.whole(3, 10);
  const Topics topics{{"n", "n^2", "log(1 + n)", "1.02^n"},
                      {"n == 0", fmt::format("n >= {}", x)},
                      {"2", text(x), fmt::format("n > {}", x)},
                      {"crash", "serve"}};
  const std::string start = fmt::format("n = {}", draw.whole(0, 15));
  return on_some_route(draw, {chain_question(draw, model, start, topics, 50), by_cut_states({400})}, false);
}

// The level falls on the whole, then rises over a stretch, and then falls again. So its limit has a second
// hump, behind a valley of up to 40 digits, where a cut-off that goes by small masses would stop.
Case valleys(Draw& draw) {
  const int floor = draw.whole(10, 80);
  const int hump = floor + static_cast<int>(floor * draw.between(0.6, 1.5));
  const bool is_qbd = draw.chance(0.4);
  const double ratio = draw.between(1.5, 3);
  const std::string model = fmt::format(
      "chain M {{\n  level n in 0 .. inf\n  let pace = {0}\n"
      "  on come at pace * (if n >= {1} and n < {2} then {3} else 1 / {3}) {{ n += 1 }}\n"
      "  on go at pace {{ n -= 1 }}\n}}",
      is_qbd ? "1" : draw.one_of({"1 + n / 10", "2 + 1 / (1 + n)"}), floor, hump, ratio);
  const Topics topics{{"n", "min(n, 5)"},
                      {"n == 0", fmt::format("n > {}", floor)},
                      {"0", text(floor), fmt::format("n >= {}", hump)},
                      {"go"}};
  const std::string start = fmt::format("n = {}", draw.one_of({0, 1, floor, floor + 3}));
  return on_auto({chain_question(draw, model, start, topics, 100), by_cut_states({2 * hump + 150})});
}

}  // namespace

std::vector<Family> chain_queue_families() {
  return {{"chain_batches", kCutStates, 1000, batches},      {"chain_retrials", kCutStates, 1000, retrials},
          {"chain_priorities", kCutStates, 600, priorities}, {"chain_stations", kCutStates, 1000, stations},
          {"chain_repair", kAllStates, 600, repair},         {"chain_resets", kCutStates, 1000, resets},
          {"chain_valleys", kCutStates, 600, valleys, kSlow}};
}

}  // namespace qmod::audit
