#include "simulate/remote.hpp"

#include "firerel/solve.hpp"
#include "firerel/version.h"
#include "model/archive.hpp"
#include "simulate/campaign.hpp"

namespace firerel::simulate {

// Found by argument-dependent lookup, so they stand in the types' own namespace.
auto members(Mission& x) { return std::tie(x.horizon, x.aim, x.gain, x.slack); }
auto members(Job& x) {
    return std::tie(x.span, x.times, x.stops_at_failure, x.causes, x.rate, x.uptime, x.states, x.surely_fails,
                    x.most_work, x.guided_for, x.boldness, x.seed, x.campaign);
}
auto members(Block& x) { return std::tie(x.number, x.histories); }
auto members(Key& x) { return std::tie(x.quantity, x.which); }
auto members(Moments& x) { return std::tie(x.unit, x.sum, x.squares, x.cubes); }
auto members(Tally& x) { return std::tie(x.histories, x.events, x.hits, x.work, x.series); }

namespace {

std::string build_mark() { return "firerel " FIREREL_VERSION " " + to_bytes(std::size_t{1}); }

std::string answer_task(std::string_view rest, const Rules& rules, const Traits& traits,
                        const GuideMaker& guides, Control& control) {
    Job job;
    std::vector<Block> blocks;
    from_bytes(rest, job, blocks);
    if (job.guided_for) job.guide = guides(*job.guided_for);
    return to_bytes(Workers(rules, traits, {}, control).run(job, blocks, 0, -1));
}

}  // namespace

std::string task_subject(const System& system, NodeId target, bool causes, const Control& control) {
    return control.scatter() ? build_mark() + to_bytes(true, system, target, causes) : "";
}

std::string task_subject(const StateEventModel& model, const Control& control) {
    return control.scatter() ? build_mark() + to_bytes(false, model) : "";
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

std::string firerel::run_task(std::string_view task, const Resources& resources) {
    using namespace simulate;
    if (!task.starts_with(build_mark()))
        throw InputError("a worker runs firerel " FIREREL_VERSION ", and the caller another version");
    Control control(resources);
    bool is_tree = false;
    task = from_bytes(task.substr(build_mark().size()), is_tree);
    if (is_tree) {
        System system;
        NodeId target = 0;
        bool causes = false;
        task = from_bytes(task, system, target, causes);
        const std::unique_ptr<Rules> rules = tree_rules(system, target, causes);
        const Traits traits = rules->traits();
        return answer_task(task, *rules, traits, tree_guides(system, target, traits, control), control);
    }
    StateEventModel model;
    task = from_bytes(task, model);
    const std::unique_ptr<Rules> rules = graph_rules(model);
    const Traits traits = rules->traits();
    return answer_task(task, *rules, traits, graph_guides(model, traits, control), control);
}
