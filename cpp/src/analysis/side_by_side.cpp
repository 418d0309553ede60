#include "analysis/side_by_side.hpp"

#include <algorithm>
#include <atomic>

#include "integrate/team.hpp"

namespace firerel::analysis {
namespace {

constexpr std::chrono::microseconds kNap{20};

}  // namespace

void side_by_side(std::size_t count, std::string_view stage, Control& control,
                  const std::function<void(std::size_t, Control&)>& task) {
    if (count == 0) return;
    integrate::Team team(static_cast<unsigned>(std::min<std::size_t>(control.threads(), count)));
    std::atomic<std::size_t> next = 0;
    std::atomic<std::size_t> done = 0;
    std::atomic<bool> has_failed = false;
    const auto poll = [&] { control.poll(stage, static_cast<double>(done) / static_cast<double>(count)); };
    std::vector<Control> controls;
    controls.reserve(team.size());
    for (unsigned member = 0; member < team.size(); ++member) {
        controls.emplace_back(Resources{1, control.max_memory(),
                                        [&, member](std::string_view, double) {
                                            if (member == 0) poll();
                                            return member == 0 || !has_failed;
                                        },
                                        control.cache()});
    }
    team.for_each(count, [&](std::size_t, unsigned member) {
        try {
            if (member == 0) poll();
            task(next++, controls[member]);  // In order, so that a caller can put the longest first.
            ++done;
            // Only the caller's thread can hear that the job is cancelled.
            while (member == 0 && next >= count && done < count && !has_failed) {
                poll();
                std::this_thread::sleep_for(kNap);
            }
        } catch (...) {
            if (!has_failed.exchange(true)) throw;
        }
    });
}

}  // namespace firerel::analysis
