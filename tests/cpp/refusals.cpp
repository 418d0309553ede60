// Bad arguments that the C++ interface must refuse with an InputError.
#include <cmath>
#include <cstdio>
#include <firerel/fleet.hpp>
#include <firerel/solve.hpp>
#include <map>

namespace {

using namespace firerel;

/// Solves a sound job after `damage` has been done to it.
std::function<void()> solving(void (*damage)(Model&, Request&)) {
    return [damage] {
        Model model;
        model.components = {{{Family::exponential, {1}}, {}}};
        model.gates = {{GateType::any, {0}}};
        model.top = 1;
        Request request;
        request.times = {1};
        damage(model, request);
        solve(model, request);
    };
}

std::function<void()> readiness(double repair_rate, double tolerance) {
    return [=] {
        fleet::readiness({{{1, repair_rate, false}}, 1, {HUGE_VAL}, Method::automatic, tolerance, 0}, {});
    };
}

bool is_refused(const std::function<void()>& call) {
    try {
        call();
    } catch (const InputError&) {
        return true;
    }
    return false;
}

}  // namespace

int main() {
    const std::map<std::string, std::function<void()>> calls{
        {"a gate's type", solving([](Model& m, Request&) { m.gates[0].type = GateType{8}; })},
        {"a law's family", solving([](Model& m, Request&) { m.components[0].life = {Family{12}, {1, 1}}; })},
        {"a restriction's type",
         solving([](Model& m, Request&) { m.restrictions = {{RestrictionType{2}, {0}}}; })},
        {"a gamma law's shape",
         solving([](Model& m, Request&) { m.components[0].life = {Family::gamma, {1e300, 1}}; })},
        {"the method", solving([](Model&, Request& r) { r.method = Method{3}; })},
        {"an infinite tolerance", readiness(1, HUGE_VAL)},
        {"a subnormal repair rate", readiness(5e-324, 0.1)},
    };
    bool is_right = !is_refused(solving([](Model&, Request&) {})) && !is_refused(readiness(1, 0.1));
    for (const auto& [name, call] : calls) {
        if (is_refused(call)) continue;
        std::printf("not refused: %s\n", name.c_str());
        is_right = false;
    }
    return is_right ? 0 : 1;
}
