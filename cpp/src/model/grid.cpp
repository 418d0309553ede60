#include "model/grid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/calendar.hpp"

namespace firerel {
namespace {

// On [-1, 1], from the end to the middle.
constexpr std::array kNodes{1.0,
                            0.991455371120812639,
                            0.949107912342758525,
                            0.864864423359769073,
                            0.741531185599394440,
                            0.586087235467691130,
                            0.405845151377397167,
                            0.207784955007898468,
                            0.0};
constexpr std::array kKronrod{0.0,
                              0.022935322010529225,
                              0.063092092629978553,
                              0.104790010322250184,
                              0.140653259715525919,
                              0.169004726639267903,
                              0.190350578064785410,
                              0.204432940075298892,
                              0.209482141084727828};
constexpr std::array kGauss{0.0,
                            0.0,
                            0.129484966168869693,
                            0.0,
                            0.279705391489276668,
                            0.0,
                            0.381830050505118945,
                            0.0,
                            0.417959183673469388};

constexpr int kMostSplitRounds = 200;
constexpr std::size_t kMostExtraPanels = 4000;
constexpr std::size_t kMostSplitsOfAPeriod = 12;

std::size_t from_end(std::size_t point) { return std::min(point, kPanelPoints - 1 - point); }

struct Panel {
    double start, end;
    bool follows_a_date;
    std::vector<Integral> integrals{};
};

void append_panel(const Panel& panel, std::vector<double>& points) {
    for (std::size_t point = 0; point < kPanelPoints; ++point) {
        const double inset = (panel.end - panel.start) * (1 - kNodes[from_end(point)]) / 2;
        points.push_back(point == from_end(point) ? panel.start + inset : panel.end - inset);
    }
    if (panel.follows_a_date) points[points.size() - kPanelPoints] = just_after(panel.start);
}

/// Curves change on a logarithmic scale of time, from 0 or from the last date.
double split_of(const Panel& panel) {
    if (panel.follows_a_date) return panel.start + (panel.end - panel.start) / 8;
    return panel.start == 0 ? panel.end / 4 : std::sqrt(panel.start) * std::sqrt(panel.end);
}

}  // namespace

Integral gauss_kronrod(const PanelValues& values, double width) {
    double fine = 0;
    double coarse = 0;
    for (std::size_t point = 1; point + 1 < kPanelPoints; ++point) {
        fine += kKronrod[from_end(point)] * values[point];
        coarse += kGauss[from_end(point)] * values[point];
    }
    return {fine * width / 2, std::abs(fine - coarse) * width};
}

double hidden_jump(const PanelValues& values) {
    const auto jump = [](double end, double first, double second, double third) {
        const double size = std::abs(end - first);
        return std::isfinite(size) && size > 2 * (std::abs(first - second) + std::abs(second - third)) ? size
                                                                                                       : 0;
    };
    return jump(values[0], values[1], values[2], values[3]) +
           jump(values[16], values[15], values[14], values[13]);
}

Integral integrate_panel(const PanelValues& values, double width) {
    Integral integral = gauss_kronrod(values, width);
    integral.error += hidden_jump(values) * width * (1 - kNodes[1]) / 2;
    // Both rules miss alike what a singularity at an end holds.
    if (std::isinf(values[0])) integral.error = std::abs(integral.value);
    return integral;
}

Grid plain_grid(std::span<const double> times) {
    return {{times.begin(), times.end()}, std::vector<std::size_t>(times.size())};
}

Grid adapted_grid(std::span<const double> times, double tolerance, const PanelIntegrals& integrals,
                  std::span<const double> dates) {
    const auto make = [&](Panel panel) {
        Grid alone{{panel.end}, {1}};
        append_panel(panel, alone.points);
        panel.integrals = integrals(alone);
        return panel;
    };
    std::vector<std::vector<Panel>> stretches;  // From each time to the next.
    double start = 0;
    bool follows_a_date = false;
    auto date = dates.begin();
    for (const double time : times) {
        std::vector<Panel>& panels = stretches.emplace_back();
        for (; date != dates.end() && *date < just_before(time); ++date, follows_a_date = true) {
            if (just_before(*date) > start)
                panels.push_back(make({std::exchange(start, *date), *date, follows_a_date}));
        }
        if (time > start && std::isfinite(time))
            panels.push_back(make({std::exchange(start, time), time, std::exchange(follows_a_date, false)}));
    }
    std::size_t splits = 0;
    for (int round = 0; round < kMostSplitRounds; ++round) {
        const std::size_t before = splits;
        std::vector<double> totals;
        for (std::vector<Panel>& panels : stretches) {
            for (const Panel& panel : panels) {
                totals.resize(panel.integrals.size());
                for (std::size_t index = 0; index < totals.size(); ++index)
                    totals[index] += std::abs(panel.integrals[index].value);
            }
            // The errors of like periods add up in full.
            const auto count = static_cast<double>(panels.size() + stretches.size());
            const double share = tolerance / (dates.empty() ? std::sqrt(count) : count);
            for (Panel& panel : std::exchange(panels, {})) {
                const auto is_rough = [&](const Integral& integral) {
                    return integral.error > share * totals[&integral - panel.integrals.data()] + 1e-300;
                };
                const double middle = split_of(panel);
                if (splits < kMostExtraPanels + kMostSplitsOfAPeriod * dates.size() && middle > panel.start &&
                    middle < panel.end && std::ranges::any_of(panel.integrals, is_rough)) {
                    panels.push_back(make({panel.start, middle, panel.follows_a_date}));
                    panels.push_back(make({middle, panel.end, false}));
                    ++splits;
                } else {
                    panels.push_back(std::move(panel));
                }
            }
        }
        if (splits == before) break;
    }
    Grid grid = plain_grid(times);
    for (std::size_t time = 0; time < times.size(); ++time) {
        for (const Panel& panel : stretches[time]) append_panel(panel, grid.points);
        grid.panels_until[time] = std::isfinite(times[time]) ? grid.panels() : 0;
    }
    return grid;
}

}  // namespace firerel
