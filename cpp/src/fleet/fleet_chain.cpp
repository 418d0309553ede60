#include "fleet/fleet_chain.hpp"

#include <algorithm>

namespace firerel::fleet {

FleetChain::FleetChain(const Question& question) : bays_(question.bays), vehicles_(question.vehicles.size()) {
    for (const Vehicle& vehicle : question.vehicles) {
        if (batches_.empty() || batches_.back().failure_rate != vehicle.failure_rate ||
            batches_.back().repair_rate != vehicle.repair_rate) {
            batches_.push_back({vehicle.failure_rate, vehicle.repair_rate});
        }
        ++batches_.back().size;
        batches_.back().failed_at_start += vehicle.failed;
    }
    for (const Batch& batch : batches_) cells_ *= static_cast<double>(batch.size + 1);
}

double FleetChain::entries() const {
    double can_fail = 0;
    for (const Batch& batch : batches_)
        can_fail += static_cast<double>(batch.size) / static_cast<double>(batch.size + 1);
    return cells_ * (can_fail + std::min(can_fail, static_cast<double>(bays_)));
}

split::SparseGenerator FleetChain::generator(Control& control) const {
    constexpr std::size_t kCellsBetweenPolls = 1U << 14U;
    const auto cells = static_cast<std::size_t>(cells_);
    split::SparseGenerator chain;
    chain.leak.resize(cells);
    chain.initial.resize(cells);
    chain.outflow.resize(cells);
    chain.inflow.column.reserve(static_cast<std::size_t>(entries()) + 1);
    chain.inflow.value.reserve(static_cast<std::size_t>(entries()) + 1);
    const auto add_inflow = [&](std::size_t source, std::size_t count, double rate) {
        if (count == 0 || rate == 0) return;
        chain.inflow.column.push_back(static_cast<std::uint32_t>(source));
        chain.inflow.value.push_back(static_cast<double>(count) * rate);
        chain.outflow[source] += chain.inflow.value.back();
    };

    std::vector<std::vector<std::uint32_t>> cells_by_ready(vehicles_ + 1);
    std::vector<std::size_t> failed(batches_.size());
    for (std::size_t cell = 0; cell < cells; ++cell) {
        if (cell % kCellsBetweenPolls == 0)
            control.poll("Building the chain", static_cast<double>(cell) / cells_);
        std::size_t stride = 1, ahead = 0;
        bool is_start = true;
        for (std::size_t index = 0; index < batches_.size(); ++index) {
            const Batch& batch = batches_[index];
            const std::size_t down = failed[index], free_bays = bays_ - std::min(bays_, ahead);
            if (down > 0) add_inflow(cell - stride, batch.size - down + 1, batch.failure_rate);
            if (down < batch.size)
                add_inflow(cell + stride, std::min(down + 1, free_bays), batch.repair_rate);
            is_start = is_start && down == batch.failed_at_start;
            ahead += down;
            stride *= batch.size + 1;
        }
        chain.inflow.first.push_back(chain.inflow.column.size());
        chain.initial[cell] = is_start ? 1 : 0;
        cells_by_ready[vehicles_ - ahead].push_back(static_cast<std::uint32_t>(cell));
        for (std::size_t index = 0; index < batches_.size() && ++failed[index] > batches_[index].size;
             ++index)
            failed[index] = 0;
    }
    for (const auto& members : cells_by_ready) {
        chain.outputs.column.insert(chain.outputs.column.end(), members.begin(), members.end());
        chain.outputs.first.push_back(chain.outputs.column.size());
    }
    chain.outputs.value.assign(cells, 1);
    return chain;
}

}  // namespace firerel::fleet
