// Each way of stepping a split model, against a closed form. A cross build has no Python to test them.
#include <cmath>
#include <cstdio>
#include <firerel/solve.hpp>
#include <numeric>

namespace {

using namespace firerel;

struct Case {
    const char* name;
    unsigned count, phases;
    double rate;
};

double erlang_cdf(unsigned phases, double mean_count) {
    double term = std::exp(-mean_count);
    double sum = 0;
    for (unsigned count = 1; count < 400; ++count) {
        term *= mean_count / count;
        if (count >= phases) sum += term;
    }
    return sum;
}

/// All of some independent components must fail. Without reductions they are one Markov model.
bool agrees(const Case& own) {
    Model model;
    double truth = 1;
    for (unsigned index = 0; index < own.count; ++index) {
        const double rate = own.rate * (1 + index / 10.0);
        model.components.push_back({{Family::erlang, {static_cast<double>(own.phases), rate}}, {}});
        truth *= erlang_cdf(own.phases, rate);
    }
    model.gates.push_back({GateType::all, std::vector<NodeId>(own.count)});
    std::iota(model.gates.front().inputs.begin(), model.gates.front().inputs.end(), 0);
    model.top = own.count;
    Request request;
    request.times = {1};
    request.method = Method::markov;
    request.reductions.simplify = request.reductions.parts = request.reductions.truncate = false;
    const Result result = solve(model, request);
    const double value = result.probability.value.front();
    if (result.steps > 0 && std::abs(value - truth) <= 1e-9 * truth) return true;
    std::printf("%s: %.17g after %zu steps, not %.17g\n", own.name, value, result.steps, truth);
    return false;
}

}  // namespace

int main() {
    bool is_right = true;
    for (const Case& own :
         {Case{"tiles", 7, 4, 4}, Case{"odd tiles", 5, 7, 9}, Case{"rare tiles", 6, 3, 0.1},
          Case{"slices", 14, 1, 1}, Case{"rare slices", 13, 1, 0.01}, Case{"rows", 4, 1, 2}})
        is_right = agrees(own) && is_right;
    return is_right ? 0 : 1;
}
