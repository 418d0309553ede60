// Every stage that starts threads, on a job large enough that it does. Several jobs run at once and share a
// cache. Each must give the digits that it gives alone on one thread.
#include <cstdio>
#include <firerel/fleet.hpp>
#include <firerel/solve.hpp>
#include <future>
#include <map>
#include <numeric>

namespace {

using namespace firerel;
using Job = std::function<double(const Resources&)>;

/// Unlike components, of which `k` must fail.
Model station(unsigned count, unsigned k, Family family, double shape) {
    Model model;
    for (unsigned index = 0; index < count; ++index) {
        const double pace = 1 + index / 10.0;
        const Law life =
            family == Family::erlang ? Law{family, {shape, shape * pace}} : Law{family, {1 / pace, shape}};
        model.components.push_back({life, Law{Family::exponential, {10 * pace}}});
    }
    model.gates.push_back({GateType::at_least, std::vector<NodeId>(count), k});
    std::iota(model.gates.front().inputs.begin(), model.gates.front().inputs.end(), 0);
    model.top = count;
    return model;
}

Model unlike_spare_pairs(NodeId pairs) {
    Model model;
    Gate top{GateType::at_least, {}, 3};
    for (NodeId pair = 0; pair < pairs; ++pair) {
        model.components.resize(2 * pair + 2, {{Family::weibull, {5 + pair / 10.0, 1.5}}, {}, 0});
        model.gates.push_back({GateType::spare, {2 * pair, 2 * pair + 1}});
        top.inputs.push_back(2 * pairs + pair);
    }
    model.gates.push_back(top);
    model.top = 3 * pairs;
    return model;
}

Job solving(Model model, Method method, double rtol = 1e-2, double time = 1) {
    Request request;
    request.times = {time};
    request.method = method;
    request.rtol = rtol;
    return [model = std::move(model), request](const Resources& resources) {
        return solve(model, request, resources).probability.value.front();
    };
}

Job readiness(Method method) {
    fleet::Question question{{}, 2, {1}, method, 0.01, 0};
    for (int index = 0; index < 14; ++index) question.vehicles.push_back({0.1 + index / 100.0, 1, false});
    return [question](const Resources& resources) {
        return fleet::readiness(question, resources).distribution[0][12];
    };
}

bool stops_when_cancelled() {
    Request request;
    request.times = {1};
    request.method = Method::simulate;
    request.rtol = 1e-6;
    try {
        solve(station(5, 3, Family::weibull, 2), request,
              {3, 0, [](std::string_view, double) { return false; }});
    } catch (const Cancelled&) {
        return true;
    }
    return false;
}

}  // namespace

int main() {
    const std::map<std::string, Job> jobs{
        {"tiles", solving(station(7, 3, Family::erlang, 4), Method::markov)},
        {"lanes", solving(station(17, 9, Family::erlang, 1), Method::markov, 1e-2, 0.1)},
        {"probes", solving(station(3, 2, Family::weibull, 2), Method::markov)},
        {"many parts", solving(unlike_spare_pairs(80), Method::markov)},
        {"simulation", solving(station(5, 3, Family::weibull, 2), Method::simulate)},
        {"rare failure", solving(station(4, 4, Family::weibull, 2), Method::simulate, 0.1)},
        {"exact fleet", readiness(Method::markov)},
        {"simulated fleet", readiness(Method::simulate)},
    };
    const Resources shared{3, 0, {}, make_cache()};
    std::multimap<std::string, std::future<double>> answers;
    for (int copy = 0; copy < 2; ++copy) {
        for (const auto& [name, job] : jobs)
            answers.emplace(name, std::async(std::launch::async, job, shared));
    }
    std::map<std::string, double> alone;
    for (const auto& [name, job] : jobs) alone[name] = job({1});
    bool is_right = stops_when_cancelled();
    if (!is_right) std::puts("a cancelled solve went on");
    for (auto& [name, answer] : answers) {
        const double together = answer.get();
        if (together == alone[name] && together > 0) continue;
        std::printf("%s: %.17g on three threads, %.17g on one\n", name.c_str(), together, alone[name]);
        is_right = false;
    }
    return is_right ? 0 : 1;
}
