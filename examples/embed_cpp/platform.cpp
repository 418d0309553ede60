// The model of platform.toml, built and solved through the C++ interface.
#include <cstdio>
#include <firerel/solve.hpp>

using namespace firerel;

Model platform() {
    // The components come first, then the gates.
    enum : NodeId { pto, main_pump, backup_pump, distributor, motor, manual_drive, gearbox };
    enum : NodeId { supply_lost = gearbox + 1, no_pressure, hydraulics_lost, no_torque, no_rotation };
    enum : NodeId { supply_works = no_rotation + 1, hydraulics_work };
    const auto weibull = [](double scale, double shape) { return Law{Family::weibull, {scale, shape}}; };
    const Law repair{Family::exponential, {0.02}};

    Model model;
    model.names = {"pto", "main_pump", "backup_pump", "distributor", "motor", "manual_drive", "gearbox"};
    model.components = {{weibull(10000, 1.2), repair}, {weibull(2000, 1.1), repair},
                        {weibull(200, 1.3), repair},   {weibull(3000, 1.1), repair},
                        {weibull(4000, 1.1), repair},  {weibull(3500, 1.3), {}},
                        {weibull(200000, 1.2), {}}};
    model.gates = {{GateType::any, {pto, main_pump}},
                   {GateType::all, {supply_lost, backup_pump}},
                   {GateType::any, {no_pressure, distributor, motor}},
                   {GateType::all, {hydraulics_lost, manual_drive}},
                   {GateType::any, {gearbox, no_torque}},
                   {GateType::negation, {supply_lost}},
                   {GateType::negation, {hydraulics_lost}}};
    model.top = no_rotation;
    // Cold reserves wear only while they are needed, and a stopped drive does not wear.
    model.load = {{hydraulics_work, {manual_drive}, 0},
                  {supply_works, {backup_pump}, 0},
                  {no_pressure, {distributor, motor}, 0},
                  {distributor, {pto, main_pump, backup_pump, motor}, 0},
                  {motor, {pto, main_pump, backup_pump, distributor}, 0},
                  {pto, {main_pump}, 0},
                  {main_pump, {pto}, 0}};
    return model;
}

int main() {
    const Model model = platform();
    Request request;
    request.times = {10000};
    request.causes = true;
    const Result result = solve(model, request);

    std::printf("%.7f +- %.1e unreliability\n", result.probability.value[0], result.probability.error[0]);
    for (const auto& [components, probability] : result.causes) {
        std::printf("%.7f +- %.1e", probability.value[0], probability.error[0]);
        for (const NodeId node : components) std::printf(" %s", model.names[node].c_str());
        std::printf("\n");
    }
}
