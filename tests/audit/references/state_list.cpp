#include "tests/audit/references/state_list.h"

#include <map>

#include "runtime/base/events/moves.h"

namespace qmod::audit {
namespace {

void list_qbd(StateList& list, const ir::Row& row, const std::vector<long>& tops) {
  const ir::Vector& levels = row.model->levels;
  const Chain chain(*row.model, std::lround(levels.front().to_double()),
                    tops.empty() ? std::lround(levels.back().to_double()) : tops.front());
  for (const auto [level, phase] : chain.states) list.states.push_back({level, phase + 1});
  list.moves = chain.moves;
  list.start = chain.start_vector(*row.start);
  list.level = events::kLevelOfQbd;
}

void list_chain(StateList& list, const ir::Chain& chain, const ir::Vector& start,
                const std::vector<long>& tops) {
  const auto is_cut_off = [&](const events::Move& move) {
    for (std::size_t v = 0; v < tops.size(); ++v) {
      if (move.target[v] > tops[v]) return true;
    }
    return false;
  };
  const events::Rules rules(chain);
  std::map<ir::Vector, std::vector<events::Move>> found;
  for (std::vector<ir::Vector> pending = {start}; !pending.empty();) {
    const auto [entry, is_new] = found.try_emplace(pending.back());
    pending.pop_back();
    if (!is_new) continue;
    entry->second = rules.moves(entry->first);
    std::erase_if(entry->second, is_cut_off);
    for (const events::Move& move : entry->second) pending.push_back(move.target);
  }
  for (const auto& [state, moves] : found) {
    list.states.push_back(state);
    list.start.emplace_back(state == start ? 1 : 0);
  }
  const auto index_of = [&](const ir::Vector& state) {
    return static_cast<int>(std::lower_bound(list.states.begin(), list.states.end(), state) -
                            list.states.begin());
  };
  for (const auto& [state, moves] : found) {
    for (const events::Move& move : moves) {
      if (move.target != state) list.moves.push_back({index_of(state), index_of(move.target), move.rate});
    }
  }
  list.level = chain.level;
}

}  // namespace

StateList::StateList(const ir::Row& row, const std::vector<long>& tops) {
  if (const ir::Chain* chain = ir::chain_of(*row.model)) {
    list_chain(*this, *chain, row.start->state, tops);
  } else {
    list_qbd(*this, row, tops);
  }
}

ir::Vector StateList::values(const ir::Formula& formula) const {
  const events::Program program({formula});
  ir::Vector result;
  result.reserve(states.size());
  for (const ir::Vector& state : states) result.push_back(program.values(state).front());
  return result;
}

}  // namespace qmod::audit
