// Runs one workload on Gecode's extensional or sequence constraint. Building the DFA is not timed.
//
// Input: mode, the DFA (filter or enumerate) or the window (sequence), then instances until the input ends.
//   DFA: transition count, (state symbol state)*, final count, finals; the start state is 0
//   window: width, low, high, the count of its values, and those
//   instance: variable count, then for each variable its size and values
// Output, a line for each instance: seconds, then the number of solutions (enumerate)
// or each variable's size and values (filter and sequence).
#include <chrono>
#include <functional>
#include <gecode/int.hh>
#include <gecode/search.hh>
#include <iostream>
#include <string>
#include <vector>

using namespace Gecode;
using Domains = std::vector<std::vector<int>>;
using Post = std::function<void(Space&, const IntVarArgs&)>;

class Sequence : public Space {
public:
  IntVarArray xs;
  Sequence(const Domains& domains, const Post& post) : xs(*this, domains.size()) {
    for (int i = 0; i < xs.size(); i++) xs[i] = IntVar(*this, IntSet(domains[i].data(), domains[i].size()));
    post(*this, xs);
  }
  Sequence(Sequence& other) : Space(other) { xs.update(*this, other.xs); }
  Space* copy() override { return new Sequence(*this); }
};

static std::vector<int> read_list() {
  int size;
  std::cin >> size;
  std::vector<int> values(size);
  for (int& value : values) std::cin >> value;
  return values;
}

static DFA read_dfa() {
  int count;
  std::cin >> count;
  std::vector<DFA::Transition> arcs(count + 1, DFA::Transition(-1, 0, 0));
  for (int i = 0; i < count; i++) std::cin >> arcs[i].i_state >> arcs[i].symbol >> arcs[i].o_state;
  std::vector<int> finals = read_list();
  finals.push_back(-1);
  return DFA(0, arcs.data(), finals.data());
}

static Post read_constraint(const std::string& mode) {
  if (mode != "sequence") return [dfa = read_dfa()](Space& home, const IntVarArgs& xs) { extensional(home, xs, dfa); };
  int width, low, high;
  std::cin >> width >> low >> high;
  const std::vector<int> counted = read_list();
  IntSet values(counted.data(), counted.size());
  return [=](Space& home, const IntVarArgs& xs) { sequence(home, xs, values, width, low, high, IPL_DOM); };
}

int main() {
  std::string mode;
  std::cin >> mode;
  Post post = read_constraint(mode);
  for (int length; std::cin >> length;) {
    Domains domains(length);
    for (auto& domain : domains) domain = read_list();

    auto started = std::chrono::steady_clock::now();
    Sequence space(domains, post);
    bool failed = space.status() == SS_FAILED;
    long solutions = 0;
    if (mode == "enumerate" && !failed) {
      branch(space, space.xs, INT_VAR_NONE(), INT_VAL_MIN());
      DFS<Sequence> search(&space);
      for (; Sequence* solution = search.next(); solutions++) delete solution;
    }
    std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();

    if (mode == "enumerate") std::cout << ' ' << solutions;
    for (int i = 0; mode != "enumerate" && !failed && i < length; i++) {
      std::cout << ' ' << space.xs[i].size();
      for (IntVarValues value(space.xs[i]); value(); ++value) std::cout << ' ' << value.val();
    }
    std::cout << std::endl;
  }
}
