// LEMON's HowardMmc behind a C interface, for cycles.py.
#include <lemon/howard_mmc.h>
#include <lemon/static_graph.h>

#include <utility>
#include <vector>

using Digraph = lemon::StaticDigraph;
using Costs = Digraph::ArcMap<long long>;

static Digraph graph;
static Costs costs(graph);

// The arcs must be sorted by tail.
extern "C" void build(int n, int m, const int* tails, const int* heads, const long long* weights) {
  std::vector<std::pair<int, int>> arcs;
  for (int i = 0; i < m; ++i) arcs.emplace_back(tails[i], heads[i]);
  graph.build(n, arcs.begin(), arcs.end());
  for (int i = 0; i < m; ++i) costs[graph.arc(i)] = weights[i];
}

extern "C" double least_mean() {
  lemon::HowardMmc<Digraph, Costs> search(graph, costs);
  search.run();
  return search.cycleMean();
}
