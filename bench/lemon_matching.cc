// Times LEMON's MaxWeightedMatching on a file of (left, right, weight) triples of doubles.
#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <chrono>
#include <cstdio>
#include <fstream>

int main(int, char** argv) {
  using Graph = lemon::SmartGraph;
  Graph graph;
  Graph::EdgeMap<double> weights(graph);
  auto node = [&](int id) {
    while (graph.maxNodeId() < id) graph.addNode();
    return graph.nodeFromId(id);
  };
  std::ifstream file(argv[1], std::ios::binary);
  for (double edge[3]; file.read(reinterpret_cast<char*>(edge), sizeof edge);) {
    Graph::Node left = node(2 * int(edge[0])), right = node(2 * int(edge[1]) + 1);
    weights[graph.addEdge(left, right)] = edge[2];
  }
  auto start = std::chrono::steady_clock::now();
  lemon::MaxWeightedMatching<Graph, Graph::EdgeMap<double>> matching(graph, weights);
  matching.run();
  std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  std::printf("{\"seconds\": %f, \"weight\": %.9f}\n", elapsed.count(), matching.matchingWeight());
}
