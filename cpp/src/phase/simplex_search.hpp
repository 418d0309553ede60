// Nelder and Mead's search for a minimum, without derivatives and without chance.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace firerel::phase {

/// Varies the first `dimensions` coordinates of `start`, until the values agree within `tolerance`.
template <class Point, class Cost>
Point simplex_search(const Cost& cost, const Point& start, std::size_t dimensions, double step,
                     double tolerance) {
    using Vertex = std::pair<double, Point>;
    const auto vertex = [&](const Point& point) { return Vertex{cost(point), point}; };
    const auto along = [](Point from, const Point& to, double share) {
        for (std::size_t i = 0; i < from.size(); ++i) from[i] += share * (to[i] - from[i]);
        return from;
    };
    std::vector<Vertex> simplex{vertex(start)};
    for (std::size_t i = 0; i < dimensions; ++i) {
        Point point = start;
        point[i] += step;
        simplex.push_back(vertex(point));
    }
    for (std::size_t round = 0;; ++round) {
        std::ranges::sort(simplex);
        Vertex& worst = simplex.back();
        if (round == 25 * dimensions || !(worst.first - simplex.front().first > tolerance)) break;
        Point centre = simplex.front().second;
        for (std::size_t i = 1; i < dimensions; ++i)
            centre = along(centre, simplex[i].second, 1.0 / static_cast<double>(i + 1));

        const Vertex mirrored = vertex(along(centre, worst.second, -1));
        if (mirrored.first < simplex.front().first) {
            worst = std::min(mirrored, vertex(along(centre, worst.second, -2)));
        } else if (mirrored.first < simplex[dimensions - 1].first) {
            worst = mirrored;
        } else if (const Vertex nearer = vertex(along(centre, std::min(worst, mirrored).second, 0.5));
                   nearer.first < std::min(worst, mirrored).first) {
            worst = nearer;
        } else {
            for (std::size_t i = 1; i <= dimensions; ++i)
                simplex[i] = vertex(along(simplex[0].second, simplex[i].second, 0.5));
        }
    }
    return simplex.front().second;
}

}  // namespace firerel::phase
