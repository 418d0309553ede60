#include "renewal/mesh.hpp"

#include <algorithm>

#include "model/distribution.hpp"
#include "model/maintenance.hpp"

namespace firerel::renewal {
namespace {

constexpr double kStepsInALaw = 3;  // In its half-width.
constexpr double kStepsInAnAge = 2;
constexpr int kGradedSteps = 6;         // After a replacement, where a hazard is a power of the age.
constexpr double kSameResidue = 1e-11;  // Of the whole time.

struct Break {
    double time;
    bool is_fresh;  // All begins anew there.
};

/// Nodes from the first break to the last.
bool fill(std::span<const Break> breaks, const Component& component, double most_steps,
          std::vector<Mesh::Node>& nodes) {
    const double width = std::min(half_width(component.life), half_width(component.defect.value_or(Law{})));
    double fresh = 0;
    for (std::size_t index = 0; index + 1 < breaks.size(); ++index) {
        double time = breaks[index].time;
        const double end = breaks[index + 1].time;
        const std::size_t first = nodes.size();
        nodes.push_back({time, kNone, true});
        if (breaks[index].is_fresh) {
            fresh = time;
            const double length = end - fresh < 1.2 * width ? end - fresh : width;
            for (int step = 1; step < kGradedSteps; ++step)
                nodes.push_back({time = fresh + length * step * step / (kGradedSteps * kGradedSteps)});
        }
        for (;;) {
            const double widest = std::min(width / kStepsInALaw, (time - fresh) / kStepsInAnAge);
            const double count =
                std::max(std::ceil((end - time) / widest), nodes.size() == first + 1 ? 2.0 : 1.0);
            if (count == 1) break;
            if (!(static_cast<double>(nodes.size()) < most_steps)) return false;
            nodes.push_back({time += (end - time) / count});
        }
    }
    return true;
}

}  // namespace

Mesh Mesh::halved() const {
    Mesh finer{{nodes.front()}, 2 * steps_to_age_limit};
    for (const Node& node : std::span(nodes).subspan(1))
        finer.nodes.insert(finer.nodes.end(), {{(finer.nodes.back().time + node.time) / 2}, node});
    return finer;
}

std::optional<Mesh> make_mesh(const Model& lone, const Calendar& calendar, std::span<const double> marks,
                              double most_steps) {
    const Component& component = lone.components.front();
    const double end = marks.back();
    const double lap = std::min(component.replace_at, end);
    const double slack = lap < end ? kSameResidue * end : 0;
    std::vector<Break> breaks{{0, true}};
    for (const double mark : marks) breaks.push_back({std::fmod(mark, lap), false});
    for (std::size_t date = 0; date < calendar.dates.size(); ++date) {
        const auto replaces = [&](std::uint32_t index) {
            return lone.schedules[index].action == Action::replace;
        };
        breaks.push_back({std::fmod(calendar.dates[date], lap),
                          std::ranges::any_of(calendar.occasions[calendar.occasion_of[date]], replaces)});
    }
    std::ranges::sort(breaks, {}, &Break::time);
    std::vector<Break> distinct{{0, true}};
    for (const Break& next : breaks) {
        if (just_before(next.time) - slack <= distinct.back().time) {
            distinct.back().is_fresh |= next.is_fresh;
        } else if (next.time < just_before(lap) - slack) {
            distinct.push_back(next);
        }
    }
    distinct.push_back({lap, false});

    std::vector<Mesh::Node> pattern;
    if (!fill(distinct, component, most_steps * lap / end, pattern)) return std::nullopt;
    Mesh mesh{{}, lap < end ? pattern.size() : 0};
    for (std::size_t index = 0; mesh.nodes.empty() || !mesh.nodes.back().is_break ||
                                mesh.nodes.back().time < just_before(end) - slack;
         ++index) {
        const std::size_t laps = index / pattern.size();
        mesh.nodes.emplace_back(pattern[index % pattern.size()]).time += static_cast<double>(laps) * lap;
    }
    auto node = mesh.nodes.begin();
    for (std::size_t date = 0; date < calendar.dates.size(); ++date) {
        while (node + 1 != mesh.nodes.end() &&
               (!node->is_break || node->time < just_before(calendar.dates[date]) - 2 * slack))
            ++node;
        // Dates too close to be told apart on this mesh.
        if (node->occasion != kNone) return std::nullopt;
        *node = {calendar.dates[date], calendar.occasion_of[date], true};
    }
    return mesh;
}

}  // namespace firerel::renewal
