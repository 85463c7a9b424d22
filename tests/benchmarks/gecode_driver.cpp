// Runs one workload on Gecode's extensional constraint. Building the DFA is not timed.
//
// Input: mode (filter or enumerate), the DFA, then instances until the input ends.
//   DFA: transition count, (state symbol state)*, final count, finals; the start state is 0
//   instance: variable count, then for each variable its size and values
// Output, a line for each instance: seconds, then the number of solutions (enumerate)
// or each variable's size and values (filter).
#include <chrono>
#include <gecode/int.hh>
#include <gecode/search.hh>
#include <iostream>
#include <string>
#include <vector>

using namespace Gecode;
using Domains = std::vector<std::vector<int>>;

class Sequence : public Space {
public:
  IntVarArray xs;
  Sequence(const Domains& domains, const DFA& dfa) : xs(*this, domains.size()) {
    for (int i = 0; i < xs.size(); i++) xs[i] = IntVar(*this, IntSet(domains[i].data(), domains[i].size()));
    extensional(*this, xs, dfa);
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

int main() {
  std::string mode;
  std::cin >> mode;
  DFA dfa = read_dfa();
  for (int length; std::cin >> length;) {
    Domains domains(length);
    for (auto& domain : domains) domain = read_list();

    auto started = std::chrono::steady_clock::now();
    Sequence space(domains, dfa);
    bool failed = space.status() == SS_FAILED;
    long solutions = 0;
    if (mode == "enumerate" && !failed) {
      branch(space, space.xs, INT_VAR_NONE(), INT_VAL_MIN());
      DFS<Sequence> search(&space);
      for (; Sequence* solution = search.next(); solutions++) delete solution;
    }
    std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();

    if (mode == "enumerate") std::cout << ' ' << solutions;
    for (int i = 0; mode == "filter" && !failed && i < length; i++) {
      std::cout << ' ' << space.xs[i].size();
      for (IntVarValues value(space.xs[i]); value(); ++value) std::cout << ' ' << value.val();
    }
    std::cout << std::endl;
  }
}
