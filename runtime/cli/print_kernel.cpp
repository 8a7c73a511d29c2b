#include <fmt/format.h>

#include <array>

#include "runtime/base/support/check.h"
#include "runtime/cli/commands.h"
#include "runtime/output/digits.h"

namespace qmod::cli {
namespace {

// Enough digits that the large weights of a high order still sum to 1 to the precision of doubles.
constexpr int kKernelBits = 128;
constexpr int kKernelDigits = 32;
constexpr int kTableDigits = 15;

std::array<std::string, 4> term(const cme::Kernel& kernel, std::size_t k, int digits) {
  const auto show = [&](const Number& x) { return output::show_number(x, digits); };
  return {show(kernel.nodes[k].re), show(kernel.nodes[k].im), show(kernel.weights[k].re),
          show(kernel.weights[k].im)};
}

std::string to_table(const cme::Kernel& kernel, const std::string& construction) {
  std::string out = fmt::format("order = {}\nconstruction = {}\nscv = {}\n\n", kernel.order, construction,
                                output::show_number(kernel.scv, 10));
  constexpr std::string_view kLine = "  {:<5}  {:<18}  {:<18}  {:<22}  {}\n";
  out += fmt::format(kLine, "k", "node_re", "node_im", "weight_re", "weight_im");
  for (std::size_t k = 0; k < kernel.nodes.size(); ++k) {
    const auto [node_re, node_im, weight_re, weight_im] = term(kernel, k, kTableDigits);
    out += fmt::format(kLine, k, node_re, node_im, weight_re, weight_im);
  }
  return out;
}

std::string to_csv(const cme::Kernel& kernel) {
  std::string out = "order,scv,k,node_re,node_im,weight_re,weight_im\n";
  const std::string scv = output::show_number(kernel.scv);
  for (std::size_t k = 0; k < kernel.nodes.size(); ++k)
    out += fmt::format("{},{},{},{}\n", kernel.order, scv, k, fmt::join(term(kernel, k, kKernelDigits), ","));
  return out;
}

std::string to_json(const cme::Kernel& kernel, const std::string& construction) {
  std::vector<std::string> nodes;
  std::vector<std::string> weights;
  for (std::size_t k = 0; k < kernel.nodes.size(); ++k) {
    const auto [node_re, node_im, weight_re, weight_im] = term(kernel, k, kKernelDigits);
    constexpr std::string_view kComplex = "\n  {{\"re\": {}, \"im\": {}}}";
    nodes.push_back(fmt::format(kComplex, node_re, node_im));
    weights.push_back(fmt::format(kComplex, weight_re, weight_im));
  }
  return fmt::format(
      R"({{"format": 1, "order": {}, "construction": "{}", "scv": {}, "nodes": [{}], "weights": [{}]}})"
      "\n",
      kernel.order, construction, output::show_number(kernel.scv), fmt::join(nodes, ","),
      fmt::join(weights, ","));
}

}  // namespace

void print_kernel(const Options& options) {
  const PrecisionScope precision(kKernelBits);
  const cme::Kernel kernel = cme::construct(options.order, options.construction);
  switch (options.format) {
    case output::Format::Table:
      return deliver(options, to_table(kernel, options.construction_name));
    case output::Format::Csv:
      return deliver(options, to_csv(kernel));
    case output::Format::Json:
      return deliver(options, to_json(kernel, options.construction_name));
  }
  unreachable();
}

}  // namespace qmod::cli
