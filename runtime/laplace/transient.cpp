// Answers at fixed times above zero, by inverting their transforms.
#include "runtime/inversion/invert.h"
#include "runtime/laplace/batch.h"
#include "runtime/laplace/model_transform.h"

namespace qmod::laplace {

std::vector<Approximation> answer_at_times(const Batch& batch, const std::vector<Asked>& asked) {
  const ModelTransform functions = transform_of(batch, asked);
  std::vector<inversion::Request> requests;
  requests.reserve(asked.size());
  for (std::size_t i = 0; i < asked.size(); ++i) {
    requests.push_back({functions.functions[i], asked[i].atom->time.value, asked[i].tolerance});
  }
  return inversion::invert(functions.transform, requests, batch.method);
}

}  // namespace qmod::laplace
