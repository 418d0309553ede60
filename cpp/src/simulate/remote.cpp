#include "simulate/remote.hpp"

#include "firerel/version.h"
#include "model/archive.hpp"
#include "simulate/campaign.hpp"
#include "simulate/runner.hpp"

namespace firerel::simulate {

FIREREL_MEMBERS(Block, number, histories)
FIREREL_MEMBERS(Key, quantity, which)
FIREREL_MEMBERS(Moments, unit, sum, squares, cubes)
FIREREL_MEMBERS(Tally, histories, samples, events, hits, work, overhead, series)

/// Without the guide, which the other process makes anew.
auto members(Job& job) {
    auto& [span, times, stops_at_failure, causes, rate, uptime, states, surely_fails, most_work, listed,
           controls, guide, guided_for, boldness, haste, seed, campaign] = job;
    return std::tie(span, times, stops_at_failure, causes, rate, uptime, states, surely_fails, most_work,
                    listed, controls, guided_for, boldness, haste, seed, campaign);
}

namespace {

std::string build_mark() { return "firerel " FIREREL_VERSION " " + to_bytes(std::size_t{1}); }

}  // namespace

std::string task_header(Topic topic) { return build_mark() + to_bytes(topic); }

Topic read_header(std::string_view& task) {
    if (!task.starts_with(build_mark()))
        throw InputError("a worker runs firerel " FIREREL_VERSION ", and the caller another version");
    Topic topic{};
    task = from_bytes(task.substr(build_mark().size()), topic);
    return topic;
}

std::string answer_task(std::string_view rest, RunnerMaker runners, const GuideMaker& guides,
                        Control& control) {
    Job job;
    std::vector<Block> blocks;
    from_bytes(rest, job, blocks);
    if (job.guided_for) job.guide = guides(*job.guided_for);
    return to_bytes(Workers({std::move(runners), {}}, control).run(job, blocks, 0, -1));
}

std::string answer_histories(Topic topic, std::string_view rest, Control& control) {
    if (topic == Topic::tree) {
        System system;
        NodeId target = 0;
        bool causes = false;
        rest = from_bytes(rest, system, target, causes);
        const std::unique_ptr<Rules> rules = tree_rules(system, target, causes);
        const Traits traits = rules->traits();
        return answer_task(rest, history_runners(*rules, traits),
                           tree_guides(system, target, traits, control), control);
    }
    StateEventModel model;
    rest = from_bytes(rest, model);
    const std::unique_ptr<Rules> rules = graph_rules(model);
    const Traits traits = rules->traits();
    return answer_task(rest, history_runners(*rules, traits), graph_guides(model, traits, control), control);
}

std::string task_subject(const System& system, NodeId target, bool causes, const Control& control) {
    return control.scatter() ? task_header(Topic::tree) + to_bytes(system, target, causes) : "";
}

std::string task_subject(const StateEventModel& model, const Control& control) {
    return control.scatter() ? task_header(Topic::graph) + to_bytes(model) : "";
}

std::vector<Tally> run_remotely(const std::string& subject, const Job& job, std::span<const Block> blocks,
                                std::size_t count, Control& control) {
    std::vector<std::string> tasks;
    for (std::size_t task = 0; task < count; ++task) {
        const std::vector<Block> share(blocks.begin() + blocks.size() * task / count,
                                       blocks.begin() + blocks.size() * (task + 1) / count);
        tasks.push_back(subject + to_bytes(job, share));
    }
    std::vector<Tally> tallies;
    for (const std::string& answer : control.scatter()(tasks)) {
        std::vector<Tally> share;
        from_bytes(answer, share);
        std::ranges::move(share, std::back_inserter(tallies));
    }
    if (tallies.size() != blocks.size()) throw InputError("the executor did not answer every task");
    return tallies;
}

}  // namespace firerel::simulate
